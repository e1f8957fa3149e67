"""Bose-Einstein statistics: S_n acts on the colourings of n balls (Examples 1 and 4).

An orbit is how many balls have each colour. A step permutes the balls of each colour uniformly,
then gives every cycle a uniform colour. The lumped step needs only the cycles' lengths, which it
gets by stick breaking. With two colours it is the convolution of two discrete arcsine laws.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from samplers._engine.draws import draw
from samplers._engine.sampler import Observable, Sampler, Transitions
from samplers._estimates.laws import Law
from samplers._inputs.checks import MAX_N, BadValue, whole_number, whole_numbers
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, kernel
from samplers._jit.streams import Seed, below
from samplers._permutations import MAX_UNLUMPED
from samplers._registry import method_class
from samplers._sticks import cut

MAX_COLORS = 1000
MAX_MATRIX_N = 2000


@kernel
def lumped_step(rng: Words, counts: Ints, sticks: Ints) -> None:
    copy(counts, sticks)
    counts[:] = 0
    for stick in sticks:
        while stick:
            piece = cut(rng, stick)
            counts[below(rng, len(counts))] += piece
            stick -= piece


class Work(NamedTuple):
    filled: Ints  # for each colour, where its next ball goes in `members`
    members: Ints
    sigma: Ints


@kernel
def unlumped_step(rng: Words, state: Ints, work: Work) -> None:
    """The state is the counts, followed by each ball's colour."""
    filled, members, sigma = work
    counts, color = state[: len(filled)], state[len(filled) :]
    listed = 0
    for c in range(len(counts)):
        filled[c], listed, counts[c] = listed, listed + counts[c], 0
    for ball in range(len(color)):  # sigma grows into a uniform permutation within each colour
        c = color[ball]
        members[filled[c]] = sigma[ball] = ball
        other = members[filled[c] - below(rng, counts[c] + 1)]
        sigma[ball], sigma[other] = sigma[other], ball
        filled[c] += 1
        counts[c] += 1
    counts[:] = 0
    color[:] = -1
    for first in range(len(color)):
        if color[first] < 0:
            c, ball = below(rng, len(counts)), first
            while color[ball] < 0:
                color[ball] = c
                counts[c] += 1
                ball = sigma[ball]


@kernel
def observe(state: Ints, work: Any, wanted: Ints, out: Floats) -> None:
    out[: len(wanted)] = state[1]


def arcsine_kernel(n: int) -> Floats:
    """The lumped transition matrix for two colours, indexed by the number of ones."""
    k = np.arange(1, n + 1)
    central = np.cumprod([1, *((2 * k - 1) / (2 * k))])  # C(2k, k) / 4^k
    arcsine = [central[: m + 1] * central[m::-1] for m in range(n + 1)]
    return np.array([np.convolve(arcsine[j], arcsine[n - j]) for j in range(n + 1)])


@dataclass
class Lumped(Sampler):
    """The chain on the numbers of balls of each colour."""

    n: int
    colors: int = 2
    start: Any = None  # balls of each colour; by default all have colour 0

    max_n: ClassVar[int] = MAX_N
    observables = (Observable("ones", "balls of colour 1"),)
    cost_exponent = 0
    step = staticmethod(lumped_step)
    observe = staticmethod(observe)

    def __post_init__(self) -> None:
        self.n = whole_number("n", self.n, most=self.max_n)
        self.colors = whole_number("colors", self.colors, 2, MAX_COLORS)
        all_alike = [self.n] + [0] * (self.colors - 1)
        self.first = all_alike if self.start is None else whole_numbers("start", self.start)
        if len(self.first) != self.colors or sum(self.first) != self.n:
            raise BadValue("start", f"must be {self.colors} counts that add up to {self.n:,}")

    def starts(self) -> list[Any]:
        return [self.first]

    def workspace(self) -> Any:
        return np.zeros(self.colors, np.int64)

    @property
    def array_shape(self) -> tuple[int, ...]:
        return (self.colors,)

    def decode(self, state: Ints) -> Ints:
        return state[: self.colors].copy()

    def default_steps(self) -> int:
        return math.ceil(self.colors * (10 + math.log(self.n + 1)))

    def exact_law(self, observable: Observable) -> Law:
        n, k = self.n, self.colors

        def cdf(x: Floats) -> Floats:
            # Set x + 1 balls aside, and count the ways to colour the rest.
            aside, above = np.floor(np.clip(x, -1, n)) + 1, np.ones(np.shape(x))
            for i in range(1, k):
                above *= 1 - aside / (n + i)
            return 1 - above

        return Law("exact", cdf, n / k, math.sqrt(n * (k - 1) * (n + k) / (k * k * (k + 1))))

    def check_transitions(self) -> None:
        if self.colors != 2:
            raise BadValue("colors", "must be 2 for a whole transition matrix")
        whole_number("n", self.n, most=MAX_MATRIX_N)

    def transitions(self) -> Transitions:
        return Transitions(arcsine_kernel(self.n), self.first[1])


class Unlumped(Lumped):
    """The chain on the colourings themselves, at a cost of order n a step."""

    max_n = MAX_UNLUMPED
    cost_exponent = 1
    step = staticmethod(unlumped_step)

    def workspace(self) -> Any:
        return Work(np.zeros(self.colors, np.int64), *np.zeros((2, self.n), np.int64))

    def encode(self, value: Any) -> Ints:
        return np.concatenate([value, np.repeat(np.arange(self.colors), value)])


def random_bose_einstein(
    n: int,
    size: int | None = None,
    *,
    colors: int = 2,
    method: str = "lumped",
    steps: int | None = None,
    start: ArrayLike | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Ints:
    """How many of n balls have each colour, uniformly over all such counts.

    Parameters
    ----------
    n : int
        The number of balls: at most 1e12, and 1e7 for "unlumped".
    size : int, optional
        The number of independent draws.
    colors : int
        The number of colours, from 2 to 1,000.
    method : str
        "lumped" moves the counts, and "unlumped" the colour of every ball.
    steps : int, optional
        The steps that the chain takes; by default, enough from any start.
    start : list of counts, optional
        Where the chain starts; by default all balls have colour 0.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads for large batches; by default, the allocated cores. It never changes a result.

    Returns
    -------
    An array of shape (colors,), or (size, colors).

    Examples
    --------
    >>> samplers.random_bose_einstein(100, size=2, colors=3, rng=0).sum(axis=1)
    array([100, 100])
    """
    return draw(method_class("bose_einstein", method)(n, colors, start), size, steps, rng, workers)
