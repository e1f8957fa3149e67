"""The Bose-Einstein samplers, and `random_bose_einstein`."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from samplers._bose_einstein import exact
from samplers._engine.draws import draw
from samplers._engine.sampler import Observable, Sampler
from samplers._estimates.laws import Law
from samplers._inputs.checks import MAX_N, BadValue, one_of, whole_number, whole_numbers
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, kernel
from samplers._jit.streams import Seed, below
from samplers._permutations import MAX_UNLUMPED
from samplers._registry import method_class
from samplers._sticks import checked_theta, cut, twisted_cut

MAX_COLORS = 1000
MAX_STATES = 2500  # to list; their matrix then takes a second or two
MAX_TABULATED_N = 10**6  # for the exact law of the twisted chain


@kernel
def lumped_step(rng: Words, counts: Ints, sticks: Ints) -> None:
    copy(counts, sticks)
    counts[:] = 0
    for stick in sticks:
        while stick:
            piece = cut(rng, stick)
            counts[below(rng, len(counts))] += piece
            stick -= piece


class TwistedWork(NamedTuple):
    sticks: Ints
    theta: float


@kernel
def twisted_step(rng: Words, counts: Ints, work: TwistedWork) -> None:
    """`lumped_step`, with the pieces of Ewens's law."""
    copy(counts, work.sticks)
    counts[:] = 0
    for stick in work.sticks:
        while stick:
            piece = twisted_cut(rng, stick, work.theta)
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
    counts = state[: len(filled)]
    color = state[len(filled) :]
    listed = 0
    for c in range(len(counts)):
        filled[c] = listed
        listed += counts[c]
        counts[c] = 0
    for ball in range(len(color)):  # sigma grows into a uniform permutation within each colour
        c = color[ball]
        members[filled[c]] = sigma[ball] = ball
        other = members[filled[c] - below(rng, counts[c] + 1)]
        sigma[ball] = sigma[other]
        sigma[other] = ball
        filled[c] += 1
        counts[c] += 1
    counts[:] = 0
    color[:] = -1
    for first in range(len(color)):
        if color[first] < 0:
            c = below(rng, len(counts))
            ball = first
            while color[ball] < 0:
                color[ball] = c
                counts[c] += 1
                ball = sigma[ball]


@kernel
def observe(state: Ints, work: Any, wanted: Ints, out: Floats) -> None:
    out[: len(wanted)] = state[1]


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

    def checked(self, value: Any) -> Ints:
        counts = super().checked(value)
        if counts.min() < 0 or sum(counts.tolist()) != self.n:
            raise BadValue("state", f"must be counts that add up to {self.n:,}, not {counts}")
        return counts

    def default_steps(self) -> int:
        # Whatever theta is, the relaxation time is at most the number of colours.
        return math.ceil(self.colors * (10 + math.log(self.n + 1)))

    def distant_start(self) -> Sampler:
        """Equal counts, if one colour has most of the balls; and otherwise a single colour."""
        if max(self.first) <= 0.75 * self.n:
            return replace(self, start=None)
        share, larger = divmod(self.n, self.colors)
        return replace(self, start=[share + (c < larger) for c in range(self.colors)])

    def exact_law(self, observable: Observable) -> Law | None:
        return exact.uniform_law(self.n, self.colors)

    def check_transitions(self) -> None:
        if exact.number_of_states(self.n, self.colors) > MAX_STATES:
            problem = f"gives over {MAX_STATES:,} states with {self.colors} colours"
            raise BadValue("n", f"{problem}: too many to list, or for a transition matrix")

    def states(self) -> list[Any]:
        self.check_transitions()
        return list(exact.all_counts(self.n, self.colors))

    def transition_matrix(self) -> Floats:
        return exact.transition_matrix(self.n, self.colors)


@dataclass
class Twisted(Lumped):
    """The weighted process: not uniform, but Dirichlet-multinomial."""

    theta: float = 1.0

    uniform = False
    step = staticmethod(twisted_step)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.theta = checked_theta(self.theta, self.n, self.colors)

    def workspace(self) -> Any:
        return TwistedWork(np.zeros(self.colors, np.int64), self.theta)

    def exact_law(self, observable: Observable) -> Law | None:
        if self.theta == 1:
            return super().exact_law(observable)
        if self.n > MAX_TABULATED_N:
            return None
        return exact.twisted_law(self.n, self.colors, self.theta)

    def limit_law(self, observable: Observable) -> Law | None:
        return exact.beta_law(self.n, self.colors, self.theta) if self.n else None

    def stationary_law(self, states: list[Any]) -> Floats:
        return exact.dirichlet_multinomial(np.array(states), self.theta)

    def transition_matrix(self) -> Floats:
        return exact.transition_matrix(self.n, self.colors, self.theta)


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
    kind = method_class("bose_einstein", one_of("method", method, ("lumped", "unlumped")))
    return draw(kind(n, colors, start), size, steps, rng, workers)
