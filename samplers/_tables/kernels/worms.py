"""Worms: moves along cycles of any length, which reach every table whatever cells are forbidden.

A 3 x 3 table with an empty diagonal has no 2 x 2 move at all. But any two tables differ by cycles
that run through the allowed cells, adding to one and taking from the next. A worm (Prokof'ev and
Svistunov 2001) finds such cycles by a random walk. Its head starts at a row. At a row, it picks one
of the row's cells, adds an amount and goes on to that cell's column. At a column, it picks a cell,
takes the amount away and goes on to that cell's row. If the cell would leave its range, the head
stays. When it is back at the first row, all the sums are right again.

The walk backwards undoes the move. It makes its picks at the same lines, so it is just as likely:
the kernel is symmetric. That stays true if we give up, and undo, a walk that grows too long.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import in_registers
from samplers._jit.streams import below, uniform

MAX_WORMS = 32
UNTOUCHED = -1


class Work(NamedTuple):
    worms: int  # in one call
    room: Ints  # each cell's bound, or 0 if it cannot move
    rows: Ints  # those with a cell that can move
    first: Ints  # line v has the arcs first[v], ..., first[v + 1] - 1; the rows come first
    cell: Ints  # for each arc: its cell, and the line that it leads to
    target: Ints
    saved: Ints  # for each cell, what it held before this worm
    touched: Ints


def workspace(room: Ints, needed: bool) -> Work:
    (I, J), (i, j), (l, k) = room.shape, np.nonzero(room), np.nonzero(room.T)
    first = np.searchsorted(np.concatenate([i, I + l]), np.arange(I + J + 1))
    cell, target = np.concatenate([i * J + j, k * J + l]), np.concatenate([I + j, k])
    rows = np.flatnonzero(room.any(1))
    # The fewer cells are allowed, the less the trades can do, and the more is left to the worms.
    worms = min(MAX_WORMS, 2 * len(rows) * int(room.any(0).sum()) // len(i)) if needed else 0
    saved, touched = np.full(I * J, UNTOUCHED), np.zeros(len(i), int64)
    return Work(worms, room.ravel(), rows, first, cell, target, saved, touched)


@inline
def _arc(rng: Words, line: int, work: Work) -> uint64:
    first = work.first[uint64(line)]
    return uint64(first + below(rng, work.first[uint64(line + 1)] - first))


@kernel
def crawl(stream: Words, table: Ints, work: Work) -> None:
    rng, room, saved = in_registers(stream), work.room, work.saved
    for _ in range(work.worms):
        head = tail = work.rows[below(rng, len(work.rows))]
        # Large cells need large amounts, but the margins may leave them only a little play.
        largest = room[work.cell[_arc(rng, tail, work)]]
        amount = 1 + below(rng, largest if below(rng, 2) else int(largest ** uniform(rng)))
        longest = int(16 * min(len(work.cell) / uniform(rng), len(room)))
        touched, change = 0, amount
        for _ in range(longest):
            arc = _arc(rng, head, work)
            cell = uint64(work.cell[arc])
            if 0 <= table[cell] + change <= room[cell]:
                if saved[cell] == UNTOUCHED:
                    saved[cell], work.touched[touched] = table[cell], cell
                    touched += 1
                table[cell] += change
                head, change = work.target[arc], -change
            if head == tail:
                break
        for k in work.touched[:touched]:
            if head != tail:
                table[k] = saved[k]
            saved[k] = UNTOUCHED
    copy(rng, stream)
