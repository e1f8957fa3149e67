"""Trades: moves between two rows that keep every cell within its bound.

Given the other rows, two rows share a fixed total in each column. A column is live if that total
can be split between them in more than one way, and no trade changes which columns are live. So we
may list the live columns and work on those alone, which is what makes sparse tables mix quickly.

Pairs of live columns get the 2 x 2 heat bath. Each move draws uniformly from a set that it cannot
leave, so its kernel is symmetric, and so is a run of such moves chosen independently. If no cell is
forbidden, they reach every table (Rapallo and Yoshida 2010). For 0/1 tables, see curveball.py.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import int64, uint64

from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import in_registers
from samplers._jit.streams import below, word
from samplers._tables.kernels.heat_bath import pick_two


class Work(NamedTuple):
    room: Ints  # each cell's bound, or 0 if it cannot move
    rows: Ints  # the offsets of those with a cell that can move, from the largest sum down
    cols: Ints
    live: Ints


def workspace(room: Ints, row_sums: Ints, col_sums: Ints) -> Work:
    J = len(col_sums)
    rows = _heaviest_first(row_sums, can_move=room.any(1))
    cols = _heaviest_first(col_sums, can_move=room.any(0))
    return Work(room.ravel(), rows * J, cols, np.zeros(J, int64))


def _heaviest_first(sums: Ints, can_move: Any) -> Ints:
    order = np.argsort(-sums, kind="stable")
    return order[can_move[order]]


@kernel
def heat_baths(stream: Words, table: Ints, work: Work) -> None:
    """A sweep: as many trades as there are rows, each with as many moves as it has live columns."""
    rng = in_registers(stream)
    room = work.room
    for _ in range(len(work.rows) - 1):
        i, k = pick_two(word(rng), work.rows)
        live = work.live[: _list_live_columns(table, i, k, work)]
        for _ in range(len(live) - 1):
            j, l = pick_two(word(rng), live)
            a = table[i + j]
            b = table[i + l]
            c = table[k + j]
            d = table[k + l]
            down = min(a, d, room[i + l] - b, room[k + j] - c)
            up = min(b, c, room[i + j] - a, room[k + l] - d)
            shift = below(rng, down + up + 1) - down
            table[i + j] = a + shift
            table[i + l] = b - shift
            table[k + j] = c - shift
            table[k + l] = d + shift
    copy(rng, stream)


@inline
def _list_live_columns(table: Ints, i: uint64, k: uint64, work: Work) -> int:
    """Returns their number."""
    room = work.room
    count = 0
    for column in work.cols:
        p = i + uint64(column)
        q = k + uint64(column)
        both_can_move = min(room[p], room[q]) > 0
        work.live[uint64(count)] = column
        count += both_can_move & (0 < table[p] + table[q] < room[p] + room[q])
    return count
