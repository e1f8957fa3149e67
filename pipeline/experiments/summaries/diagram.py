"""The mean Young diagram of stored partitions.

A diagram's height at k is the number of parts that exceed k. The heights at a fixed grid of sizes
are columns like any other, and each gets a histogram.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pipeline.config.points import Point
from pipeline.experiments.summaries.histogram import Histogram
from pipeline.experiments.summaries.moments import Floats
from pipeline.store.run import StoredRun

GRID = 70  # sizes that are evenly spaced, and as many in ratio: a diagram is steep near 0
BAND = np.array([0.05, 0.95])
PARTITIONS_AT_ONCE = 4096


class MeanDiagram(NamedTuple):
    sizes: Floats
    mean: Floats
    low: Floats  # at each size, the quantiles `BAND` of the height
    high: Floats


class _Partitions(NamedTuple):
    """Several partitions, with an entry for each distinct size of each."""

    number: int
    owners: Any
    sizes: Any
    counts: Any


def mean_diagram(run: StoredRun, point: Point) -> MeanDiagram | None:
    """None if no partition with any parts is stored."""
    largest = max((batch.sizes.max(initial=0) for batch in _stored(run, point)), default=0)
    if not largest:
        return None
    spaced = np.append(np.linspace(0, largest, GRID), np.geomspace(1, largest, GRID))
    grid = np.unique(spaced.round())
    heights = [Histogram() for _ in grid]
    for batch in _stored(run, point):
        for histogram, values in zip(heights, _heights(batch, grid).T, strict=True):
            histogram.add(values)
    low, high = np.array([histogram.ppf(BAND) for histogram in heights]).T
    return MeanDiagram(grid, np.array([histogram.mean for histogram in heights]), low, high)


def _stored(run: StoredRun, point: Point) -> Iterator[_Partitions]:
    for table in run.tables(point, ["state"]):
        for batch in table.to_batches(PARTITIONS_AT_ONCE):
            states = batch.column(0)
            owners = np.repeat(np.arange(len(states)), states.value_lengths().to_numpy())
            pairs = states.flatten().flatten().to_numpy().reshape(-1, 2)
            yield _Partitions(len(states), owners, pairs[:, 0], pairs[:, 1])


def _heights(batch: _Partitions, grid: Floats) -> Floats:
    """A row for each partition."""
    last_exceeded = np.searchsorted(grid, batch.sizes) - 1
    cells = batch.owners * len(grid) + last_exceeded
    parts = np.bincount(cells, batch.counts, batch.number * len(grid)).reshape(batch.number, -1)
    return np.cumsum(parts[:, ::-1], axis=1, dtype=float)[:, ::-1]
