"""Sylow double cosets of the symmetric group S_pk, for a prime p and k < p (after Howes 2025).

Cut the points 0, ..., pk - 1 into k blocks of p. Turning each block as a cycle generates a Sylow
p-subgroup H, of order p^k, and the orbits are the double cosets HsH. Call a block matched if s
carries its turns to those of a block: that is, s maps it onto a block by x -> ax + b modulo p.
The double coset of s has p^(2k - matched) elements, and nearly all of them have no matched block.

A step draws g, which turns each matched block by a uniform amount, and moves to s c for a uniform
c that commutes with g. A block stays matched unless its turn is 0, so from the identity the chain
must collect k coupons, each with chance 1 / p a step. That makes a cutoff at p log k steps.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.sampler import Observable, Sampler
from samplers._estimates.laws import Law, tabulated
from samplers._inputs.checks import BadValue, whole_number
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, inline, kernel
from samplers._jit.streams import below, shuffle

MAX_POINTS = 10**6
PREDICTED_FROM = 11  # for a smaller p, blocks are too often matched by chance
PAST_THE_CUTOFF = 14  # times p steps: the distance k e^(-steps / p) is then below 1e-6


class Work(NamedTuple):
    p: int
    turn: Ints  # by how much g turns each block
    turned: Ints  # the blocks that g turns
    before: Ints  # s before the step
    loose: Ints  # the images under s of the points that g fixes


@kernel
def is_matched(images: Ints) -> bool:
    """Are these p images those of a map x -> ax + b onto one block?"""
    p = len(images)
    slope = images[1] - images[0]
    if abs(slope) >= p:
        return False
    place = images[0] % p
    first = images[0] - place
    slope = slope % p
    for image in images:
        if image != first + place:
            return False
        place = _add(place, slope, p)
    return True


@inline
def _add(x: int, y: int, p: int) -> int:
    """Modulo p, without dividing."""
    return x + y - p * (x + y >= p)


@kernel
def burnside_step(rng: Words, s: Ints, work: Work) -> None:
    p, turn, turned, before, loose = work
    copy(s, before)
    count = 0
    for i in range(len(turn)):
        images = before[i * p : (i + 1) * p]
        turn[i] = below(rng, p) if is_matched(images) else 0
        if turn[i]:
            turned[count] = i
            count += 1
        else:
            copy(images, loose[(i - count) * p :])
    # c permutes the points that g fixes. It also permutes g's cycles, and shifts along each.
    shuffle(rng, loose[: len(s) - count * p])
    shuffle(rng, turned[:count])
    count = 0
    for i in range(len(turn)):
        if turn[i]:
            j = turned[count]
            x = 0
            y = below(rng, p)
            for _ in range(p):
                s[i * p + x] = before[j * p + y]
                x = _add(x, turn[i], p)
                y = _add(y, turn[j], p)
            count += 1
        else:
            copy(loose[(i - count) * p : (i - count + 1) * p], s[i * p :])


@kernel
def observe(s: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    exponent = 0
    for first in range(0, len(s), work.p):
        exponent += 2 - is_matched(s[first : first + work.p])
    out[: len(wanted)] = exponent


def law_of_matched(p: int, k: int) -> Floats:
    """The shares of the double cosets that have 0, ..., k matched blocks.

    Choose j blocks, their images and their maps, and permute the other points freely. Inclusion
    and exclusion then counts the permutations with m matched blocks, p^(2k - m) to a coset.
    """
    from scipy.special import gammaln

    j = np.arange(k + 1)
    m = np.arange(k + 1)[:, None]
    logs = j * math.log(p * (p - 1)) + gammaln(p * (k - j) + 1) - 2 * gammaln(k - j + 1)
    logs = logs + m * math.log(p) - gammaln(m + 1) - gammaln(np.abs(j - m) + 1)
    logs[j < m] = -np.inf
    weights = ((-1.0) ** (j - m) * np.exp(logs - logs.max())).sum(axis=1).clip(0)
    return weights / weights.sum()


@dataclass
class SylowCosets(Sampler):
    """The Burnside process on the Sylow double cosets of S_pk, from the identity."""

    p: int
    k: int

    n_label = "points, pk"
    observables = (Observable("coset_exponent", "exponent of the coset's size"),)
    cost_exponent = 1
    step = staticmethod(burnside_step)
    observe = staticmethod(observe)

    def __post_init__(self) -> None:
        p = whole_number("p", self.p, 2, MAX_POINTS)
        self.p = p
        if any(p % d == 0 for d in range(2, math.isqrt(p) + 1)):
            raise BadValue("p", f"must be a prime, not {p:,}")
        self.k = whole_number("k", self.k, 1)
        if self.k >= p:
            raise BadValue("k", f"must be less than p = {p:,}, not {self.k:,}")
        self.n = p * self.k
        if self.n > MAX_POINTS:
            raise BadValue("k", f"times p must be at most {MAX_POINTS:,}, not {self.n:,}")

    def starts(self) -> list[Any]:
        return [np.arange(self.n)]

    def workspace(self) -> Work:
        return Work(self.p, *np.zeros((2, self.k), np.int64), *np.zeros((2, self.n), np.int64))

    @property
    def array_shape(self) -> tuple[int, ...]:
        return (self.n,)

    def checked(self, value: Any) -> Ints:
        s = super().checked(value)
        is_image = np.zeros(self.n, bool)
        if s.min() >= 0 and s.max() < self.n:
            is_image[s] = True
        if not is_image.all():
            raise BadValue("state", f"must be a permutation of 0, ..., {self.n - 1}")
        return s

    def default_steps(self) -> int:
        return math.ceil(self.p * (math.log(self.k) + PAST_THE_CUTOFF))

    def exact_law(self, observable: Observable) -> Law:
        return tabulated(law_of_matched(self.p, self.k)[::-1], self.k + np.arange(self.k + 1.0))

    def predicted_distance(self, steps: Floats) -> Floats | None:
        """The chance that some block has been matched all along."""
        if self.p < PREDICTED_FROM:
            return None
        return 1 - (1 - (1 - 1 / self.p) ** np.asarray(steps, float)) ** self.k
