"""When do chains from bad starts become indistinguishable from stationary, against the default?

`settled` is the first recorded step after which every observable stays within a simultaneous 99%
noise bound of its reference: exact draws, or else chains from elsewhere that ran twice the default.
Tables have margin_search.py and table_starts.py.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.stats import ks_2samp

from pipeline.experiments.summaries.histogram import noise_floor
from pipeline.text import Row
from samplers._bose_einstein import chains as bose_einstein
from samplers._engine.sampler import Observable, Sampler
from samplers._engine.walk import Schedule, Walk
from samplers._jit.jit import Floats
from samplers._jit.streams import draw_key
from samplers._partitions import chains as partitions
from samplers._trees.chains import Polya
from samplers._unitriangular.chains import Unitriangular

RECORDS = 200


def settling(case: str, sampler: Sampler, chains: int, reference: Sampler | None = None) -> Row:
    reference = reference or sampler.exact_sampler() or sampler.distant_start() or sampler
    steps = Schedule(2 * reference.steps_for_a_draw(None))
    target = Walk(reference, draw_key(1), steps, range(chains), sampler.observables).values()
    return settling_on(target, case, sampler, sampler.default_steps(), sampler.observables)


def settling_on(
    target: Floats, case: str, sampler: Sampler, default: int, observables: Sequence[Observable],
    records: int = RECORDS,
) -> Row:  # fmt: skip
    """`target` has the observables of stationary draws, a row each. As many chains are run."""
    chains = len(target)
    thin = math.ceil(default / records)
    schedule = Schedule(0, thin, default // thin + 1)
    rows = Walk(sampler, draw_key(2), schedule, range(chains * schedule.rows), observables).values()
    traces = rows.reshape(chains, schedule.rows, -1).round(6)
    distances = np.array(
        [
            ks_2samp(at, target.round(6), method="asymp").statistic.max()
            for at in traces.swapaxes(0, 1)
        ]
    )
    noise = noise_floor(chains, chains, risk=0.01 / (schedule.rows * len(observables)))
    settled = thin * (1 + int(np.flatnonzero(distances > noise).max(initial=0)))
    row = {"case": case, "chains": chains, "noise": noise, "settled": settled}
    return row | {"default": default, "margin": round(default / settled, 1)}


def _partition_cases() -> Iterator[Row]:
    for n, p, chains in (
        (101, 7, 20_000),
        (10_007, 97, 20_000),
        (1_000_003, 997, 4000),
        (10**8 + 7, 9973, 400),
    ):
        starts = {"ones": "ones", "one prime part": "single", "prime square": {p: p, n - p * p: 1}}
        starts["hook"] = {1: n // 2, n - n // 2: 1}
        rows = [
            settling(f"reflected, n = {n:,}, {name}", partitions.Reflected(n, start), chains)
            for name, start in starts.items()
        ]
        yield max(rows, key=lambda row: row["settled"])
    for n, start in ((101, "single"), (1009, "single"), (1009, "ones")):
        yield settling(f"lumped, n = {n:,}, {start}", partitions.Lumped(n, start), 1000)


def measure() -> Iterator[Row]:
    yield from _partition_cases()
    for n, colors in ((10**12, 2), (10**12, 10)):
        sampler = bose_einstein.Lumped(n, colors)
        yield settling(f"Bose-Einstein, n = 1e12, {colors} colours", sampler, 2000)
    for n, chains in ((100, 4000), (10_000, 100)):
        for start in ("path", "star"):
            yield settling(f"trees, n = {n:,}, {start}", Polya(n, start), chains)
    for n, q, chains in ((10, 2, 2000), (20, 2, 200), (6, 5, 2000), (7, 16, 300), (4, 64, 500)):
        for start in ("identity", "regular"):
            yield settling(f"U_{n}({q}), {start}", Unitriangular(n, q, start), chains)
