"""Exactly uniform tables, by rejection.

Draw every row but the largest as a uniform composition of its sum, and accept if what is left for
the largest row is not negative. Every table arises in just one way, and all ways are equally
likely. The same can be done by columns. Acceptance falls fast as the shape grows.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from samplers._core.arrays import copy
from samplers._core.jit import Ints, Words, inline, kernel
from samplers._core.machine import in_registers
from samplers._core.streams import below, fixed_stream
from samplers._tables.margins import Lines, Margins

PILOT_EFFORT = 3 * 10**6  # in heat-bath moves, like all costs here: a few hundredths of a second
PILOT_DRAWS = 100
MIN_PILOT_DRAWS = 3


class Work(NamedTuple):
    rows: Lines  # "rows" are drawn as compositions, and may be the table's columns
    cols: Lines
    left: Ints
    bars: Ints


@inline
def _attempt(rng: Words, table: Ints, work: Work) -> tuple[bool, Any]:
    """Whether the attempt succeeded, and how many rows it drew."""
    rows, cols, left, bars = work
    J = len(left)
    if J == 0:
        return True, 1  # the table of zeros
    copy(cols.sums, left)
    for i in range(1, len(rows.sums)):
        # A uniform multiset of J - 1 bars in 0, ..., r, by Polya's urn, kept sorted.
        r = rows.sums[i]
        for k in range(J - 1):
            ball = below(rng, r + 1 + k)
            bar = ball if ball <= r else bars[ball - r - 1]
            for j in range(k):
                bars[j], bar = min(bars[j], bar), max(bars[j], bar)
            bars[k] = bar
        bars[J - 1], previous, overdrawn = r, 0, 0
        for j in range(J):
            entry, previous = bars[j] - previous, bars[j]
            table[uint64(rows.offsets[i] + cols.offsets[j])] = entry
            left[j] -= entry
            overdrawn |= left[j]
        if overdrawn < 0:
            return False, i
    for j in range(J):
        table[uint64(rows.offsets[0] + cols.offsets[j])] = left[j]
    return True, len(rows.sums)


@kernel
def exact_step(stream: Words, table: Ints, work: Work) -> None:
    rng = in_registers(stream)
    while not _attempt(rng, table, work)[0]:
        pass
    copy(rng, stream)


@kernel
def _pilot(rng: Words, table: Ints, work: Work, most_rows: int) -> tuple[int, int]:
    accepted = rows = 0
    while accepted < PILOT_DRAWS and rows < most_rows:
        success, drawn = _attempt(rng, table, work)
        accepted, rows = accepted + success, rows + drawn
    return accepted, rows


def best_direction(margins: Margins) -> tuple[float, Work]:
    """The cost of a draw by rows or by columns, whichever is less, and the workspace for it.

    The cost is measured by a pilot run on a fixed stream. It is inf if that finds too few tables.
    """
    options = []
    lines = margins.row_lines, margins.col_lines
    for rows, cols in (lines, lines[::-1]):
        J = len(cols.sums)
        work = Work(rows, cols, np.zeros(J, np.int64), np.zeros(J, np.int64))
        row_cost = 1 + J / 2 + J * J / 30
        table = np.zeros(margins.cells, np.int64)
        accepted, drawn = _pilot(fixed_stream(), table, work, int(PILOT_EFFORT / row_cost))
        cost = drawn * row_cost / accepted if accepted >= MIN_PILOT_DRAWS else math.inf
        options.append((cost, work))
    return min(options, key=lambda option: option[0])
