"""What a volume test ranks tables by: chi-square, the likelihood ratio, or a user's function."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.counting import CHAINS
from samplers._engine.sampler import Observable, Sampler
from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule
from samplers._estimates.ties import compare
from samplers._inputs.checks import BadType, BadValue
from samplers._inputs.resources import check_room
from samplers._jit.jit import Floats, Function, Ints
from samplers._jit.streams import Seed, draw_key
from samplers._tables.chains.base import CHI2, HIT, TIE, TableSampler
from samplers._tables.kernels import tilted
from samplers._tables.statistics import chi_square, likelihood_ratio
from samplers._tables.statistics.chi_square import Reference

SUMMED = (CHI2, HIT, TIE)

TableFunction = Callable[[Ints], float]


class Compiled(NamedTuple):
    """A distance from independence that kernels can compute, and anneal."""

    name: str
    observe: Function
    shift: Function
    reference: Callable[[Reference], Reference]  # from that of chi-square


CHI_SQUARE = Compiled("chi2", chi_square.observe, tilted.chi_square_shift, lambda r: r)
LIKELIHOOD_RATIO = Compiled(
    "likelihood_ratio", likelihood_ratio.observe,
    tilted.likelihood_ratio_shift, likelihood_ratio.reference,
)  # fmt: skip
NAMES = {
    **dict.fromkeys(["chi2", "chi_square", "pearson"], CHI_SQUARE),
    **dict.fromkeys(["likelihood_ratio", "log_likelihood", "g2", "g"], LIKELIHOOD_RATIO),
}

Statistic = Compiled | Observable


def as_statistic(statistic: str | TableFunction | None) -> Statistic:
    if statistic is None:
        return CHI_SQUARE
    if callable(statistic):
        name = Observable.of(statistic).name
        if name in ("<lambda>", CHI_SQUARE.name, LIKELIHOOD_RATIO.name):
            name = "your statistic"
        return Observable(name, name, integer=False, function=statistic)
    if isinstance(statistic, str) and (known := NAMES.get(statistic.lower().replace("-", "_"))):
        return known
    problem = f"must be chi2, likelihood_ratio or a function of a table; not {statistic!r}"
    raise (BadValue if isinstance(statistic, str) else BadType)("statistic", problem)


def observed_value(sampler: TableSampler, statistic: Statistic) -> float:
    if isinstance(statistic, Compiled):
        return statistic.reference(sampler.reference()).statistic
    return statistic.evaluate(np.array(sampler.observed))


class Judged(Sampler):
    """A table sampler whose CHI2, HIT and TIE are those of the given statistic."""

    def __init__(self, sampler: TableSampler, statistic: Compiled) -> None:
        self.sampler, self.n, self.independent = sampler, sampler.n, sampler.independent
        self.step, self.observe = sampler.step, statistic.observe
        self.reference = statistic.reference(sampler.reference())

    def starts(self) -> list[Any]:
        return self.sampler.starts()

    def workspace(self) -> Any:
        return self.sampler.workspace()

    def workspace_to_observe(self, work: Any) -> Reference:
        return self.reference

    def encode(self, value: Any) -> Ints:
        return self.sampler.encode(value)


def sample_blocks(
    sampler: TableSampler,
    statistic: Statistic,
    schedule: Schedule,
    rng: Seed,
    workers: int | None,
    thin: int = 1,
) -> Floats:
    """blocks[chain, block] = (the last value, and the sums of values, hits and ties).

    A user's function sees every `thin`-th table, and the schedule counts only those.
    """
    key = draw_key(rng)
    if isinstance(statistic, Compiled):
        judged = Judged(sampler, statistic)
        return record_chains(judged, key, schedule, CHAINS, [CHI2], SUMMED, workers)
    burn_in = schedule.first - schedule.thin
    each = Schedule(burn_in + thin, thin, schedule.thin * schedule.rows)
    check_room(40 * CHAINS * each.rows, "samples")
    values = record_chains(sampler, key, each, CHAINS, [statistic], (), workers)
    values = values.reshape(CHAINS, schedule.rows, schedule.thin)
    sums = [v.sum(2) for v in (values, *compare(values, observed_value(sampler, statistic)))]
    return np.stack([values[:, :, -1], *sums], axis=2)
