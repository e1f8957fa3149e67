"""The lumped Burnside process on contingency tables (Algorithm 1).

Step 1 breaks every cell into pieces. Step 2 draws, for each length l, a Fisher-Yates table with
the margins that the pieces of length l have. Such a table is a uniform matching of those pieces'
rows with their columns, so the kernel shuffles the columns among the pieces of each length.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray

from samplers.jit import Ints, Words, kernel
from samplers.sticks import cut
from samplers.streams import below
from samplers.tables.margins import Margins

Places = NDArray[uint32]  # unsigned, so that indexing by them skips the test for a negative index


class Work(NamedTuple):
    row_of: Places  # for each cell, its row's offset ...
    col_of: Places  # ... and its column
    length: Ints  # for each piece: its length (until it is cut, that of its stick) ...
    cell: Places  # ... its cell ...
    group: Places  # ... its length's slot in the hash table ...
    seat: Places  # ... and its place among the pieces, grouped by length
    columns: Places  # by seat
    slot_length: Ints  # for each slot: its length, or 0 ...
    slot_size: Places  # ... its number of pieces ...
    slot_seat: Places  # ... and its first seat


def mean_pieces(margins: Margins) -> float:
    """A bound on the mean number of pieces, from any table: a stick of T has about log T."""
    cells = min(margins.cells, max(margins.n, 1))
    return cells * (1 + math.log(max(1, margins.n / cells)))


def workspace(margins: Margins, room: int | None = None) -> Work:
    if room is None:  # by Bernstein's inequality, too little with a chance below 1e-60
        mean = mean_pieces(margins)
        room = min(margins.n, int(mean + 17 * math.sqrt(mean) + 100))
    slots = 1 << min(margins.n, 4 * room).bit_length()
    rows, cols = np.indices(margins.shape, uint32).reshape(2, -1)
    cell, group, seat, columns = np.zeros((4, room + 2), uint32)
    sizes, seats = np.zeros((2, slots), uint32)
    lengths, slot_lengths = np.zeros(room + 2, np.int64), np.zeros(slots, np.int64)
    row_of = rows * uint32(margins.shape[1])
    return Work(row_of, cols, lengths, cell, group, seat, columns, slot_lengths, sizes, seats)


@kernel
def lumped_step(rng: Words, table: Ints, work: Work) -> None:
    row_of, col_of, length, cell, group, seat, columns, slot_length, slot_size, slot_seat = work
    room, mask = uint64(len(length) - 2), uint64(len(slot_length) - 1)

    # Step 1. Sticks wait in a queue: a cut leaves its piece in place, and the rest joins the end.
    pieces = end = uint64(0)
    for k in range(len(row_of)):
        length[end], cell[end] = table[k], k
        end += uint64(table[k] > 0)
    while pieces < end <= room:
        stick = length[pieces]
        l = cut(rng, stick)
        length[pieces], length[end], cell[end] = l, stick - l, cell[pieces]
        pieces += uint64(1)
        end += uint64(l < stick)
    if end > room:
        return  # a move and its reverse have the same pieces, so staying keeps the kernel symmetric

    # Step 2. Group by length, shuffle the columns within each group, and add up l X^(l).
    for p in range(pieces):
        l = length[p]
        slot = uint64(l) & mask
        while min(uint64(slot_length[slot]), uint64(slot_length[slot] ^ l)):  # another's slot
            slot = (slot + uint64(1)) & mask
        rank = slot_size[slot]
        slot_length[slot], group[p], seat[p], slot_size[slot] = l, slot, rank, rank + 1
    free = uint64(0)
    for p in range(pieces):
        slot, rank = group[p], uint64(seat[p])
        first = uint64(slot_seat[slot])
        first += (free - first) * uint64(rank == 0)  # a group's first piece claims the seats
        free += uint64(slot_size[slot])
        slot_seat[slot], slot_size[slot], slot_length[slot] = first, 0, 0
        other = first + uint64(below(rng, rank + uint64(1)))
        seat[p], columns[first + rank] = first + rank, columns[other]
        columns[other] = col_of[cell[p]]
    table[:] = 0
    for p in range(pieces):
        table[row_of[cell[p]] + columns[seat[p]]] += length[p]
