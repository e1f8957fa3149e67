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

FEWEST_UNITS = 24  # in an entry, where it can be that large
MOST_UNITS = 128
WEIGHT_COST = 50  # in multiplications: a weight needs a logarithm and an exponential
CELL_COST = 30
LEAST_SPREAD = 0.1  # of a later sum, relative to a binomial law: less would give steep weights
TINY = 1e-15  # keeps a share off 0 and 1


class ColumnWeights(NamedTuple):
    """Of the cells that can move, by [column, row]. The "rows" may be the table's columns."""

    rows: Ints
    cols: Ints
    most: Ints
    later: Ints  # the most that the row's later cells can hold
    shape: Floats  # the cell's tilt; then the later sum's mean share of that, clumping and power


def candidates(bounds: Bounds) -> Iterator[ColumnWeights]:
    """By columns and by rows, with the large sums first and with the small ones first."""
    lines = np.ix_(bounds.room.any(1), bounds.room.any(0))
    room = bounds.room[lines]
    table = (bounds.some_table * (bounds.room > 0))[lines]
    if not room.size:  # there is one table, which we count as the one empty table
        room = table = np.zeros((1, 1), np.int64)
    rows = table.sum(1)
    cols = table.sum(0)
    fit = np.array(entropy.typical_within(rows, cols, room))
    for sign in (1, -1):
        yield _weights(rows, cols, room.T, fit.swapaxes(1, 2), sign)
        yield _weights(cols, rows, room, fit, sign)


def _weights(rows: Ints, cols: Ints, most: Ints, fit: Floats, sign: int) -> ColumnWeights:
    """`fit` has the tilt, the mean and the variance of each cell of the typical table."""
    order = _connected_order(most > 0, sign * cols)
    most = np.ascontiguousarray(most[order])
    tilt, mean, variance = fit[:, order]
    N = _later(most)
    p = (_later(mean) / N.clip(1)).clip(TINY, 1 - TINY)
    binomial_variance = N.clip(1) * p * (1 - p)
    spread = (_later(variance) / binomial_variance).clip(LEAST_SPREAD)
    clumping = ((spread - 1) / (N - spread).clip(1e-9)).clip(0, np.minimum(p, 1 - p))
    # The law of a single later cell is known: it has a tilt of its own, and nothing else.
    single = _later(most > 0) == 1
    tilt = tilt - single * _later(tilt * (most > 0))
    power = np.where(single, 0, 1 / spread.clip(0, 1))
    shape = np.ascontiguousarray(np.stack([tilt, p, clumping, power], axis=2))
    return ColumnWeights(rows, cols[order], most, N, shape)


def _later(cells: np.ndarray) -> np.ndarray:
    """For each column, the sum of those after it."""
    sums = np.zeros(cells.shape, np.result_type(cells, np.int64))
    sums[:-1] = np.cumsum(cells[:0:-1], axis=0)[::-1]
    return sums


def _connected_order(cells: Mask, priority: Ints) -> Ints:
    """High priority first, but never so that the columns to come fall into more pieces.

    The sums of a new piece would have to balance, and nothing would have seen to that.
    """
    waiting = np.ones(len(cells), bool)
    joined = np.zeros(len(cells), bool)  # the columns that share a row with a chosen one
    reached = np.zeros(cells.shape[1], bool)  # the rows of the chosen columns
    order = []
    for _ in cells:  # from the last column back
        choices = np.flatnonzero(waiting & joined)
        if not choices.size:
            choices = np.flatnonzero(waiting)
        j = choices[np.argmin(priority[choices])]
        order.append(j)
        joined |= cells[:, cells[j] & ~reached].any(1)
        waiting[j] = False
        reached |= cells[j]
    return np.array(order[::-1])


def most_units(columns: ColumnWeights) -> int:
    """In one entry. The more rows share a column's sum, the finer the unit must be."""
    wanted = np.clip(2 * len(columns.rows), FEWEST_UNITS, MOST_UNITS)
    return int(np.clip(columns.most.max(), 1, wanted))


def column_units(columns: ColumnWeights) -> Ints:
    """In each column, at the most."""
    return np.minimum(
        columns.cols, np.minimum(columns.most, most_units(columns)).sum(1) + len(columns.rows)
    )


def cost(columns: ColumnWeights) -> int:
    """Of a draw, roughly, in multiplications."""
    units = most_units(columns)
    usual = np.minimum(
        column_units(columns), units * (1 + columns.cols // columns.most.max(1).clip(1))
    )
    return (
        int(np.minimum(columns.most, units).sum(1) @ (WEIGHT_COST + usual))
        + CELL_COST * columns.most.size
    )
