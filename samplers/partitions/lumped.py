"""The lumped Burnside process on partitions (Algorithm 2), and the reflected process.

From the partition with a_l parts of size l, a step calls `_break_stick` for each l. That function
is the algorithm as printed, and serves for very large numbers. All other sticks wait on a stack
and are cut side by side, a piece from each of a block at a time, in loops without branches that
compile to vector code. The draws are independent and adding parts commutes, so the law is the same.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32, int64, uint32, uint64
from numpy.typing import NDArray

from samplers.jit import Ints, Lanes, Words, inline, kernel
from samplers.partitions.partition import capacity, unpack
from samplers.partitions.tally import Tally, add, collect, empty_tally
from samplers.sticks import cut
from samplers.streams import all_below, below, fill

BLOCK = 256
LANE_LIMIT = 2**23  # below this, every product in Euclid's algorithm is exact in float32


class Pieces(NamedTuple):
    """Pieces that are cut and wait for their gcd."""

    lam: Lanes  # less one, as drawn
    l: Lanes
    u: Lanes
    x: NDArray[float32]  # the pair that Euclid's algorithm works on
    y: NDArray[float32]


class Work(NamedTuple):
    sizes: Lanes  # the stack: l ...
    sticks: Lanes  # ... and what is left of a_l
    words: Words
    halves: NDArray[uint32]  # the same memory as `words`
    pieces: Pieces
    tally: Tally


def workspace(n: int) -> Work:
    sizes, sticks = np.zeros((2, capacity(n)), int32)
    words, room = np.zeros(BLOCK, uint64), 2 * BLOCK + 32
    pieces = Pieces(*np.zeros((3, room), int32), *np.zeros((2, room), float32))
    return Work(sizes, sticks, words, words.view(uint32), pieces, empty_tally(n))


@kernel
def lumped_step(rng: Words, state: Ints, work: Work) -> None:
    m, sizes, counts = unpack(state)
    top = 0
    for i in range(m):
        top = _take_stick(rng, sizes[i], counts[i], top, work)
    _break_stack(rng, top, work)
    collect(work.tally, state)


@kernel
def reflected_step(rng: Words, state: Ints, work: Work) -> None:
    """Transpose (Algorithm 3), then take a lumped step."""
    m, sizes, counts = unpack(state)
    top = height = 0
    for i in range(m - 1, -1, -1):
        height += counts[uint64(i)]
        gap = sizes[uint64(i)] - (sizes[uint64(i - 1)] if i else 0)
        top = _take_stick(rng, height, gap, top, work)
    _break_stack(rng, top, work)
    collect(work.tally, state)


@kernel
def _break_stick(rng: Words, l: Any, stick: Any, tally: Tally) -> None:
    """Lines 4 to 10 of Algorithm 2."""
    while stick:
        lam = cut(rng, stick)
        stick -= lam
        d, u = l, below(rng, l)
        while u:
            d, u = u, d % u
        add(tally, lam * (l // d), d)


@inline
def _take_stick(rng: Words, l: Any, stick: Any, top: int, work: Work) -> int:
    if l | stick >= LANE_LIMIT:
        _break_stick(rng, l, stick, work.tally)
        return top
    work.sizes[uint64(top)], work.sticks[uint64(top)] = l, stick
    return top + 1


@kernel
def _break_stack(rng: Words, top: int, work: Work) -> None:
    waiting = 0
    while top:
        count = min(top, BLOCK)
        sizes, sticks = work.sizes[top - count : top], work.sticks[top - count : top]
        lam, l, u = work.pieces.lam[waiting:], work.pieces.l[waiting:], work.pieces.u[waiting:]
        fill(rng, work.words[:count])
        all_below(rng, sticks, work.halves, lam)
        all_below(rng, sizes, work.halves[count:], u)
        left = uint64(0)
        for i in range(count):  # a stick that is used up is written over
            size, rest = sizes[i], sticks[i] - lam[i] - 1
            l[i], sizes[left], sticks[left] = size, size, rest
            left += uint64(rest > 0)
        top -= count - int(int64(left))
        waiting += count
        if waiting >= BLOCK or not top:
            _add_pieces(waiting, work.pieces, work.tally)
            waiting = 0


@inline
def _remainder(x: float32, y: float32) -> float32:
    """The distance from x to the nearest multiple of y; x itself if y is 0."""
    return abs(x - y * np.rint(x / max(y, float32(1))))


@kernel
def _add_pieces(count: int, pieces: Pieces, tally: Tally) -> None:
    """For each piece, add d = gcd(l, U) parts of size lam * l / d."""
    lam, l, u, x, y = pieces
    lanes = (count + 31) & -32  # whole vectors; what the spare lanes compute is not used
    u[count:lanes] = 0
    for i in range(lanes):
        x[i], y[i] = l[i], u[i]
    unfinished = True
    while unfinished:
        unfinished = False
        for i in range(lanes):
            a = _remainder(x[i], y[i])
            b = _remainder(y[i], a)
            x[i], y[i] = a, b
            unfinished |= a * b != 0
    for i in range(lanes):
        d = max(x[i] + y[i], float32(1))
        u[i], l[i] = d, float32(l[i]) / d
    for i in range(count):
        add(tally, (lam[i] + 1) * l[i], u[i])
