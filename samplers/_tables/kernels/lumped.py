"""The lumped Burnside process on contingency tables (Algorithm 1).

Step 1 breaks every cell into pieces. Step 2 draws, for each length l, a Fisher-Yates table with
the margins that the pieces of length l have. Such a table is a uniform matching of those pieces'
rows with their columns. So the rows wait in a pile for each length, and the columns come in one
uniformly random order, each to take the top row of its own length.

The twisted process differs only in how the cells break.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray

from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import in_registers
from samplers._jit.streams import below
from samplers._sticks import cut, twisted_cut
from samplers._tables.margins.sums import Margins

Places = NDArray[uint32]  # unsigned, so that indexing by them skips the test for a negative index

# By Bernstein's inequality, the pieces pass their mean by more than so many standard deviations,
# and so many pieces besides, with a chance below 1e-60.
SPARE_DEVIATIONS = 17
SPARE_PIECES = 100
PILES_PER_PIECE = 8  # so that few lengths share a pile


class Work(NamedTuple):
    row_of: Places  # for each cell, its row's offset ...
    col_of: Places  # ... and its column
    length: Ints  # for each piece: its length (until it is cut, that of its stick) ...
    cell: Places  # ... its cell ...
    under: Places  # ... and the next piece in its pile
    top: Places  # of each pile; lengths that agree modulo the number of piles share one
    order: Places  # the pieces, shuffled ...
    target: Places  # ... and the cells that they go to


def mean_pieces(margins: Margins, theta: float = 1.0) -> float:
    """A bound on the mean number of pieces, from any table: a stick of T has about log T."""
    sticks = min(margins.cells, max(margins.n, 1))
    stick = max(1, margins.n / sticks)  # equal sticks make the most pieces
    return sticks * (1 + theta * math.log1p((stick - 1) / theta))


def workspace(margins: Margins, room: int | None = None, theta: float = 1.0) -> Work:
    """`room` is the number of pieces that fit."""
    if room is None:
        mean = mean_pieces(margins, theta)
        room = min(margins.n, int(mean + SPARE_DEVIATIONS * math.sqrt(mean) + SPARE_PIECES))
    rows, cols = np.indices(margins.shape, uint32).reshape(2, -1)
    length = np.zeros(room + 2, np.int64)
    cell, under, order, target = np.zeros((4, room + 2), uint32)
    piles = 1 << min(margins.n, PILES_PER_PIECE * room).bit_length()
    top = np.zeros(piles, uint32)
    return Work(rows * uint32(margins.shape[1]), cols, length, cell, under, top, order, target)


@kernel
def lumped_step(stream: Words, table: Ints, work: Work) -> None:
    burnside_step(stream, table, work, None)


@inline
def burnside_step(stream: Words, table: Ints, work: Work, theta: float | None) -> None:
    """Twisted, unless `theta` is None. That test is made when the kernel is compiled."""
    rng = in_registers(stream)
    pieces = _break_cells(rng, table, work, theta)
    # If the pieces do not fit, stay. A move and its reverse have the same pieces, so the kernel
    # is still reversible.
    if pieces < len(work.length) - 1:
        _match_pieces(rng, pieces, work)
        table[:] = 0
        for k in range(pieces):
            table[work.target[k]] += work.length[work.order[k]]
    copy(rng, stream)


@inline
def _break_cells(rng: Words, table: Ints, work: Work, theta: float | None) -> Any:
    """Step 1. Sticks wait in a queue: a cut leaves its piece in place, and its rest at the end."""
    length = work.length
    cell = work.cell
    room = uint64(len(length) - 2)
    end = uint64(0)
    for k in range(len(work.row_of)):
        length[end] = table[k]
        cell[end] = k
        end += uint64(table[k] > 0)
    p = uint64(0)
    while p < end <= room:
        stick = length[p]
        l = cut(rng, stick) if theta is None else twisted_cut(rng, stick, theta)
        length[p] = l
        length[end] = stick - l
        cell[end] = cell[p]
        p += uint64(1)
        end += uint64(l < stick)
    return end


@inline
def _match_pieces(rng: Words, pieces: Any, work: Work) -> None:
    """Step 2. Every piece finds a partner, so what older steps left in a pile is never reached."""
    row_of, col_of, length, cell, under, top, order, target = work
    mask = uint64(len(top) - 1)
    for p in range(pieces):
        other = uint64(below(rng, p + uint64(1)))
        order[p] = order[other]
        order[other] = p
        pile = uint64(length[p]) & mask
        under[p] = top[pile]
        top[pile] = p
    for k in range(pieces):
        p = order[k]
        l = length[p]
        pile = uint64(l) & mask
        partner = top[pile]
        if length[partner] == l:
            top[pile] = under[partner]
        else:
            above = partner
            partner = under[above]
            while length[partner] != l:
                above = partner
                partner = under[above]
            under[above] = under[partner]
        target[k] = row_of[cell[partner]] + col_of[cell[p]]
