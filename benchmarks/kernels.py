"""Steps and draws on one core, each beside its peer. A ratio above 1 is in our favour."""

import functools
import importlib
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import samplers
from benchmarks.common import FOUR_TABLES, baseline, compare, seconds
from pipeline.commands.terminal import say
from pipeline.text import Row
from samplers._engine.sampler import Sampler
from samplers._engine.walk import Schedule, Walk
from samplers._jit.streams import draw_key
from samplers._partitions.chains import Exact, Reflected
from samplers._tables.chains.base import HIT
from samplers._tables.chains.uniform import Lumped
from samplers._trees.chains import Polya

Trial = Callable[[], float]


def _chains(sampler: Sampler, steps: int, chains: int, per: int = 1, **recorded: Any) -> Trial:
    """Seconds for a chain, divided by `per`, through the same loop as every user's chains."""

    def trial() -> float:
        walk = Walk(sampler, draw_key(None), Schedule(steps, steps), range(chains), **recorded)
        return seconds(walk.values) / chains / per

    return trial


def _peer(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        say(f"{module} is not installed, so it is left out; the extra 'bench' has it.")
        return None


def _against_c() -> Iterator[Row]:
    for n, steps, chains in ((4, 20, 3000), (6, 20, 300), (10, 100, 1)):
        ours = _chains(Reflected(10**n), steps, chains, steps)
        theirs = functools.partial(baseline, "partitions", 10**n, steps, chains)
        yield compare(f"reflected step, n = 1e{n}", ours, "C", theirs, 4, rounds=21)
    for name, table in list(FOUR_TABLES.items())[:2]:
        ours = _chains(Lumped(table), 10**5, 1, 10**5, summed=[HIT])
        theirs = functools.partial(baseline, "table", 10**5, *table.shape, *table.ravel())
        yield compare(f"lumped step, {name}", ours, "C", theirs, 3.5, rounds=21)


def _per_effective_sample(table: Any, method: str) -> float:
    """In processor time, since exact draws use several threads."""
    began = time.process_time()
    test = samplers.volume_test(table, method=method, samples=40_000 if table.size > 100 else 10**6)
    return (time.process_time() - began) / test.ess


def _auto() -> Iterator[Row]:
    def trial(name: str, method: str) -> Trial:
        return functools.partial(_per_effective_sample, FOUR_TABLES[name], method)

    ours, theirs = trial("Table 2", "auto"), trial("Table 2", "lumped")
    yield compare("auto, effective sample, Table 2", ours, "lumped", theirs, 100, rounds=3)
    for name in FOUR_TABLES:
        better = min(
            ("lumped", "heat_bath"), key=lambda method: min(trial(name, method)() for _ in "12")
        )
        what = f"auto, effective sample, {name}"
        yield compare(what, trial(name, "auto"), better, trial(name, better), 0.33)


def _counts() -> Iterator[Row]:
    if not (peer := _peer("sequential_importance_sampling")):
        return

    def ours(rows: Any, cols: Any) -> float:
        counts = []
        spent = seconds(lambda: counts.append(samplers.count_tables(rows, cols, samples=10**6)))
        return spent * (counts[0].relative_error ** 2 + 1e-6)  # 1 / ESS, as Kish defines it

    def theirs(rows: Any, cols: Any) -> float:
        draws = []
        spent = seconds(
            lambda: draws.append(peer.sample_tables(rows, cols, 20_000, parallel=False))
        )
        weights = np.exp(draws[0][1].min() - draws[0][1])
        return spent * float(np.sum(weights**2) / weights.sum() ** 2)

    for name, table in list(FOUR_TABLES.items())[:2]:
        a, b = (functools.partial(f, table.sum(1), table.sum(0)) for f in (ours, theirs))
        yield compare(f"count, effective sample, {name}", a, "SIS package", b, 10, rounds=3)


def _exact_partitions() -> Iterator[Row]:
    ours, theirs = _chains(Exact(10**6), 1, 1000), _chains(Reflected(10**6), 20, 300)
    yield compare("exact partition, n = 1e6", ours, "20 reflected steps", theirs, 3)
    if sage := _peer("passagemath_combinat"):
        partitions = sage.Partitions(10**4)
        yield compare(
            "random_partition, n = 1e4",
            lambda: seconds(samplers.random_partition, 10**4, 5000) / 5000,
            "SageMath", lambda: seconds(partitions.random_element), 1000,
        )  # fmt: skip


def _trees() -> Iterator[Row]:
    if networkx := _peer("networkx"):
        theirs = functools.partial(seconds, networkx.random_unlabeled_rooted_tree, 1000)
        yield compare(
            "tree, 30 steps, n = 1e3", _chains(Polya(1000), 30, 20), "NetworkX", theirs, 50, 5
        )
    yield {"what": "tree, 30 steps, n = 1e6", "ours_us": 1e6 * _chains(Polya(10**6), 30, 1)()}


def measure() -> Iterator[Row]:
    for part in (_against_c, _auto, _counts, _exact_partitions, _trees):
        yield from part()
