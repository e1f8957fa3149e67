"""Worms: moves along cycles of any length, which reach every table whatever cells are forbidden.

A 3 x 3 table with an empty diagonal has no 2 x 2 move at all. But any two tables differ by cycles
that run through the allowed cells, adding to one and taking from the next. A worm (Prokof'ev and
Svistunov 2001) finds such cycles by a random walk. Its head starts at a row. At a row, it picks one
of the row's cells, adds an amount and goes on to that cell's column. At a column, it picks a cell,
takes the amount away and goes on to that cell's row. If the cell would leave its range, the head
stays. When it is back at the first row, all the sums are right again.

The walk backwards undoes the move. It makes its picks at the same lines, so it is just as likely:
the kernel is symmetric. That stays true if we give up, and undo, a walk that grows too long.

A small bound among large ones is as much of an obstacle as a forbidden cell. So a worm picks only
among the cells whose bounds could take its amount, and large worms go round the small cells.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import int64, uint64

from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import in_registers
from samplers._jit.streams import below, uniform
from samplers._tables.margins.flows import Mask

MAX_WORMS = 32
PATIENCE = 16  # a worm may make at least this many picks for each arc
UNTOUCHED = -1


class Work(NamedTuple):
    worms: int  # in one call
    rows: Ints  # those with a cell that can move
    first: Ints  # line v has the arcs first[v], ..., first[v + 1] - 1; the rows come first
    cell: Ints  # for each arc: its cell ...
    room: Ints  # ... that cell's bound, which falls along each line's arcs ...
    target: Ints  # ... and the line that it leads to
    saved: Ints  # for each cell, what it held before this worm
    touched: Ints


def workspace(room: Ints, obstacles: Mask) -> Work:
    """`room` has each cell's bound, or 0 if it cannot move. Only obstacles call for worms."""
    I, J = room.shape
    i, j = np.nonzero(room)
    source = np.concatenate([i, I + j])
    target = np.concatenate([I + j, i])
    cell = np.tile(i * J + j, 2)
    order = np.lexsort((-room.flat[cell], source))
    return Work(
        worms=_how_many(room, obstacles),
        rows=np.flatnonzero(room.any(1)),
        first=np.searchsorted(source[order], np.arange(I + J + 1)),
        cell=cell[order],
        room=room.flat[cell[order]],
        target=target[order],
        saved=np.full(I * J, UNTOUCHED),
        touched=np.zeros(len(i), int64),
    )


def _how_many(room: Ints, obstacles: Mask) -> int:
    """The fewer cells are free, the less the trades can do, and the more is left to the worms."""
    if not obstacles.any():
        return 0
    crossings = np.count_nonzero(room.any(1)) * np.count_nonzero(room.any(0))
    free = np.count_nonzero(room[~obstacles])
    return min(MAX_WORMS, int(2 * crossings // max(int(free), 1)))


@inline
def _draw_amount(rng: Words, row: int, work: Work) -> Any:
    """Large cells need large amounts, but the margins may leave them only a little play."""
    # A cycle takes in two of the row's cells, so the second largest bound is the limit.
    second = min(work.first[row] + 1, work.first[row + 1] - 1)
    largest = work.room[second]
    if below(rng, 2):
        largest = int(largest ** uniform(rng))
    return 1 + below(rng, largest)


@inline
def _pick_arc(rng: Words, line: int, amount: int, work: Work) -> uint64:
    """One of the line's arcs with a bound of at least the amount. Its first arc is always one."""
    first = work.first[uint64(line)]
    end = work.first[uint64(line + 1)]
    if work.room[uint64(end - 1)] < amount:
        wide = first
        while end - wide > 1:
            middle = (wide + end) >> 1
            if work.room[uint64(middle)] < amount:
                end = middle
            else:
                wide = middle
    return uint64(first + below(rng, end - first))


@inline
def _one_worm(rng: Words, table: Ints, work: Work) -> None:
    tail = work.rows[below(rng, len(work.rows))]
    amount = _draw_amount(rng, tail, work)
    longest = int(PATIENCE * min(len(work.cell) / uniform(rng), len(table)))
    head = tail
    change = amount
    touched = 0
    for _ in range(longest):
        arc = _pick_arc(rng, head, amount, work)
        cell = uint64(work.cell[arc])
        if 0 <= table[cell] + change <= work.room[arc]:
            if work.saved[cell] == UNTOUCHED:
                work.saved[cell] = table[cell]
                work.touched[touched] = cell
                touched += 1
            table[cell] += change
            head = work.target[arc]
            change = -change
        if head == tail:
            break
    for k in work.touched[:touched]:
        if head != tail:
            table[k] = work.saved[k]
        work.saved[k] = UNTOUCHED


@kernel
def crawl(stream: Words, table: Ints, work: Work) -> None:
    rng = in_registers(stream)
    for _ in range(work.worms):
        _one_worm(rng, table, work)
    copy(rng, stream)
