"""What the bounded count works out beforehand: an order of the columns, and each cell's weights.

The weights need the law of the sum of a row's later cells. We match its range, its mean and its
variance: by a beta-binomial law if it varies more than a binomial one, and otherwise by a power of
the binomial law. Both have a simple ratio from one value to the next.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints
from samplers._tables.margins import entropy
from samplers._tables.margins.bounds import Bounds
from samplers._tables.margins.flows import Mask


class Plan(NamedTuple):
    """Of the cells that can move, by [column, row]. The "rows" may be the table's columns."""

    rows: Ints
    cols: Ints
    most: Ints
    later: Ints  # the most that the row's later cells can hold
    shape: Floats  # the cell's tilt; then the later sum's mean share of that, clumping and power


def plans(bounds: Bounds) -> Iterator[Plan]:
    """By columns and by rows, with the large sums first and with the small ones first."""
    lines = np.ix_(bounds.room.any(1), bounds.room.any(0))
    room, table = bounds.room[lines], (bounds.some_table * (bounds.room > 0))[lines]
    if not room.size:
        room, table = np.zeros((2, 1, 1), np.int64)
    rows, cols = table.sum(1), table.sum(0)
    fit = np.array(entropy.typical_within(rows, cols, room))
    for sign in (1, -1):
        yield _plan(rows, cols, room.T, fit.swapaxes(1, 2), sign)
        yield _plan(cols, rows, room, fit, sign)


def _plan(rows: Ints, cols: Ints, most: Ints, fit: Floats, sign: int) -> Plan:
    order = _connected_order(most > 0, sign * cols)
    most, (tilt, mean, variance) = np.ascontiguousarray(most[order]), fit[:, order]
    N = _later(most)
    p = (_later(mean) / N.clip(1)).clip(1e-15, 1 - 1e-15)
    spread = (_later(variance) / (N.clip(1) * p * (1 - p))).clip(0.1)  # 1 for a binomial law
    clumping = ((spread - 1) / (N - spread).clip(1e-9)).clip(0, np.minimum(p, 1 - p))
    # The law of a single later cell is known: it has a tilt of its own, and nothing else.
    single = _later(most > 0) == 1
    tilt = tilt - single * _later(tilt * (most > 0))
    power = np.where(single, 0, 1 / spread.clip(0, 1))
    shape = np.ascontiguousarray(np.stack([tilt, p, clumping, power], axis=2))
    return Plan(rows, cols[order], most, N, shape)


def _later(cells: np.ndarray) -> np.ndarray:
    sums = np.zeros(cells.shape, np.result_type(cells, np.int64))
    sums[:-1] = np.cumsum(cells[:0:-1], axis=0)[::-1]
    return sums


def _connected_order(cells: Mask, priority: Ints) -> Ints:
    """High priority first, but never so that the columns to come fall into more pieces.

    The sums of a new piece would have to balance, and nothing would have seen to that.
    """
    waiting, joined = np.ones(len(cells), bool), np.zeros(len(cells), bool)
    reached, order = np.zeros(cells.shape[1], bool), []
    for _ in cells:  # from the last column back
        choices = np.flatnonzero(waiting & joined if (waiting & joined).any() else waiting)
        order.append(j := choices[np.argmin(priority[choices])])
        joined |= cells[:, cells[j] & ~reached].any(1)
        waiting[j], reached = False, reached | cells[j]
    return np.array(order[::-1])


def most_units(plan: Plan) -> int:
    """In one entry. The more rows share a column's sum, the finer the unit must be."""
    return int(max(1, min(plan.most.max(), max(24, min(2 * len(plan.rows), 128)))))


def column_units(plan: Plan) -> Ints:
    """In each column, at the most."""
    return np.minimum(plan.cols, np.minimum(plan.most, most_units(plan)).sum(1) + len(plan.rows))


def cost(plan: Plan) -> int:
    """Of a draw, roughly, in multiplications. A weight, with its logarithm, counts for 50."""
    units = most_units(plan)
    usual = np.minimum(column_units(plan), units * (1 + plan.cols // plan.most.max(1).clip(1)))
    return int(np.minimum(plan.most, units).sum(1) @ (50 + usual)) + 30 * plan.most.size
