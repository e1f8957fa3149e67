"""A restricted partition on one core, beside a sampler that walks a table of counts."""

import functools
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.common import alone, compare
from pipeline.text import Row
from samplers._engine.sampler import Sampler
from samplers._engine.walk import Schedule, Walk
from samplers._jit.jit import Floats, Ints, Words, kernel
from samplers._jit.streams import draw_key, stream_from, uniform
from samplers._partitions.restricted.sampler import Restricted

COMMUNITIES = [(240_271, 22), (13_360, 44), (3510, 910), (600, 47)]  # each n and length
LARGE = [(10**6, 1000), (10**12, 100), (10**12, 10**6)]
LARGEST_TABLE = 10**8  # bytes
SECONDS = 0.05  # for a trial


@kernel
def _fill(p: Floats) -> None:
    """p[n, k] counts the partitions of n into k parts: the smallest is 1, or it is not."""
    p[0, 0] = 1
    for n in range(1, p.shape[0]):
        for k in range(1, min(n + 1, p.shape[1])):
            p[n, k] = p[n - 1, k - 1] + p[n - k, k]


@kernel
def _walk_table(rng: Words, p: Floats, parts: Ints, draws: int) -> None:
    for _ in range(draws):
        n = p.shape[0] - 1
        k = len(parts)
        size = 1
        while k:
            if uniform(rng) * p[n, k] <= p[n - 1, k - 1]:
                n -= 1
                k -= 1
                parts[k] = size
            else:
                n -= k
                size += 1


def _by_table(p: Floats, draws: int = 1000) -> float:
    parts = np.zeros(p.shape[1] - 1, np.int64)
    rng = stream_from(None)
    began = time.thread_time()
    _walk_table(rng, p, parts, draws)
    assert parts.sum() == len(p) - 1
    return (time.thread_time() - began) / draws


def _ours(sampler: Sampler) -> float:
    """Seconds for a draw, through the same loop as every user's draws."""
    walk = Walk(sampler, draw_key(None), Schedule(1), range(10**9))
    for _ in walk:
        if walk.seconds > SECONDS and walk.row >= 3:
            break
    return walk.seconds / walk.row


def _row(what: str, sampler: Sampler, table: Floats | None = None) -> Row:
    ours = functools.partial(_ours, sampler)
    if table is None:
        return alone(what, ours, rounds=5)
    return compare(what, ours, "table", functools.partial(_by_table, table), rounds=5)


def measure() -> Iterator[Row]:
    for n, length in COMMUNITIES + LARGE:
        table = None
        size = 8 * (n + 1) * (length + 1)
        if size <= LARGEST_TABLE:
            table = np.zeros((n + 1, length + 1))
            _fill(table)
        row = _row(f"n = {n:,}, length = {length:,}", Restricted(n, length), table)
        yield row | {"table_MB": size / 1e6}
    yield _row("n = 5,000 in a 100 x 100 box", Restricted(5000, max_length=100, max_part=100))
