"""The Burnside process on set partitions, and exact draws.

A word of n letters, from an alphabet of k, parts its places into blocks: those with the same
letter. Renaming the letters keeps the partition, so partitions into at most k blocks are the
orbits of S_k. A step permutes the unused letters uniformly, and then redraws every place among
the letters that stayed fixed. The state numbers the blocks by their first appearance.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.sampler import Observable, Sampler
from samplers._estimates.laws import Law, tabulated
from samplers._inputs.checks import BadValue, whole_number
from samplers._jit.jit import Floats, Ints, Words, kernel
from samplers._jit.streams import below, uniform
from samplers._set_partitions import blocks
from samplers._sticks import cut

MAX_ELEMENTS = 10**6
MAX_ORBITS = 5000  # for a whole transition matrix
MAX_PREDICTED = 2000  # n, for the exact distance at every step
MAX_DEFAULT_WORK = 10**10  # the default steps times n: about half a minute for one draw


class Work(NamedTuple):
    per_letter: Ints  # scratch space, as long as the alphabet
    urn_cdf: Floats  # for exact draws


@kernel
def _throw(rng: Words, block: Ints, block_of_urn: Ints) -> None:
    """Put each element into a uniform urn, and number the urns as they are first hit."""
    block_of_urn[:] = -1
    used = 0
    for i in range(len(block)):
        urn = below(rng, len(block_of_urn))
        if block_of_urn[urn] < 0:
            block_of_urn[urn] = used
            used += 1
        block[i] = block_of_urn[urn]


@kernel
def burnside_step(rng: Words, block: Ints, work: Work) -> None:
    fixed = 0
    for b in block:
        fixed = max(fixed, b + 1)
    unused = len(work.per_letter) - fixed
    while unused:  # the cycles of a uniform permutation of the unused letters
        piece = cut(rng, unused)
        fixed = fixed + (piece == 1)
        unused = unused - piece
    _throw(rng, block, work.per_letter[:fixed])


@kernel
def exact_step(rng: Words, block: Ints, work: Work) -> None:
    u = uniform(rng) * work.urn_cdf[-1]
    urns = 1
    while work.urn_cdf[urns] < u:
        urns += 1
    _throw(rng, block, work.per_letter[:urns])


@kernel
def observe(block: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    if len(wanted) == 0:
        return
    sizes = work.per_letter
    sizes[:] = 0
    for b in block:
        sizes[b] += 1
    count = 0
    largest = 0
    singletons = 0
    for size in sizes:
        count = count + (size > 0)
        largest = max(largest, size)
        singletons += size == 1
    for k in range(len(wanted)):
        out[k] = (count, largest, singletons)[wanted[k, 0]]


def _is_numbered_in_order(block: Ints) -> bool:
    """Do the blocks first appear as 0, 1, 2, ...?"""
    if block[0] != 0 or block.min() < 0:
        return False
    greatest_so_far = np.maximum.accumulate(block)
    rises = np.count_nonzero(greatest_so_far[1:] != greatest_so_far[:-1])
    return bool(rises == greatest_so_far[-1])


@dataclass
class Burnside(Sampler):
    """The Burnside process on set partitions, from a single block."""

    n: int
    max_blocks: int | None = None

    observables = (
        Observable("blocks", "number of blocks", 0),
        Observable("largest", "largest block", 1),
        Observable("singletons", "blocks of one element", 2),
    )
    cost_exponent = 1
    step = staticmethod(burnside_step)
    observe = staticmethod(observe)

    def __post_init__(self) -> None:
        self.n = whole_number("n", self.n, 1, MAX_ELEMENTS)
        self.letters = self.n
        if self.max_blocks is not None:
            self.letters = min(self.n, whole_number("max_blocks", self.max_blocks, 1))

    def starts(self) -> list[Any]:
        return [np.zeros(self.n, np.int64)]

    def workspace(self) -> Work:
        return Work(np.zeros(self.letters, np.int64), np.zeros(0))

    @property
    def array_shape(self) -> tuple[int, ...]:
        return (self.n,)

    def checked(self, value: Any) -> Ints:
        """Any numbering of the blocks will do."""
        block = super().checked(value)
        if not _is_numbered_in_order(block):
            _, first, label = np.unique(block, return_index=True, return_inverse=True)
            by_first_appearance = np.argsort(np.argsort(first))
            block = by_first_appearance[label].astype(np.int64)
        count = int(block.max()) + 1
        if count > self.letters:
            raise BadValue("state", f"has {count:,} blocks, but max_blocks is {self.letters:,}")
        return block

    def default_steps(self) -> int:
        # A step adds one block on average, and a typical partition has little over n / log n.
        steps = 40 + 4 * min(self.letters, math.ceil(self.n / math.log(self.n + 1)))
        if steps * self.n > MAX_DEFAULT_WORK:
            problem = f"must be given: the chain needs {steps:,} here, which would take very long"
            raise BadValue("steps", f"{problem}. set_partitions.exact needs none")
        return steps

    def exact_law(self, observable: Observable) -> Law | None:
        if observable.name != "blocks":
            return None
        return tabulated(blocks.law_of_blocks(self.n, self.letters))

    def exact_sampler(self) -> Sampler:
        return Exact(self.n, self.max_blocks)

    def predicted_distance(self, steps: Floats) -> Floats | None:
        if self.independent or self.n > MAX_PREDICTED:
            return None
        at = np.minimum(steps, 3 * self.default_steps()).astype(int)  # by then, rounding error
        return blocks.distances_from_one_block(self.n, self.letters, at.max(initial=0))[at]

    def check_transitions(self) -> None:
        too_large = self.letters > 1 and self.n > math.log2(2 * MAX_ORBITS)
        if too_large or self._orbits_by_blocks().sum() > MAX_ORBITS:
            problem = f"gives over {MAX_ORBITS:,} set partitions: too many for a transition matrix"
            raise BadValue("n", f"{problem}. Take n up to 8, or a small max_blocks")

    def _orbits_by_blocks(self) -> Ints:
        if self.letters == 1:
            return np.ones(1, np.int64)
        return np.rint(np.exp(blocks.log_stirling(self.n, self.letters))).astype(np.int64)

    def states(self) -> list[Any]:
        """In order of their number of blocks."""
        self.check_transitions()
        if self.letters == 1:
            return self.starts()
        words = [[0]]
        for _ in range(self.n - 1):
            words = [[*w, b] for w in words for b in range(min(max(w) + 2, self.letters))]
        return [np.array(word, np.int64) for word in sorted(words, key=max)]

    def transition_matrix(self) -> Floats:
        if self.independent or self.letters == 1:
            return super().transition_matrix()
        counts = self._orbits_by_blocks()
        between = blocks.block_kernel(self.n, self.letters) / counts
        return between.repeat(counts, axis=0).repeat(counts, axis=1)


class Exact(Burnside):
    """Independent uniform set partitions, by Stam's urns."""

    independent = True
    overwrites_state = True
    step = staticmethod(exact_step)

    def workspace(self) -> Work:
        urn_cdf = np.cumsum(blocks.law_of_urns(self.n, self.letters))
        return super().workspace()._replace(urn_cdf=urn_cdf)
