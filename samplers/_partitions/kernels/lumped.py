"""The lumped Burnside process on partitions (Algorithm 2), and the reflected process.

From the partition with a_l parts of size l, a step calls `_break_stick` for each l. That function
is the algorithm as printed, and serves for very large numbers. All other sticks wait in a queue,
and a block of their pieces is cut before any gcd is taken, so that Euclid's algorithm runs in
vector code. The draws are independent and adding parts commutes, so the law is the same.

No one part sets the pace. At n = 1e4, drawing the pieces takes about 27% of a reflected step,
Euclid's algorithm 24%, adding the parts 17%, transposing and queueing 14%, and collecting 9%.
At n = 1e10 a quarter goes to adding into a tally that outgrows the cache. Taking the cuts and the
U from `lanes` gains about a twentieth for large n, and loses a sixth at 1e4. None of these is
faster: two draws from one word, no draw for sticks of length 1, cutting by generations, Euclid in
groups of 32, 512-bit vectors, and an alias table of totients.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32, uint64
from numpy.typing import NDArray

from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import fma, in_registers
from samplers._jit.streams import below
from samplers._partitions.kernels.tally import Tally, add, collect, room_for_tally
from samplers._partitions.partition import unpack
from samplers._sticks import cut

BLOCK = 256  # pieces at a time: their arrays stay in the first cache
GROUP = 32  # the vector loops run over multiples of this, and so have no scalar ends
LANE_LIMIT = 2**23  # below this, every product in Euclid's algorithm is exact in float32


class Work(NamedTuple):
    l: NDArray[int32]  # the queue: l ...
    lam: NDArray[int32]  # ... and what is left of a_l, or, once that is cut, the piece
    u: NDArray[int32]
    x: NDArray[float32]  # the pair that Euclid's algorithm works on
    y: NDArray[float32]
    tally: Tally


def workspace(n: int) -> Work:
    l, lam, u = np.zeros((3, 2 * BLOCK + 1), int32)
    x, y = np.zeros((2, BLOCK), float32)
    return Work(l, lam, u, x, y, room_for_tally(n))


@kernel
def lumped_step(rng: Words, state: Ints, work: Work) -> None:
    m, sizes, counts = unpack(state)
    _break_sticks(rng, sizes[:m], counts[:m], work)
    collect(work.tally, state)


@kernel
def reflected_step(rng: Words, state: Ints, work: Work) -> None:
    """Algorithm 3, then Algorithm 2.

    Running totals of the counts are the transpose's sizes, and gaps are its counts.
    """
    m, sizes, counts = unpack(state)
    total = 0
    for i in range(m - 1, -1, -1):
        total += counts[uint64(i)]
        counts[uint64(i)] = total
    previous = 0
    for i in range(m):
        size = sizes[i]
        sizes[i] = size - previous
        previous = size
    _break_sticks(rng, counts[:m], sizes[:m], work)
    collect(work.tally, state)


@kernel
def _break_stick(rng: Words, l: Any, stick: Any, tally: Tally) -> None:
    """Lines 4 to 10 of Algorithm 2."""
    while stick:
        lam = cut(rng, stick)
        stick -= lam
        u = below(rng, l)
        d = l
        while u:  # d = gcd(l, U)
            d, u = u, d % u
        add(tally, lam * (l // d), d)


@inline
def _break_sticks(rng: Words, sizes: Ints, counts: Ints, work: Work) -> None:
    """The same as `_break_stick` for each size and its count."""
    queued = 0
    while len(sizes) or queued:
        taken = min(len(sizes), BLOCK - queued)
        l = work.l[queued:]
        lam = work.lam[queued:]
        bits = 0  # as large as the largest of them, to within a power of 2
        for i in range(taken):
            l[i] = sizes[i]
            lam[i] = counts[i]
            bits |= sizes[i] | counts[i]
        if bits < LANE_LIMIT:
            queued += taken
        else:
            for i in range(taken):
                _break_stick(rng, sizes[i], counts[i], work.tally)
        sizes = sizes[taken:]
        counts = counts[taken:]
        queued = _break_block(rng, queued, work)


@inline
def _break_block(stream: Words, queued: int, work: Work) -> int:
    """Cut up to a block of pieces and add their parts. Returns the number of sticks left."""
    l, lam, u, _, _, _ = work
    rng = in_registers(stream)
    p = uint64(0)
    end = uint64(queued)
    while p < end and p < BLOCK:  # a cut leaves its piece in place, and the rest joins the end
        stick = lam[p]
        piece = cut(rng, stick)
        u[p] = below(rng, l[p])
        lam[p] = piece
        lam[end] = stick - piece
        l[end] = l[p]
        end += uint64(piece < stick)
        p += uint64(1)
    copy(rng, stream)
    _add_pieces(np.int64(p), work)
    copy(l[p:end], l)
    copy(lam[p:end], lam)
    return int(np.int64(end - p))


@inline
def _remainder(x: float32, y: float32) -> float32:
    """The distance from x to the nearest multiple of y; x itself if y is 0."""
    return abs(fma(-y, np.rint(x / max(y, float32(1))), x))


@inline
def _add_pieces(count: int, work: Work) -> None:
    """For each piece, add d = gcd(l, U) parts of size lam * l / d."""
    l, lam, u, x, y, tally = work
    lanes = (count + GROUP - 1) & -GROUP  # a short block has nothing queued behind it
    u[count:lanes] = 0
    for i in range(lanes):
        x[i] = l[i]
        y[i] = u[i]
    unfinished = True
    while unfinished:
        unfinished = False
        for i in range(lanes):
            a = _remainder(x[i], y[i])
            b = _remainder(y[i], a)
            x[i] = a
            y[i] = b
            unfinished |= a * b != 0
    for i in range(lanes):
        d = max(x[i] + y[i], float32(1))
        u[i] = d
        l[i] = float32(l[i]) / d
    for i in range(count):
        add(tally, lam[i] * l[i], u[i])
