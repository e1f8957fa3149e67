"""Default steps on tables that were chosen for being hard, and that random margins seldom give.

They are judged as in margin_search.py.
"""

from collections.abc import Iterator

from benchmarks.bounded_tables import PATTERNS
from benchmarks.margin_search import Case
from pipeline.text import Row
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.bounded import Bounded
from samplers._tables.chains.uniform import Hybrid

SQUARE = {
    "dense 100 x 100, cells of 100": [10**4] * 100,
    "100 x 100, cells of 3": [300] * 100,
    "sparse 100 x 100, sums of 3": [3] * 100,
    "sparse 100 x 100, one heavy cross": [1000] + [1] * 99,
    "20 x 20, four huge cells": [2 * 10**6] * 2 + [21] * 18,
    "Barvinok's, n = 100": [300] + [100] * 99,
}
LIGHT = 5000  # columns, beside one that is as heavy as all of them


def _chains() -> Iterator[tuple[str, TableSampler]]:
    for name, sums in SQUARE.items():
        yield name, Hybrid(rows=sums, cols=sums)
    rows = [950 * LIGHT, 950 * LIGHT, 100 * LIGHT]
    cols = [1000 * LIGHT] + [1000] * LIGHT
    yield f"one heavy column, {LIGHT:,} light", Hybrid(rows=rows, cols=cols)
    for name, (table, at_most) in PATTERNS.items():
        yield name, Bounded(table, at_most=at_most)


def measure() -> Iterator[Row]:
    for name, chain in _chains():
        for start, verdict in Case(chain, seed=0).verdicts(chain).items():
            yield {"case": name, "start": start} | verdict._asdict()
