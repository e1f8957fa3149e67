"""The partition test for many communities at once, and the band that a figure draws behind one.

Every community is tested with the same key. So its result is what `partition_test` gives with that
seed, whatever else is in the file.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samplers._engine.progress import Waiting
from samplers._engine.sampler import Observable, Sampler
from samplers._engine.threads import Job, in_threads, run_chains
from samplers._engine.walk import Chunk, Schedule, Walk
from samplers._jit.jit import Floats, Ints, Words
from samplers._partitions.partition import Partition, from_state
from samplers._partitions.testing.ranking import as_partition, feasible_set, tails, values_of

SITES_PER_THREAD = 4  # with fewer, the threads share each site's draws instead
BAND_DRAWS, BAND_RANKS = 1000, 400  # at most
BAND_QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)


class Ranked(NamedTuple):
    """A row for each site."""

    n: Ints
    length: Ints
    testable: NDArray[np.bool_]
    results: Floats  # [site, statistic] = the value, the lower tail and the upper tail


def community(counts: Any, site: int) -> Partition:
    """A row of a sparse table in compressed rows."""
    return as_partition(counts.data[counts.indptr[site] : counts.indptr[site + 1]].tolist())


def rank_sites(
    counts: Any,
    statistics: Sequence[Observable],
    samples: int,
    key: Words,
    threads: int,
    waiting: Waiting,
) -> Ranked:
    """Test each row of a sparse sites-by-species table. A site's draws are kept only meanwhile."""
    sites = counts.shape[0]
    n, length = np.zeros((2, sites), np.int64)
    ranked = Ranked(n, length, np.zeros(sites, bool), np.ones((sites, len(statistics), 3)))
    to_do = iter(range(sites))  # each thread takes the next site when it is free

    def fill(draws: Floats, sampler: Sampler, rows: range, site: int) -> Job:
        for chunk in (walk := Walk(sampler, key, Schedule(1), rows, statistics)):
            draws[walk.row - len(chunk.values) : walk.row] = chunk.values
            yield (site + walk.share_done) / sites

    def test_sites(shared_by: int) -> Job:
        draws = np.empty((samples, len(statistics)))
        ends = [samples * k // shared_by for k in range(shared_by + 1)]
        for site in to_do:
            observed = community(counts, site)
            n[site], length[site] = observed.n, observed.length
            ranked.results[site, :, 0] = values = values_of(observed, statistics)
            if sampler := feasible_set(observed):
                jobs = [fill(draws, sampler, rows, site) for rows in map(range, ends, ends[1:])]
                if shared_by == 1:
                    yield from jobs[0]
                else:
                    in_threads(jobs, waiting)
                ranked.results[site, :, 1:] = list(map(tails, values, draws.T))
                ranked.testable[site] = True

    if sites >= SITES_PER_THREAD * threads:
        in_threads([test_sites(1) for _ in range(threads)], waiting)
    else:
        for share in test_sites(shared_by=threads):
            waiting.update(share)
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
