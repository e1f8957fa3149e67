"""Exactly uniform tables, by rejection.

Draw every row but the largest as a uniform composition of its sum, and accept if what is left for
the largest row is not negative. Every table arises in just one way, and all ways are equally
likely. The same can be done by columns. Acceptance falls fast as the shape grows.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import int64, uint64

from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import in_registers
from samplers._jit.streams import below, fixed_stream
from samplers._tables.kernels.costs import BAR, CALL, COMPARISON
from samplers._tables.margins.sums import Lines, Margins

PILOT_EFFORT = 3 * 10**6  # in heat-bath moves, like all costs here: a few hundredths of a second
PILOT_DRAWS = 100  # the cost is then known to 10%
MIN_PILOT_DRAWS = 3
HOPELESS = 1e-4  # a pilot run that should find fewer tables than this is not made
SLACK = 20  # for the error of `log_acceptance`
ONE = uint64(1)


class Work(NamedTuple):
    rows: Lines  # "rows" are drawn as compositions, and may be the table's columns
    cols: Lines
    left: Ints  # left[i, j] is what column j has yet to place, once the rows 1 to i are drawn
    bars: Ints


class Direction(NamedTuple):
    cost: float  # of a draw; inf if a pilot run finds too few tables
    work: Work


@inline
def _attempt(rng: Words, work: Work) -> tuple[bool, Any]:
    """Whether the attempt succeeded, and how many rows it drew.

    Unsigned indices skip the test for a negative one. Going back to the first row by arithmetic,
    in place of a branch, is slower.
    """
    rows, _, left, bars = work
    for i in range(1, len(left)):
        # A uniform multiset of J - 1 bars in 0, ..., r, by Polya's urn, kept sorted.
        r = rows.sums[i]
        for k in range(uint64(len(bars) - 1)):
            ball = below(rng, r + 1 + int64(k))
            bar = ball if ball <= r else bars[uint64(ball - r - 1)]
            for j in range(k):
                lower = min(bars[j], bar)
                bar = max(bars[j], bar)
                bars[j] = lower
            bars[k] = bar
        # The entries are the gaps between bars. The lightest column is the likeliest to overflow.
        next_bar = r
        for j in range(len(bars) - 1, -1, -1):
            bar = bars[uint64(j - 1)] if j else 0
            rest = left[uint64(i - 1), uint64(j)] - (next_bar - bar)
            if rest < 0:
                return False, i
            left[uint64(i), uint64(j)] = rest
            next_bar = bar
    return True, max(len(left), 1)


@inline
def _write_table(work: Work, table: Ints) -> None:
    """A drawn row is the fall in what is left, and the largest row takes the rest."""
    rows, cols, left, _ = work
    I = uint64(len(left))
    for j in range(uint64(len(cols.sums))):
        column = cols.offsets[j]
        for i in range(ONE, I):
            table[uint64(rows.offsets[i] + column)] = left[i - ONE, j] - left[i, j]
        table[uint64(rows.offsets[0] + column)] = left[I - ONE, j]


@inline
def exact_step(stream: Words, table: Ints, work: Work) -> None:
    rng = in_registers(stream)
    while not _attempt(rng, work)[0]:
        pass
    copy(rng, stream)
    _write_table(work, table)


@kernel
def _pilot(rng: Words, work: Work, most_rows: int) -> tuple[int, int]:
    accepted = 0
    rows = 0
    while accepted < PILOT_DRAWS and rows < most_rows:
        success, drawn = _attempt(rng, work)
        accepted += success
        rows += drawn
    return accepted, rows


def _row_cost(J: int) -> float:
    return CALL + BAR * J + COMPARISON * J * J


def _both_directions(margins: Margins) -> list[tuple[Lines, Lines]]:
    return [(margins.row_lines, margins.col_lines), (margins.col_lines, margins.row_lines)]


def may_cost_under(margins: Margins, cost: float) -> bool:
    """False if a draw is sure to cost more, so that no pilot run is needed."""
    for rows, cols in _both_directions(margins):
        most_attempts = SLACK * max(cost, 1) / _row_cost(len(cols.sums))
        log_attempts = max(-log_acceptance(rows.sums, cols.sums), 0)
        if log_attempts < math.log(most_attempts):
            return True
    return False


def best_direction(margins: Margins) -> Direction:
    """By rows or by columns, whichever costs less."""
    tried = [_try_direction(rows, cols) for rows, cols in _both_directions(margins)]
    return min(tried, key=lambda direction: direction.cost)


def _try_direction(rows: Lines, cols: Lines) -> Direction:
    """The cost is measured by a pilot run on a fixed stream."""
    J = len(cols.sums)
    work = Work(rows, cols, np.tile(cols.sums, (len(rows.sums), 1)), np.zeros(J, np.int64))
    most_rows = int(PILOT_EFFORT / _row_cost(J))
    if _is_hopeless(rows.sums, cols.sums, most_rows):
        return Direction(math.inf, work)
    accepted, drawn = _pilot(fixed_stream(), work, most_rows)
    if accepted < MIN_PILOT_DRAWS:
        return Direction(math.inf, work)
    return Direction(drawn * _row_cost(J) / accepted, work)


def _is_hopeless(rows: Ints, cols: Ints, most_rows: int) -> bool:
    if (MIN_PILOT_DRAWS - 1) * len(rows) >= max(most_rows, 1):  # even if every attempt succeeds
        return True
    return len(cols) > 1 and log_acceptance(rows, cols) < math.log(HOPELESS / most_rows)


def log_acceptance(rows: Ints, cols: Ints) -> float:
    """A rough estimate, which leans to the high side.

    Acceptance is the number of compositions of the largest row, times the chance that uniform
    compositions of all the rows have these column sums. Those sums are about Dirichlet-multinomial
    (Jerdee, Kirkley and Newman 2024). Where the rows are very uneven that law's tails are too
    light, so we also try the law that a single row would give.
    """
    n = int(rows.sum())
    J = len(cols)
    squares = float(np.sum(rows**2.0))

    def log_multisets(size: int, kinds: float) -> float:
        return math.lgamma(size + kinds) - math.lgamma(size + 1) - math.lgamma(kinds)

    def log_chance(alpha: float) -> float:
        return sum(log_multisets(c, alpha) for c in cols.tolist()) - log_multisets(n, J * alpha)

    alpha = (n * n - n + (n * n - squares) / J) / max(squares - n, 1)
    return log_multisets(int(rows[0]), J) + max(log_chance(alpha), log_chance(1))
