"""The partition test for many communities at once, and the band that a figure draws behind one.

Every community is tested with the same key. So its result is what `partition_test` gives with that
seed, whatever else is in the file.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from samplers._core.jit import Floats, Ints, Words
from samplers._core.sampler import Observable
from samplers._core.threads import Job, in_threads, run_chains
from samplers._core.waiting import Waiting
from samplers._core.walk import Chunk, Schedule, Walk
from samplers._partitions.partition import Partition, from_state
from samplers._partitions.ranking import as_partition, feasible_set, rank, tails, values_of

SITES_PER_THREAD = 4  # with fewer, the threads share each site's draws instead
BAND_DRAWS, BAND_RANKS = 1000, 400  # at most
BAND_QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)


class Ranked(NamedTuple):
    """A row for each site."""

    n: Ints
    length: Ints
    testable: Any
    results: Floats  # [site, statistic] = the value, the lower tail and the upper tail


def community(counts: Any, site: int) -> Partition:
    """A row of a sparse table in compressed rows."""
    return as_partition(counts.data[counts.indptr[site] : counts.indptr[site + 1]].tolist())


def rank_sites(
    counts: Any, statistics: Sequence[Observable], samples: int, key: Words, threads: int
) -> Ranked:
    """Test each row of a sparse sites-by-species table. Only a thread's own draws are in memory."""
    sites = counts.shape[0]
    n, length = np.zeros((2, sites), np.int64)
    ranked = Ranked(n, length, np.zeros(sites, bool), np.ones((sites, len(statistics), 3)))

    def begin(site: int) -> Partition:
        observed = community(counts, site)
        n[site], length[site] = observed.n, observed.length
        ranked.results[site, :, 0] = values_of(observed, statistics)
        return observed

    def job() -> Job:
        for site in to_do:
            if sampler := feasible_set(begin(site)):
                chunks = []
                for chunk in Walk(sampler, key, Schedule(1), range(samples), statistics):
                    chunks.append(chunk.values)
                    yield site / sites
                for result, draws in zip(ranked.results[site], np.vstack(chunks).T, strict=True):
                    result[1:] = tails(result[0], draws)
                ranked.testable[site] = True
        yield 1.0

    to_do = iter(range(sites))  # each thread takes the next site when it is free
    if sites >= SITES_PER_THREAD * threads:
        with Waiting(f"testing {sites:,} sites") as waiting:
            in_threads([job() for _ in range(threads)], waiting)
        return ranked
    for site in to_do:
        tests = rank(begin(site), statistics, samples, key, threads)
        ranked.results[site, :, 1:] = [(test.lower_tail, test.upper_tail) for test in tests]
        ranked.testable[site] = tests[0].testable
    return ranked


class Band(NamedTuple):
    """Abundance against rank, where the commonest species has rank 1."""

    ranks: Ints
    observed: Ints
    quantiles: Floats  # a row for each of `BAND_QUANTILES`, among the draws
    draws: int


def _parts_at(partition: Partition, ranks: Ints) -> Ints:
    return partition.sizes[::-1][np.searchsorted(np.cumsum(partition.counts[::-1]), ranks)]


def band(observed: Partition, samples: int, key: Words, threads: int) -> Band:
    """From the first draws of a test with the same key, of a partition that has a test."""
    sampler, draws = feasible_set(observed), min(samples, BAND_DRAWS)
    assert sampler is not None
    # Every rank, or if those are too many, most closely where the curve is steepest.
    spread = np.linspace(0, 1, BAND_RANKS) ** (1 if observed.length <= BAND_RANKS else 2)
    ranks = np.unique(np.rint(1 + (observed.length - 1) * spread)).astype(np.int64)
    curves = np.empty((draws, len(ranks)))

    def keep(row: int, chunk: Chunk) -> None:
        for k, state in enumerate(chunk.states):
            curves[row + k] = _parts_at(from_state(state), ranks)

    run_chains(sampler, key, Schedule(1), draws, keep, threads, keep_states=True)
    quantiles = np.quantile(curves, BAND_QUANTILES, axis=0, method="inverted_cdf")
    return Band(ranks, _parts_at(observed, ranks), quantiles, draws)
