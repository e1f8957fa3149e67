"""The partition test for many communities at once, and the band that a figure draws behind one.

Every community is tested with the same key. So its result is what `partition_test` gives with that
seed, whatever else is in the file.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.threads import for_each, run_chains
from samplers._engine.walk import Chunk, Schedule
from samplers._inputs.resources import threads_for
from samplers._jit.jit import Floats, Ints
from samplers._jit.streams import draw_key
from samplers._partitions.partition import Partition, from_state
from samplers._partitions.statistics import STATISTICS
from samplers._partitions.testing import ranking

BAND_DRAWS = 1000  # at most: enough for the outer quantiles
BAND_RANKS = 400  # at most: more than a panel has room for
BAND_QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)

# The numbers that are kept of each site's PartitionTest. Its draws are not.
KEPT = ("statistic", "lower_tail", "upper_tail", "null_mean", "null_sd", "effect_size")


class Ranked(NamedTuple):
    """A row for each site."""

    n: Ints
    length: Ints
    why_no_test: list[str | None]
    results: dict[str, Floats]  # by field of KEPT, then by site and statistic; nan if undefined


class Band(NamedTuple):
    """Abundance against rank, where the commonest species has rank 1."""

    ranks: Ints
    observed: Ints
    quantiles: Floats  # a row for each of `BAND_QUANTILES`, among the draws
    draws: int


class SiteTests:
    """How to test the sites of a survey: a sparse table of sites by species, in compressed rows."""

    def __init__(
        self, names: Sequence[str], samples: int | None, seed: int, workers: int | None
    ) -> None:
        """Among the names of the statistics, "all" stands for every one."""
        expanded = [one for name in names for one in (STATISTICS if name == "all" else [name])]
        self.statistics = [ranking.find_statistic(name) for name in dict.fromkeys(expanded)]
        self.names = [statistic.name for statistic in self.statistics]
        self.threads = threads_for(workers)
        asked = ranking.SAMPLES if samples is None else samples
        self.samples = ranking.checked_samples(asked, columns=2 * self.threads * len(self.names))
        self.seed = seed

    def rank(self, survey: Any) -> Ranked:
        sites = survey.shape[0]
        key = draw_key(self.seed)
        ranked = Ranked(
            n=np.zeros(sites, np.int64),
            length=np.zeros(sites, np.int64),
            why_no_test=[None] * sites,
            results={field: np.full((sites, len(self.names)), np.nan) for field in KEPT},
        )

        def test_site(site: int, threads: int) -> None:
            observed = _community(survey, site)
            tests = ranking.rank(observed, self.statistics, self.samples, key, threads)
            ranked.n[site] = observed.n
            ranked.length[site] = observed.length
            for field in KEPT if tests[0].testable else ["statistic"]:
                ranked.results[field][site] = [getattr(test, field) for test in tests]
            if not tests[0].testable:
                ranked.why_no_test[site] = ranking.why_no_test(observed.n, observed.length)

        for_each(sites, test_site, self.threads, "testing")
        return ranked

    def band(self, survey: Any, site: int) -> Band:
        """From the first draws of the site's test. It must have one."""
        observed = _community(survey, site)
        sampler = ranking.feasible_set(observed)
        assert sampler is not None
        ranks = _ranks_to_show(observed.length)
        curves = np.empty((min(self.samples, BAND_DRAWS), len(ranks)))

        def keep(row: int, chunk: Chunk) -> None:
            for k, state in enumerate(chunk.states):
                curves[row + k] = _parts_at(from_state(state), ranks)

        key = draw_key(self.seed)
        run_chains(sampler, key, Schedule(1), len(curves), keep, self.threads, keep_states=True)
        quantiles = np.quantile(curves, BAND_QUANTILES, axis=0, method="inverted_cdf")
        return Band(ranks, _parts_at(observed, ranks), quantiles, len(curves))


def _community(survey: Any, site: int) -> Partition:
    abundances = survey.data[survey.indptr[site] : survey.indptr[site + 1]]
    return ranking.as_partition(abundances.tolist())


def _ranks_to_show(species: int) -> Ints:
    """Every rank, or if those are too many, most closely where the curve is steepest."""
    shares = np.linspace(0, 1, BAND_RANKS)
    if species > BAND_RANKS:
        shares **= 2
    return np.unique(np.rint(1 + (species - 1) * shares)).astype(np.int64)


def _parts_at(partition: Partition, ranks: Ints) -> Ints:
    last_ranks = np.cumsum(partition.counts[::-1])  # of each size, from the largest down
    return partition.sizes[::-1][np.searchsorted(last_ranks, ranks)]
