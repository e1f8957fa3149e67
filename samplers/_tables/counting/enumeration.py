"""All the tables with given margins and bounds, where they are few enough to list.

`all_tables` says whether that is cheap. It goes by counted work and never by the clock, so the
answer is the same on every machine.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.sampler import Observable
from samplers._jit.jit import Floats, Function, Ints, kernel, specialise
from samplers._jit.streams import fixed_stream
from samplers._tables.counting import chances
from samplers._tables.counting.chances import log_poisson
from samplers._tables.counting.odometer import (
    Odometer,
    count_by_runs,
    next_run,
    odometer,
    probe,
)
from samplers._tables.margins.bounds import Bounds
from samplers._tables.margins.sums import Margins

MOST_TABLES = 12 * 10**6
MOST_CELLS = 3 * 10**8  # in all the tables together: about a second to write and to read them
MOST_EFFORT = 10**8  # cells that the odometer fills or empties: under half a second
MOST_COUNTED = 2**62  # so that a count fits in 64 bits
BATCH_CELLS = 2**17  # a megabyte, which stays in the processor's cache
TABULATED = 2**16  # values of log_poisson, shared out among the cells

# A probe exceeds ten times its mean with chance 1/10 at most (Markov). So the median of 31 wrongly
# refuses a cheap problem with a chance below 1e-8, and refuses most dear ones in a millisecond.
PROBES = 31
PROBE_MARGIN = 10
LEAST_EFFORT_OF_A_RUN = 4


class FreePart(NamedTuple):
    """The lines of a table that can vary: the longer side first, and large sums first."""

    rows: Ints
    cols: Ints
    most: Ints
    places: Ints  # of its cells, in the whole flat table
    fixed: Ints  # the whole flat table, with 0 in the cells that can vary

    def odometer(self) -> Odometer:
        return odometer(self.rows, self.cols, self.most)


def free_part(margins: Margins, bounds: Bounds | None) -> FreePart:
    if bounds is None:
        some_table = margins.corner()
        room = np.minimum.outer(margins.rows, margins.cols) * (margins.freedom > 0)
    else:
        some_table = bounds.some_table
        room = bounds.room * (bounds.freedom > 0)
    loose = some_table * (room > 0)
    lines = np.ix_(_largest_first(loose.sum(1)), _largest_first(loose.sum(0)))
    places = np.arange(margins.cells, dtype=np.int64).reshape(margins.shape)[lines]
    if places.shape[1] > places.shape[0]:
        places = places.T
    places = np.ascontiguousarray(places)
    free = loose.ravel()[places]
    fixed = (some_table - loose).ravel()
    return FreePart(free.sum(1), free.sum(0), room.ravel()[places], places, fixed)


def _largest_first(sums: Ints) -> Ints:
    """Of the lines that are not empty. Placing the large ones first leaves few dead ends."""
    return np.argsort(-sums, kind="stable")[: np.count_nonzero(sums)]


def count_by_listing(part: FreePart, most: int = MOST_COUNTED) -> int | None:
    """The number of tables, unless it is over `most`, or would take about a second to find."""
    if not part.places.size:
        return 1
    meter = part.odometer()
    if _is_clearly_dear(meter, most):
        return None
    count = count_by_runs(meter, most, MOST_EFFORT)
    return count if count > 0 else None


def _is_clearly_dear(meter: Odometer, most: int) -> bool:
    rng = fixed_stream()
    log_runs, log_tables = np.median([probe(rng, meter) for _ in range(PROBES)], axis=0)
    too_many_runs = log_runs > math.log(PROBE_MARGIN * MOST_EFFORT / LEAST_EFFORT_OF_A_RUN)
    return too_many_runs or log_tables > math.log(PROBE_MARGIN * most)


def all_tables(
    margins: Margins, bounds: Bounds | None = None, most: int = MOST_TABLES
) -> "AllTables | None":
    """None if there are more than `most`, or if listing them would take well over a second."""
    most = min(most, MOST_CELLS // margins.cells)
    freedom = margins.freedom if bounds is None else bounds.freedom
    if freedom >= most:  # a polytope has more vertices than dimensions
        return None
    part = free_part(margins, bounds)
    count = count_by_listing(part, most)
    return None if count is None else AllTables(margins, part, count)


class PoissonTable(NamedTuple):
    """log_poisson for each cell, worked out beforehand for its smallest possible counts."""

    means: Floats
    least: Ints
    logs: Floats  # by cell, and by count less the least


@dataclass
class AllTables:
    margins: Margins
    part: FreePart
    count: int

    def batches(self) -> Iterator["Batch"]:
        """Every table once, always in the same order."""
        part = self.part
        shape = self.margins.shape
        if self.count == 1:
            yield Batch(self, part.fixed.reshape(1, *shape).copy())
            return
        meter = part.odometer()
        table = part.fixed.copy()
        left_in_run = 0
        size = max(1, BATCH_CELLS // self.margins.cells)
        for first in range(0, self.count, size):
            tables = np.empty((min(size, self.count - first), len(table)), np.int64)
            left_in_run = _write(meter, part.places.ravel(), part.fixed, table, left_in_run, tables)
            yield Batch(self, tables.reshape(-1, *shape))

    def at(self, places: Ints) -> Ints:
        """The tables at these places in the order of `batches`."""
        chosen = np.empty((len(places), *self.margins.shape), np.int64)
        order = np.argsort(places)
        ascending = places[order]
        first = 0
        for batch in self.batches():
            begin, end = np.searchsorted(ascending, [first, first + len(batch.tables)])
            chosen[order[begin:end]] = batch.tables[ascending[begin:end] - first]
            first += len(batch.tables)
        return chosen

    @functools.cached_property
    def poisson_table(self) -> PoissonTable:
        margins = self.margins
        means = chances.expected_counts(margins.rows, margins.cols).ravel()
        least = (margins.rows[:, None] + margins.cols - margins.n).clip(0).ravel()
        width = min(self.count, 1 + TABULATED // margins.cells)
        table = PoissonTable(means, least, np.empty((margins.cells, width)))
        _tabulate(table)
        return table

    @functools.cached_property
    def log_chance_of_margins(self) -> float:
        return chances.log_chance_of_margins(self.margins.rows, self.margins.cols)


@dataclass
class Batch:
    source: AllTables
    tables: Ints  # by table, row and column

    @property
    def flat(self) -> Ints:
        return self.tables.reshape(len(self.tables), -1)

    @functools.cached_property
    def log_chances(self) -> Floats:
        """Under the Fisher-Yates law, which knows nothing of bounds."""
        sums = np.empty(len(self.tables))
        _sum_log_poissons(self.flat, self.source.poisson_table, sums)
        return sums - self.source.log_chance_of_margins

    def observe(self, observe: Function, work: Any, wanted: Sequence[Observable]) -> Floats:
        """values[table, observable], from a kernel in the shape of a sampler's `observe`."""
        codes = np.array([(each.code, each.argument) for each in wanted], np.int64)
        values = np.empty((len(self.tables), len(wanted)))
        _observer(observe)(self.flat, work, codes, values)
        return values


@kernel
def _write(
    meter: Odometer, places: Ints, fixed: Ints, table: Ints, left_in_run: int, out: Ints
) -> int:
    """Fill `out` with the next tables. `table` is the last one written, before and after."""
    width = len(meter.column_left)
    above = len(meter.entry)
    for k in range(len(out)):
        if left_in_run:
            table[places[above - 2]] += 1
            table[places[above - 1]] -= 1
            table[places[above + width - 2]] -= 1
            table[places[above + width - 1]] += 1
        else:
            left_in_run = next_run(meter, MOST_EFFORT)
            for cell in range(above):
                table[places[cell]] = fixed[places[cell]] + meter.entry[cell]
            for j in range(width):
                table[places[above + j]] = fixed[places[above + j]] + meter.column_left[j]
        left_in_run -= 1
        for cell in range(len(table)):
            out[k, cell] = table[cell]
    return left_in_run


@kernel
def _tabulate(table: PoissonTable) -> None:
    for cell in range(len(table.means)):
        for k in range(table.logs.shape[1]):
            table.logs[cell, k] = log_poisson(table.least[cell] + k, table.means[cell])


@kernel
def _sum_log_poissons(tables: Ints, known: PoissonTable, out: Floats) -> None:
    for k in range(len(tables)):
        total = 0.0
        for cell in range(tables.shape[1]):
            above_least = tables[k, cell] - known.least[cell]
            if above_least < known.logs.shape[1]:
                total += known.logs[cell, above_least]
            else:
                total += log_poisson(tables[k, cell], known.means[cell])
        out[k] = total


def observe(table: Ints, work: Any, wanted: Ints, out: Floats) -> None:
    """Stands for a statistic's kernel in `_observe_each`."""
    raise NotImplementedError


def _observe_each(tables: Ints, work: Any, wanted: Ints, out: Floats) -> None:
    for k in range(len(tables)):
        observe(tables[k], work, wanted, out[k])


@functools.cache
def _observer(statistic: Function) -> Function:
    return kernel(specialise(_observe_each, observe=statistic))
