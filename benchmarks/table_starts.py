"""The steps that tables need from the typical start, and within bounds, against the defaults.

`settled` is as in default_steps.py, but on more statistics. The reference is chains from another
start that ran far longer.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.bounded_tables import PATTERNS
from benchmarks.default_steps import settling_on
from pipeline.text import Row
from samplers._engine.sampler import Observable
from samplers._engine.walk import Schedule, Walk
from samplers._jit.jit import Floats, Ints
from samplers._jit.streams import draw_key
from samplers._tables.chains.base import CHI2, TableSampler
from samplers._tables.chains.bounded import Bounded
from samplers._tables.chains.uniform import HeatBath, Hybrid

RECORDS = 40


def _statistics(sampler: TableSampler) -> list[Observable]:
    """Some that see the shape of the cells' laws, and some that see where the counts lie."""
    start = sampler.starts()[0]
    I, J = sampler.margins.shape
    heaviest = np.argmax(sampler.margins.rows), np.argmax(sampler.margins.cols)
    above_diagonal = np.triu(np.ones((I, J)), 1)
    functions: list[Callable[[Ints], Any]] = [
        np.count_nonzero,
        np.max,
        lambda table: np.log1p(table).sum(),
        lambda table: np.abs(table - start).sum(),
        lambda table: table[heaviest],
        lambda table: table[: I // 2, : J // 2].sum(),
        lambda table: (table * above_diagonal).sum(),
    ]
    return [CHI2, *map(Observable.of, functions)]


def _settling(
    case: str, sampler: TableSampler, other: TableSampler, steps: int, chains: int
) -> Row:
    statistics = _statistics(sampler)
    target: Floats = Walk(other, draw_key(1), Schedule(steps), range(chains), statistics).values()
    return settling_on(target, case, sampler, sampler.steps_from_typical(), statistics, RECORDS)


def _uneven(I: int, J: int, n: int) -> Ints:
    rng = np.random.default_rng(0)
    chances = np.outer(rng.lognormal(0, 1.5, I), rng.lognormal(0, 1.5, J))
    return rng.multinomial(n, chances.ravel() / chances.sum()).reshape(I, J)


def _from_typical() -> Iterator[Row]:
    square = {
        "dense 12 x 12, sums 20": ([20] * 12, 500),
        "dense 30 x 30, cells of 1e6": ([3 * 10**7] * 30, 150),
        "dense 100 x 100, cells of 100": ([10**4] * 100, 40),
        "sparse 100 x 100, sums 3": ([3] * 100, 100),
        "sparse 30 x 30, sums 2": ([2] * 30, 150),
        "lopsided 20 x 20": ([2 * 10**6] * 2 + [21] * 18, 300),
        "Barvinok's, n = 40": ([120] + [40] * 39, 150),
        "Barvinok's, n = 150": ([450] + [150] * 149, 30),
    }
    cases = {name: (sums, sums, chains) for name, (sums, chains) in square.items()}
    for I, J, n in ((30, 50, 1000), (30, 50, 10**7), (3, 300, 10**5)):
        table = _uneven(I, J, n)
        cases[f"uneven {I} x {J}, n = {n:,}"] = table.sum(1).tolist(), table.sum(0).tolist(), 150
    for name, (rows, cols, chains) in cases.items():
        is_large = len(rows) * len(cols) >= 10**4
        for kind in (Hybrid,) if is_large else (Hybrid, HeatBath):
            sampler = kind(rows=rows, cols=cols, start="typical")
            other = Hybrid(rows=rows, cols=cols, start="independent")
            steps = 5 * other.steps_from_typical()
            yield _settling(f"{kind.__name__}, {name}", sampler, other, steps, chains)


def _within_bounds() -> Iterator[Row]:
    for name, (table, at_most) in PATTERNS.items():
        sampler, other = (Bounded(table, start=s, at_most=at_most) for s in ("corner", "typical"))
        chains = 200 if table.size < 10**4 else 20
        yield _settling(f"Bounded, {name}", sampler, other, 3 * sampler.default_steps(), chains)


def measure() -> Iterator[Row]:
    yield from _from_typical()
    yield from _within_bounds()
