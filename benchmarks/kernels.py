"""Steps and draws on one core, each beside its peer. A ratio above 1 is in our favour."""

import importlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import samplers
from benchmarks.common import (
    CHILDREN_INCOME,
    EYE_HAIR,
    Trial,
    alone,
    baseline,
    compare,
    seconds,
)
from pipeline.commands.terminal import say
from pipeline.text import Row
from samplers._engine.sampler import Sampler
from samplers._engine.walk import Schedule, Walk
from samplers._jit.streams import draw_key
from samplers._partitions.chains import Exact, Reflected
from samplers._tables.chains.base import HIT
from samplers._tables.chains.uniform import Lumped
from samplers._trees.chains import Polya

PAPERS_TABLES = {"Table 1": EYE_HAIR, "Table 2": CHILDREN_INCOME}
FISHER_YATES = {  # row sums, column sums, and the tables in a batch
    "Table 1": (EYE_HAIR.sum(1), EYE_HAIR.sum(0), 200_000),
    "10 x 10, sums 1e4": ([10**4] * 10, [10**4] * 10, 5000),
    "100 x 100, sums 1e4": ([10**4] * 100, [10**4] * 100, 60),
    "50 x 50, sums 4": ([4] * 50, [4] * 50, 5000),
}
OUR_COUNT_SAMPLES = 300_000
PEER_COUNT_SAMPLES = 20_000


def _chains(sampler: Sampler, steps: int, chains: int, per: int = 1, **recorded: Any) -> Trial:
    """Seconds for a chain, divided by `per`, through the same loop as every user's chains."""

    def trial() -> float:
        walk = Walk(sampler, draw_key(None), Schedule(steps, steps), range(chains), **recorded)
        return seconds(walk.values) / chains / per

    return trial


def _batch(draw: Callable[..., Any], size: int) -> Trial:
    """Seconds for each draw of a batch, as a user calls for it."""
    return lambda: seconds(draw, size) / size


def _peer(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        say(f"{module} is not installed, so it is left out; the extra 'bench' has it.")
        return None


def _against_c() -> Iterator[Row]:
    for digits, steps, chains in ((4, 20, 2000), (6, 20, 200), (10, 50, 1)):
        ours = _chains(Reflected(10**digits), steps, chains, per=steps)
        theirs = partial(baseline, "partitions", 10**digits, steps, chains)
        yield compare(f"reflected step, n = 1e{digits}", ours, "C", theirs)
    for name, table in PAPERS_TABLES.items():
        ours = _chains(Lumped(table), 50_000, 1, per=50_000, summed=[HIT])
        theirs = partial(baseline, "table", 50_000, *table.shape, *table.ravel())
        yield compare(f"lumped step, {name}", ours, "C", theirs)


def _fisher_yates() -> Iterator[Row]:
    """SciPy chooses its own method, and both sides return all the tables."""
    for name, (rows, cols, size) in FISHER_YATES.items():
        ours = partial(samplers.fisher_yates_table, rows, cols, workers=1)
        theirs = stats.random_table(rows, cols, seed=np.random.default_rng()).rvs
        what = f"Fisher-Yates, {name}"
        yield compare(what, _batch(ours, size), "SciPy", _batch(theirs, size), rounds=15)


def _our_count(table: Any) -> float:
    counts = []
    count = partial(samplers.count_tables, table.sum(1), table.sum(0), samples=OUR_COUNT_SAMPLES)
    spent = seconds(lambda: counts.append(count()))
    return spent * (
        counts[0].relative_error ** 2 + 1 / OUR_COUNT_SAMPLES
    )  # 1 / ESS, as Kish has it


def _peer_count(peer: Any, table: Any) -> float:
    draws = []
    draw = partial(peer.sample_tables, table.sum(1), table.sum(0), PEER_COUNT_SAMPLES)
    spent = seconds(lambda: draws.append(draw(parallel=False)))
    _, log_chances = draws[0]
    weights = np.exp(log_chances.min() - log_chances)
    return spent * float(np.sum(weights**2) / weights.sum() ** 2)


def _counts() -> Iterator[Row]:
    peer = _peer("sequential_importance_sampling")
    if peer is None:
        return
    for name, table in PAPERS_TABLES.items():
        ours = partial(_our_count, table)
        theirs = partial(_peer_count, peer, table)
        yield compare(f"count, effective sample, {name}", ours, "SIS package", theirs, rounds=3)


def _exact_partitions() -> Iterator[Row]:
    for digits, draws in ((6, 4000), (10, 50)):
        ours = _chains(Exact(10**digits), 1, draws)
        theirs = _chains(Reflected(10**digits), 20, draws // 20)
        yield compare(f"exact partition, n = 1e{digits}", ours, "20 reflected steps", theirs)
    sage = _peer("passagemath_combinat")
    if sage is not None:
        ours = _batch(partial(samplers.random_partition, 10**4, workers=1), 5000)
        theirs = partial(seconds, sage.Partitions(10**4).random_element)
        yield compare("random_partition, n = 1e4", ours, "SageMath", theirs, rounds=5)


def _trees() -> Iterator[Row]:
    what = "tree, 30 steps, n = 1e3"
    ours = _chains(Polya(1000), 30, 20)
    networkx = _peer("networkx")
    if networkx is None:
        yield alone(what, ours)
    else:
        theirs = partial(seconds, networkx.random_unlabeled_rooted_tree, 1000)
        yield compare(what, ours, "NetworkX", theirs, rounds=3)


def measure() -> Iterator[Row]:
    for part in (_against_c, _fisher_yates, _counts, _exact_partitions, _trees):
        yield from part()
