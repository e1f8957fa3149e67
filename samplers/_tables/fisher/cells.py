"""Which cells of a table stand out from independence.

A cell's adjusted residual (Haberman 1973) is its excess over the expected count, divided by the
standard deviation of that excess. Under independence it is about standard normal.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samplers._estimates.tails import LEVEL
from samplers._jit.jit import Floats, Ints, inline, kernel
from samplers._tables.counting import chances
from samplers._tables.counting.chances import log_poisson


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
    tail = LEVEL / (2 * _comparisons(rows) * _comparisons(cols))
    places = np.argwhere(np.abs(residuals) > -NormalDist().inv_cdf(tail))
    is_sure = np.empty(len(places), bool)
    _check_tails(
        np.ascontiguousarray(table), rows, cols, np.ascontiguousarray(places), tail, is_sure
    )
    i, j = places[is_sure].T
    order = np.argsort(-np.abs(residuals[i, j]).astype(np.float32), kind="stable")  # ties stay tied
    fields = i, j, table[i, j], expected[i, j], residuals[i, j]
    return list(map(Cell, *(values[order].tolist() for values in fields)))


def _comparisons(sums: Ints) -> int:
    """Of two lines, one has the residuals of the other with their signs changed."""
    lines = int(np.count_nonzero(sums))
    return lines if lines > 2 else 1


@kernel
def _check_tails(
    table: Ints, rows: Ints, cols: Ints, places: Ints, limit: float, out: NDArray[np.bool_]
) -> None:
    n = 0
    for row_sum in rows:
        n += row_sum
    for k in range(len(places)):
        count = table[places[k, 0], places[k, 1]]
        row_sum = rows[places[k, 0]]
        column_sum = cols[places[k, 1]]
        if count < row_sum / n * column_sum:  # a lack here is an excess in the rest of the row
            count = row_sum - count
            column_sum = n - column_sum
        out[k] = _upper_tail_is_below(limit, count, row_sum, column_sum, n)


@kernel
def _upper_tail_is_below(limit: float, count: int, row_sum: int, column_sum: int, n: int) -> bool:
    """The hypergeometric tail from this count up, summed until the answer is sure."""
    share = row_sum / n
    log_term = _log_binomial(count, column_sum, share)
    log_term += _log_binomial(row_sum - count, n - column_sum, share)
    term = math.exp(log_term - _log_binomial(row_sum, n, share))
    total = 0.0
    x = float(count)
    while total < limit:
        ratio = (row_sum - x) * (column_sum - x) / ((x + 1) * (n - row_sum - column_sum + x + 1))
        # The ratios fall, so a geometric series bounds the rest.
        if ratio < 1 and total + term / (1 - ratio) < limit:
            return True
        total += term
        term *= ratio
        x += 1
    return False


@inline
def _log_binomial(successes: int, trials: int, share: float) -> float:
    both = log_poisson(successes, trials * share)
    both += log_poisson(trials - successes, trials * (1 - share))
    return both - log_poisson(trials, float(trials))
