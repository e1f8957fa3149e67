"""Which cells of a table stand out from independence.

A cell's adjusted residual (Haberman 1973) is its excess over the expected count, divided by the
standard deviation of that excess. Under independence it is about standard normal.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints
from samplers._tables.counting import chances

LEVEL = 0.05  # the chance that any cell of an independent table stands out


class Cell(NamedTuple):
    row: int  # from 0
    column: int
    observed: int
    expected: float
    residual: float


def expected_counts(table: Ints) -> Floats:
    return chances.expected_counts(table.sum(1), table.sum(0))


def adjusted_residuals(table: Ints) -> Floats:
    """As R's `chisq.test(table)$stdres`, but 0 where a cell cannot vary."""
    n = int(table.sum())
    expected = expected_counts(table)
    outside_row = (n - table.sum(1)) / max(n, 1)
    outside_column = (n - table.sum(0)) / max(n, 1)
    deviation = np.sqrt(expected * outside_row[:, None] * outside_column)
    return np.divide(table - expected, deviation, out=np.zeros(table.shape), where=deviation > 0)


def cells_that_stand_out(table: Ints) -> list[Cell]:
    """Those beyond chance at the 5% level, allowing for the number of cells (Bonferroni).

    The largest residual comes first. A single count in a cell that expects 0.01 has a residual of
    10 and a chance of 1%, so a cell that expects few must pass by its hypergeometric tail as well.
    """
    rows = table.sum(1)
    cols = table.sum(0)
    expected = expected_counts(table)
    residuals = adjusted_residuals(table)
    tail = LEVEL / (2 * _comparisons(np.count_nonzero(rows), np.count_nonzero(cols)))
    places = np.argwhere(np.abs(residuals) > -NormalDist().inv_cdf(tail))
    cells = [
        Cell(i, j, int(table[i, j]), float(expected[i, j]), float(residuals[i, j]))
        for i, j in places.tolist()
    ]
    n = int(rows.sum())
    sure = [
        cell
        for cell in cells
        if _tail_is_below(tail, cell, int(rows[cell.row]), int(cols[cell.column]), n)
    ]
    return sorted(sure, key=lambda cell: -round(abs(cell.residual), 9))


def _comparisons(rows: int, columns: int) -> int:
    """Of two rows, one has the residuals of the other with their signs changed."""
    return (rows if rows > 2 else 1) * (columns if columns > 2 else 1)


def _tail_is_below(limit: float, cell: Cell, row_sum: int, column_sum: int, n: int) -> bool:
    """The hypergeometric tail from the observed count outwards, summed until the answer is sure."""
    count = cell.observed
    if cell.residual < 0:  # a lack in this cell is an excess in the rest of its row
        count = row_sum - count
        column_sum = n - column_sum
    a = count
    b = row_sum - count
    c = column_sum - count
    d = n - row_sum - c
    term = float(np.exp(chances.log_chance(np.array([[a, b], [c, d]], np.int64))))
    total = 0.0
    while total < limit:
        ratio = b * c / ((a + 1) * (d + 1))  # these fall, so a geometric series bounds the rest
        if ratio < 1 and total + term / (1 - ratio) < limit:
            return True
        total += term
        term *= ratio
        a, b, c, d = a + 1, b - 1, c - 1, d + 1
    return False
