"""The volume test of Diaconis and Efron (1985).

V is the share of all tables with the observed margins whose chi-square is at most the observed
one, ties included. This is the tail that the paper's Table 3 reports; its text has the other.
We count hits among sampled tables (hits.py), and if they are too few, we anneal (rare.py) or
take a ratio of counts (ellipsoid.py).
"""

import math
import numbers
import timeit
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplers._engine.counting import CHAINS
from samplers._engine.progress import duration
from samplers._engine.walk import Schedule, in_blocks
from samplers._inputs.checks import BadType, BadValue, whole_number
from samplers._inputs.resources import threads_for
from samplers._jit.streams import Seed
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.bounded import Bounded
from samplers._tables.chains.fisher_yates import FisherYates
from samplers._tables.chains.uniform import HeatBath, table_class
from samplers._tables.testing import hits, rare
from samplers._tables.testing.annealing import Annealing
from samplers._tables.testing.ellipsoid import Ellipsoid, ratio_of_counts
from samplers._tables.testing.statistic import (
    Compiled,
    Statistic,
    TableFunction,
    as_statistic,
    observed_value,
    sample_blocks,
)
from samplers._tables.testing.volume_result import VolumeTest, with_estimate, with_remark

COUNT_BEYOND = 100  # -log V
MOST_COUNTED = 25_000  # degrees of freedom, unless an error is asked for
CONDITIONAL_CELLS = 4 * 10**6  # in all the Fisher-Yates draws


def volume_test(
    table: ArrayLike,
    *,
    method: str = "auto",
    samples: int | None = None,
    relative_error: float | None = None,
    statistic: str | TableFunction | None = None,
    at_most: ArrayLike | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> VolumeTest:
    """The share V of all tables with these margins that are as close to independence as this one.

    Tables are sampled uniformly, and a "hit" is one whose statistic is at most the observed. If
    hits are too few, an estimator for rare events takes over. Always check `converged`.

    Parameters
    ----------
    table : lists, an array or a data frame
        The counts, without totals.
    method : str
        The sampler, as in `random_table`.
    samples : int, optional
        Count the hits among this many tables, and do no more unless `relative_error` asks for it.
    relative_error : float, optional
        The largest standard error, as a share of V. By default 0.05, or 0.15 below V = 1e-20.
    statistic : str or function, optional
        "chi2" (the default), "likelihood_ratio", or a function from an (I, J) array to a number.
        A function is timed, and gets fewer samples if it is slow. Only its hits are counted.
    at_most : number or matrix, optional
        Compare only with tables that keep these bounds, as in `random_table`.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads; by default, the allocated cores. It never changes a result.

    Returns
    -------
    An object with these fields.

    statistic, statistic_name : the observed value, and what it is
    volume, standard_error, interval : V and its 95% interval; with no estimate, 0 and a bound
    log_volume, relative_error : the natural logarithm of V and its error, even below 1e-308
    estimator : "hits", "annealing" or "counting"
    upper_tail, upper_interval : the share whose statistic is at least the observed
    converged, message : whether V can be trusted, and what it means or what to do
    degrees_of_freedom, p_value : the classical test of independence; None where it does not apply
    p_value_reliable : False if expected counts are too small for that test
    conditional_p_value : the same test by Fisher-Yates draws, valid for any counts; None if bounded
    method, samples, hits, ess, rhat : the counting of hits, its effective size and its R-hat
    chi2_draws, conditional_draws : values of the statistic under the two laws, for a figure

    Examples
    --------
    >>> test = samplers.volume_test([[201, 299, 250], [240, 362, 298], [159, 239, 202]], rng=0)
    >>> test.estimator, f"{test.volume:.0e}"  # 125 of 30,966,568,726 tables
    ('annealing', '4e-09')
    """
    asked = None if samples is None else whole_number("samples", samples, least=100)
    error, ranked_by = as_relative_error(relative_error), as_statistic(statistic)
    generator, workers = np.random.default_rng(rng), threads_for(workers)
    sampler = table_class(method, at_most)(table, start="dispersed")
    hits.check_uniform(sampler, "method")
    if hits.is_large(sampler):
        # Where cells are large, the lumped half of the hybrid chain's time is wasted.
        kind = HeatBath if method == "auto" and hits.is_dense(sampler) else type(sampler)
        sampler = kind(sampler.observed, start="typical")

    def count_hits(samples: int, thin: int = 1) -> VolumeTest:
        steps = -(-samples // CHAINS)
        schedule = in_blocks(hits.burn_in_for(sampler, steps * thin), steps)
        seconds = (schedule.last + steps * (thin - 1)) * CHAINS * hits.step_seconds(sampler)
        if (seconds := seconds / min(workers, CHAINS)) > rare.LONG_WAIT:
            rare.log.info(
                "Sampling %s tables will take about %s.", f"{samples:,}", duration(seconds)
            )
        blocks = sample_blocks(sampler, ranked_by, schedule, generator, workers, thin)
        return hits.estimate(sampler, ranked_by, blocks, schedule.thin)

    first, thin = (asked, 1) if asked else _default_sampling(sampler, ranked_by)
    test = count_hits(first, thin)
    conditional = _conditional(sampler, ranked_by, first, generator, workers)
    target, is_compiled = error or rare.ERROR, isinstance(ranked_by, Compiled)
    too_few = test.relative_error > target and (test.converged or test.hits < target**-2)
    if too_few and (error or not asked):
        # More samples will do while hits are common; for a function there is nothing else.
        while test.relative_error > target and test.hits >= hits.FEW_HITS:
            more = math.ceil(test.samples * (test.relative_error / (0.85 * target)) ** 2)
            worthwhile = test.volume >= rare.COMMON if is_compiled else error
            affordable = error or more * hits.step_cost(sampler) < rare.MOST_EFFORT
            if not (test.converged and worthwhile and affordable):
                break
            test = count_hits(more, thin)
        if test.relative_error > target and isinstance(ranked_by, Compiled):
            test = _rare(test, sampler, ranked_by, error, generator, workers)
        elif test.hits < hits.FEW_HITS:
            test = with_remark(test, "Only chi2 and likelihood_ratio get estimates of rarer V.")
    if test.p_value is not None and not test.p_value_reliable:
        advice = ": use the conditional one" if conditional else ""
        test = with_remark(
            test, f"Expected counts are too small for the classical p-value{advice}."
        )
    return replace(test, **conditional)


def as_relative_error(error: object) -> float | None:
    if error is None:
        return None
    problem = f"must be a number from {rare.LEAST_ERROR} to 0.5, such as 0.01 for 1%; not {error!r}"
    if not isinstance(error, numbers.Real):
        raise BadType("relative_error", problem)
    if not rare.LEAST_ERROR <= float(error) <= 0.5:
        raise BadValue("relative_error", problem)
    return float(error)


def _default_sampling(sampler: TableSampler, statistic: Statistic) -> tuple[int, int]:
    """The number of samples, and a chain's steps between them.

    A user's function gets at most some twenty seconds, while that allows 1,000 calls. The numbers
    are far apart, so that its timing seldom changes what a seed gives.
    """
    samples = hits.default_samples(sampler)
    if isinstance(statistic, Compiled):
        return samples, 1
    seconds = min(timeit.repeat(lambda: observed_value(sampler, statistic), number=1, repeat=5))
    fewest = 200 if sampler.independent else 1000
    calls = next((n for n in (200_000, 20_000, 2000) if n * seconds <= 20 and n <= samples), fewest)
    return calls, 1 if sampler.independent else min(samples // calls, 100)


def _conditional(
    sampler: TableSampler, statistic: Statistic, samples: int, rng: Seed, workers: int
) -> dict[str, Any]:
    """The table's rank among Fisher-Yates draws. It counts as one of them, so this is never 0."""
    if _is_bounded(sampler):
        return {}
    if not isinstance(statistic, Compiled):
        samples //= 4  # so that the user's function is not called twice as often
    draws = max(100, min(samples, 100_000, CONDITIONAL_CELLS // sampler.margins.cells))
    each = Schedule(1, 1, draws // CHAINS)
    blocks = sample_blocks(FisherYates(sampler.observed), statistic, each, rng, workers)
    values, _, hit, tie = blocks.reshape(-1, 4).T
    p_value = (1 + np.sum(1 - hit + tie)) / (1 + len(values))
    return {"conditional_p_value": float(p_value), "conditional_draws": values.copy()}


def _rare(
    test: VolumeTest,
    sampler: TableSampler,
    statistic: Compiled,
    error: float | None,
    rng: np.random.Generator,
    workers: int,
) -> VolumeTest:
    """The estimate by annealing or, where that would be slow and cells are large, by counting."""
    freedom, typical = sampler.freedom, float(np.median(test.chi2_draws))
    depth = freedom / 2 * math.log(max(typical, 1) / max(test.statistic, 1e-300))  # about -log V
    if depth > COUNT_BEYOND and not _is_bounded(sampler) and (error or freedom <= MOST_COUNTED):
        ellipsoid = Ellipsoid(sampler, statistic)
        wanted = error or (rare.ERROR if freedom < 1000 else rare.DEEP_ERROR)
        if ellipsoid.applies and (volume := ratio_of_counts(ellipsoid, wanted, rng, workers)):
            return with_estimate(test, volume, "counting")
    try:
        volume = rare.anneal(Annealing(sampler, statistic), error, rng, workers)
    except rare.OutOfReach as reason:
        return with_remark(test, f"There is no better estimate, because {reason}.")
    return with_estimate(test, volume, "annealing")


def _is_bounded(sampler: TableSampler) -> bool:
    return isinstance(sampler, Bounded) and (sampler.bounds.forbids or sampler.bounds.caps)
