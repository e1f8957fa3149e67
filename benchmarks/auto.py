"""`auto` against the best of the samplers that it chooses among, and mixes.

The measure is the processor time for an effective sample of chi-square: the time of a step, from
several short runs taken in turn, times the autocorrelation time, from one long run.
"""

import functools
import statistics
from collections.abc import Iterator

import numpy as np

from benchmarks.common import FOUR_TABLES, in_turn
from pipeline.text import Row
from samplers._engine.walk import Schedule, Walk
from samplers._jit.streams import draw_key
from samplers._registry import method_of
from samplers._tables.chains.base import CHI2, TableSampler
from samplers._tables.chains.uniform import Exact, HeatBath, Lumped, table_class

LONG_RUN = 3 * 10**7  # in heat-bath moves
SHORT_RUN = 10**6
FEWEST_STEPS = 4000
MOST_STEPS = 200_000
WINDOW = 5  # Sokal's: sum the autocorrelations over this many autocorrelation times
HOPELESS = 100  # times the cost of a sweep, or cells this large: such a peer is not run
POISSON_TABLES = [(5, 5, 2), (12, 12, 0.3), (12, 12, 20), (40, 40, 0.3), (40, 40, 2), (4, 100, 4)]


def _tables() -> Iterator[tuple[str, np.ndarray]]:
    yield from FOUR_TABLES.items()
    rng = np.random.default_rng(0)
    for I, J, mean in POISSON_TABLES:
        yield f"{I} x {J}, cells of {mean}", rng.poisson(mean, (I, J))


def _step_seconds(sampler: TableSampler) -> float:
    steps = 1 + int(SHORT_RUN / (sampler.step_cost + sampler.margins.cells))
    walk = Walk(sampler, draw_key(None), Schedule(steps, steps), range(1), summed=[CHI2])
    walk.values()
    return walk.seconds / steps


def _autocorrelation_time(chain: TableSampler) -> float:
    if chain.independent:
        return 1.0
    steps = int(np.clip(LONG_RUN / chain.step_cost, FEWEST_STEPS, MOST_STEPS))
    schedule = Schedule(steps // 10, 1, steps)
    values = Walk(chain, draw_key(0), schedule, range(steps), [CHI2]).values()[:, 0]
    spectrum = np.abs(np.fft.rfft(values - values.mean(), 2 * steps)) ** 2
    covariances = np.fft.irfft(spectrum)[:steps]
    times = 2 * np.cumsum(covariances / covariances[0]) - 1
    return float(times[np.argmax(np.arange(steps) >= WINDOW * times)])


def _peers(table: np.ndarray) -> Iterator[TableSampler]:
    sweeps = HeatBath(table)
    yield sweeps
    if table.mean() < HOPELESS:
        yield Lumped(table)
    if sweeps.exact_cost < HOPELESS * sweeps.step_cost:
        yield Exact(table)


def measure() -> Iterator[Row]:
    for name, table in _tables():
        samplers = [table_class("auto")(table), *_peers(table)]
        trials = [functools.partial(_step_seconds, sampler) for sampler in samplers]
        ours, *theirs = (
            statistics.median(seconds) * _autocorrelation_time(sampler)
            for sampler, seconds in zip(samplers, in_turn(trials, rounds=5), strict=True)
        )
        best = samplers[1 + int(np.argmin(theirs))]
        yield {
            "table": name,
            "auto": method_of(samplers[0]),
            "auto_us": 1e6 * ours,
            "best": method_of(best),
            "ratio": round(min(theirs) / ours, 2),
        }
