"""Visiting every table with given margins and bounds, as an odometer turns.

The cells are filled in reading order, each with the least value that the margins allow. To reach
the next table we go back to the last cell that can grow, raise it by 1, and fill the rest again.
Without bounds every such choice leads to a table. With bounds some lead to dead ends.

The last row is whatever the columns have left, so the last free cell is the top left one of the
bottom right 2 x 2 block. The tables that differ only in that block make a *run*, and a run can be
counted without being visited.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.streams import below


class Odometer(NamedTuple):
    """Arrays by cell are flat, and leave out the last row."""

    row_of: Ints  # by cell
    column_of: Ints
    most: Ints  # its bound
    room_below: Ints  # the sum of the bounds beneath it
    least_after: Ints  # what the later cells of its row must take ...
    most_after: Ints  # ... and can take
    entry: Ints
    highest: Ints  # the largest entry, given the cells before it
    row_left: Ints  # by row: what it has yet to place
    column_left: Ints
    effort: Ints  # one number: the cells filled or emptied so far


def odometer(rows: Ints, cols: Ints, most: Ints) -> Odometer:
    """One that stands before the first table. There must be two rows and two columns at least."""
    row_of, column_of = np.indices(most[:-1].shape, np.int64).reshape(2, -1)
    room_below = np.cumsum(most[:0:-1], axis=0)[::-1]
    return Odometer(
        row_of=row_of,
        column_of=column_of,
        most=most[:-1].flatten(),
        room_below=room_below.flatten(),
        least_after=np.zeros_like(row_of),
        most_after=np.zeros_like(row_of),
        entry=np.zeros_like(row_of),
        highest=np.zeros_like(row_of),
        row_left=rows.copy(),
        column_left=cols.copy(),
        effort=np.zeros(1, np.int64),
    )


@inline
def _begin_row(first: int, meter: Odometer) -> bool:
    """Note what the later cells of the row must and can take. False if some column cannot fit."""
    must = 0
    can = 0
    for j in range(len(meter.column_left) - 1, -1, -1):
        cell = first + j
        meter.least_after[cell] = must
        meter.most_after[cell] = can
        least = max(0, meter.column_left[j] - meter.room_below[cell])
        most = min(meter.most[cell], meter.column_left[j])
        if least > most:
            return False
        must += least
        can += most
    return True


@inline
def _choices(cell: int, meter: Odometer) -> tuple[int, int]:
    """The least and the largest entry, given the cells before. At a dead end there is none."""
    j = meter.column_of[cell]
    if j == 0 and not _begin_row(cell, meter):
        return 1, 0
    in_row = meter.row_left[meter.row_of[cell]]
    in_column = meter.column_left[j]
    low = max(0, in_column - meter.room_below[cell], in_row - meter.most_after[cell])
    high = min(meter.most[cell], in_column, in_row - meter.least_after[cell])
    return low, high


@inline
def _add(cell: int, amount: int, meter: Odometer) -> None:
    meter.entry[cell] += amount
    meter.row_left[meter.row_of[cell]] -= amount
    meter.column_left[meter.column_of[cell]] -= amount


@kernel
def next_run(meter: Odometer, most_effort: int) -> int:
    """Turn to the first table of the next run, and return the run's length.

    Returns 0 after the last run, and -1 if the effort has gone past `most_effort`.
    """
    cells = len(meter.entry)
    last_free = cells - 2
    effort = meter.effort[0]
    filling = effort == 0
    cell = 0 if filling else cells
    while effort <= most_effort:
        effort += 1
        if filling and cell == cells:
            meter.effort[0] = effort
            return meter.highest[last_free] - meter.entry[last_free] + 1
        if filling:
            low, high = _choices(cell, meter)
            filling = low <= high
            if filling:
                _add(cell, low, meter)
                meter.highest[cell] = high
                cell += 1
        elif cell == 0:
            return 0
        elif cell <= last_free and meter.entry[cell - 1] < meter.highest[cell - 1]:
            _add(cell - 1, 1, meter)
            filling = True
        else:
            cell -= 1
            _add(cell, -meter.entry[cell], meter)
    return -1


@kernel
def count_by_runs(meter: Odometer, most_tables: int, most_effort: int) -> int:
    """The number of tables, or -1 if either limit is passed."""
    tables = 0
    while tables <= most_tables:
        length = next_run(meter, most_effort)
        if length <= 0:
            return tables if length == 0 else -1
        tables += length
    return -1


@kernel
def probe(rng: Words, meter: Odometer) -> tuple[float, float]:
    """Logarithms of unbiased estimates: of the runs and dead ends together, and of the tables.

    Each is the product of the numbers of choices along one random path (Knuth 1975).
    """
    last_free = len(meter.entry) - 2
    log_runs = 0.0
    cell = 0
    low, high = _choices(cell, meter)
    while cell < last_free and low <= high:
        _add(cell, low + below(rng, high - low + 1), meter)
        log_runs += math.log(high - low + 1)
        cell += 1
        low, high = _choices(cell, meter)
    for filled in range(cell):
        _add(filled, -meter.entry[filled], meter)
    log_tables = log_runs + math.log(high - low + 1) if low <= high else -math.inf
    return log_runs, log_tables
