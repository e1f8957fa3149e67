"""A table and its statistic, with the sampler for each part of a plan.

A part is a set of independent chains with one schedule. It makes no difference whether threads run
them, or a cluster: `recording` says what to run and to record, and that is all that they need.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from samplers._engine.counting import WEIGHT
from samplers._engine.sampler import Observable, Sampler
from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule
from samplers._estimates.estimate import Estimate, weighted_mean
from samplers._inputs.checks import BadValue
from samplers._jit.jit import Floats, Words
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.fisher_yates import FisherYates
from samplers._tables.counting.enumeration import AllTables, all_tables
from samplers._tables.counting.importance import Importance
from samplers._tables.testing.estimators import hits
from samplers._tables.testing.estimators.annealing import LOG_WEIGHT, Annealing, Cooling
from samplers._tables.testing.estimators.ellipsoid import Ellipsoid
from samplers._tables.testing.estimators.enumerated import Enumerated, enumerate_all
from samplers._tables.testing.statistic import CHI_SQUARE, Compiled, Statistic

# The parts. Stored runs have these names in their data.
ENUMERATION = "enumeration"
HITS = "hits"
ANNEALING = "annealing"
COUNTING_HITS = "counting_hits"
COUNTING_TABLES = "counting_tables"

COUNTING = "counting"  # the estimator that takes the ratio of the last two


class Part(NamedTuple):
    chains: int
    schedule: Schedule

    @property
    def samples(self) -> int:
        """The steps that are recorded, in all the chains."""
        return self.chains * self.schedule.rows * self.schedule.thin


class Recording(NamedTuple):
    """The arguments of a `Walk`."""

    sampler: Sampler
    observables: Sequence[Observable]
    summed: Sequence[Observable]

    def log_weights(self, recorded: Floats, schedule: Schedule) -> Floats:
        """Of an annealing run, or of the mean over a block of a count."""
        if not self.summed:
            return recorded
        with np.errstate(divide="ignore"):  # a block may have no hit
            return np.log(recorded / schedule.thin) + self.sampler.log_scale


@dataclass
class VolumeProblem:
    """Making one draws nothing, so stored runs can be read through it."""

    chain: Sampler  # among whose tables hits are counted; it may be composed
    statistic: Statistic = CHI_SQUARE

    def __post_init__(self) -> None:
        family = self.chain.family
        if not isinstance(family, TableSampler) or family.observed is None:
            raise BadValue("sampler", "must be a table sampler, with the parameter table")
        family.check_uniform("sampler")
        if not self.chain.uniform:
            raise BadValue("sampler", "must draw uniform tables, and one of its moves does not")
        self.tables: TableSampler = family

    @functools.cached_property
    def observed(self) -> float:
        return self.statistic.observed(self.tables)

    @property
    def is_compiled(self) -> bool:
        return isinstance(self.statistic, Compiled)

    @functools.cached_property
    def cooling(self) -> Cooling:
        assert isinstance(self.statistic, Compiled)
        return Cooling(self.tables, self.statistic)

    @functools.cached_property
    def ellipsoid(self) -> Ellipsoid:
        assert isinstance(self.statistic, Compiled)
        return Ellipsoid(self.tables, self.statistic)

    @functools.cached_property
    def importance(self) -> Importance:
        return Importance(self.tables.margins)

    @functools.cached_property
    def under_independence(self) -> TableSampler:
        return FisherYates(self.tables.observed)

    @functools.cached_property
    def listing(self) -> AllTables | None:
        """All the tables, if the compiled code can list them in about a second."""
        return all_tables(self.tables.margins, self.tables.bounds)

    def enumerate(self) -> Enumerated:
        assert self.listing is not None
        return enumerate_all(self.listing, self.tables, self.statistic)

    def recording(self, name: str, schedule: Schedule) -> Recording:
        """For the named part. The hits are those of chi-square."""
        if name == ANNEALING:
            return Recording(Annealing(self.cooling, schedule), [LOG_WEIGHT], [])
        if name == COUNTING_HITS:
            return Recording(self.ellipsoid, [], [WEIGHT])
        if name == COUNTING_TABLES:
            return Recording(self.importance, [], [WEIGHT])
        return Recording(self.chain, hits.LAST, hits.SUMMED)

    def sample(self, part: Part, key: Words, workers: int | None, thin: int = 1) -> hits.HitCount:
        """Count hits in threads, with the family's own compiled chain."""
        blocks = hits.sample_blocks(self.tables, self.statistic, key, *part, workers, thin)
        return hits.count_hits(blocks, self.tables.independent)

    def weigh(self, name: str, part: Part, key: Words, workers: int | None) -> Floats:
        """log_weights[chain, row] of annealing or of a count, in threads."""
        recording = self.recording(name, part.schedule)
        sampler, observables, summed = recording
        rows = record_chains(sampler, key, part.schedule, part.chains, observables, summed, workers)
        return recording.log_weights(rows[:, :, 0], part.schedule)


def mean_weight(name: str, log_weights: Floats) -> Estimate:
    """V for annealing, and for the two counts the number of hits or of tables."""
    log_scale = float(log_weights.max())
    if not math.isfinite(log_scale):
        return Estimate(-math.inf, math.inf, converged=False)
    # The runs of one chain start from successive uniform tables, and so are correlated.
    return weighted_mean(np.exp(log_weights - log_scale), log_scale, name != ANNEALING)
