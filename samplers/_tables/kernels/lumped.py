"""The lumped Burnside process on contingency tables (Algorithm 1).

Step 1 breaks every cell into pieces. Step 2 draws, for each length l, a Fisher-Yates table with
the margins that the pieces of length l have. Such a table is a uniform matching of those pieces'
rows with their columns. So the rows wait in a pile for each length, and the columns come in one
uniformly random order, each to take the top row of its own length.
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
from samplers._sticks import cut
from samplers._tables.margins.sums import Margins

Places = NDArray[uint32]  # unsigned, so that indexing by them skips the test for a negative index


class Work(NamedTuple):
    row_of: Places  # for each cell, its row's offset ...
    col_of: Places  # ... and its column
    length: Ints  # for each piece: its length (until it is cut, that of its stick) ...
    cell: Places  # ... its cell ...
    under: Places  # ... and the next piece in its pile
    top: Places  # of each pile; lengths that agree modulo the number of piles share one
    order: Places  # the pieces, shuffled ...
    target: Places  # ... and the cells that they go to


def mean_pieces(margins: Margins) -> float:
    """A bound on the mean number of pieces, from any table: a stick of T has about log T."""
    cells = min(margins.cells, max(margins.n, 1))
    return cells * (1 + math.log(max(1, margins.n / cells)))


def workspace(margins: Margins, room: int | None = None) -> Work:
    if room is None:  # by Bernstein's inequality, too little with a chance below 1e-60
        mean = mean_pieces(margins)
        room = min(margins.n, int(mean + 17 * math.sqrt(mean) + 100))
    rows, cols = np.indices(margins.shape, uint32).reshape(2, -1)
    length = np.zeros(room + 2, np.int64)
    cell, under, order, target = np.zeros((4, room + 2), uint32)
    top = np.zeros(1 << min(margins.n, 8 * room).bit_length(), uint32)
    return Work(rows * uint32(margins.shape[1]), cols, length, cell, under, top, order, target)


@kernel
def lumped_step(stream: Words, table: Ints, work: Work) -> None:
    rng = in_registers(stream)
    pieces = _break_cells(rng, table, work)
    # If the pieces do not fit, stay. A move and its reverse have the same pieces, so the kernel
    # is still symmetric.
    if pieces < len(work.length) - 1:
        _match_pieces(rng, pieces, work)
        table[:] = 0
        for k in range(pieces):
            table[work.target[k]] += work.length[work.order[k]]
    copy(rng, stream)


@inline
def _break_cells(rng: Words, table: Ints, work: Work) -> Any:
    """Step 1. Sticks wait in a queue: a cut leaves its piece in place, and its rest at the end."""
    length, cell, room = work.length, work.cell, uint64(len(work.length) - 2)
    p = end = uint64(0)
    for k in range(len(work.row_of)):
        length[end], cell[end] = table[k], k
        end += uint64(table[k] > 0)
    while p < end <= room:
        stick = length[p]
        l = cut(rng, stick)
        length[p], length[end], cell[end] = l, stick - l, cell[p]
        p, end = p + uint64(1), end + uint64(l < stick)
    return end


@inline
def _match_pieces(rng: Words, pieces: Any, work: Work) -> None:
    """Step 2. Every piece finds a partner, so what older steps left in a pile is never reached."""
    row_of, col_of, length, cell, under, top, order, target = work
    mask = uint64(len(top) - 1)
    for p in range(pieces):
        other, pile = uint64(below(rng, p + uint64(1))), uint64(length[p]) & mask
        order[p], order[other] = order[other], p
        under[p], top[pile] = top[pile], p
    for k in range(pieces):
        p = order[k]
        l, pile = length[p], uint64(length[p]) & mask
        partner = top[pile]
        if length[partner] == l:
            top[pile] = under[partner]
        else:
            above, partner = partner, under[partner]
            while length[partner] != l:
                above, partner = partner, under[partner]
            under[above] = under[partner]
        target[k] = row_of[cell[partner]] + col_of[cell[p]]
