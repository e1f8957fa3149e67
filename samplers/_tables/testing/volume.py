"""`volume_test`: make a plan, carry it out in threads, and revise it if it fell short."""

import logging

import numpy as np
from numpy.typing import ArrayLike

from samplers._engine.counting import CHAINS
from samplers._engine.progress import duration
from samplers._engine.walk import Schedule
from samplers._estimates.estimate import as_relative_error
from samplers._estimates.tails import Tails
from samplers._inputs.checks import whole_number
from samplers._inputs.resources import threads_for
from samplers._inputs.tables import bounds_by_label, labelled_table
from samplers._jit.streams import Seed, draw_key
from samplers._tables.chains.uniform import table_class
from samplers._tables.testing import plan as rules
from samplers._tables.testing.estimators.hits import sample_blocks
from samplers._tables.testing.evidence import Evidence, UnderIndependence
from samplers._tables.testing.plan import Request, VolumePlan
from samplers._tables.testing.planner import VolumePlanner
from samplers._tables.testing.problem import ENUMERATION, HITS, VolumeProblem
from samplers._tables.testing.results.report import VolumeTest
from samplers._tables.testing.statistic import TableFunction, as_statistic

log = logging.getLogger("samplers.volume")


def volume_test(
    table: ArrayLike,
    *,
    method: str = "auto",
    samples: int | None = None,
    relative_error: float | None = None,
    statistic: str | TableFunction | None = None,
    vectorized: bool = False,
    at_most: ArrayLike | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> VolumeTest:
    """The share V of all tables with these margins that are as close to independence as this one.

    A "hit" is a table whose statistic is at most the observed one. If the tables are few, all are
    listed and V is exact. Otherwise they are sampled uniformly, and if hits are too few, an
    estimator for rare events takes over. Always check `converged`. Print the result for a report.

    Parameters
    ----------
    table : lists, an array or a data frame
        The counts, without totals.
    method : str
        The sampler, as in `random_table`. With any but "auto", tables are sampled and never listed.
    samples : int, optional
        Count the hits among this many tables, and do no more unless `relative_error` asks for it.
    relative_error : float, optional
        The largest standard error, as a share of V. By default 0.05, or 0.15 below V = 1e-20.
    statistic : str or function, optional
        "chi2" (the default), "likelihood_ratio", or a function from an (I, J) array to a number.
        A function is timed, and gets fewer tables if it is slow. It gets no rare-event estimator.
    vectorized : bool
        If true, the function takes a (k, I, J) array of many tables and returns k numbers. If it
        has a parameter `axis`, that is (-2, -1).
    at_most : number or matrix, optional
        Compare only with tables that keep these bounds, as in `random_table`.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads; by default, the allocated cores. It never changes a result.

    Returns
    -------
    result : VolumeTest
        Its fields are in the notes.

    Notes
    -----
    - `statistic`, `statistic_name`: the observed value, and what it is.
    - `volume`, `standard_error`, `interval`: V and its 95% interval; with no estimate, 0 and a
      bound. The error of an exact V is that of rounding.
    - `log_volume`, `relative_error`: the natural logarithm of V and its error, even below 1e-308.
    - `estimator`: "enumeration", "hits", "annealing" or "counting".
    - `upper_tail`, `upper_interval`: the share whose statistic is at least the observed one.
    - `null_mean`, `null_sd`, `effect_size`: the statistic's mean and standard deviation over all
      the tables, and (statistic - null_mean) / null_sd.
    - `converged`, `message`: whether V can be trusted, and what it means or what to do.
    - `testable`: False if the statistic is the same on every table, so that there is no test.
    - `degrees_of_freedom`, `p_value`: the classical test of independence, or None.
    - `p_value_reliable`: False if expected counts are too small for that test.
    - `conditional_p_value`, `conditional_error`: the statistic's upper tail under independence,
      valid for any counts, and its Monte Carlo error. With bounds, None unless tables are listed.
    - `method`, `samples`, `hits`, `ess`, `rhat`: the sampling of hits, and its diagnostics.
    - `draws` (or `chi2_draws`), `conditional_draws`: values of the statistic under the two laws.

    Examples
    --------
    >>> test = samplers.volume_test([[9, 1], [2, 8]])
    >>> test.estimator, test.volume
    ('enumeration', 0.8)
    >>> test = samplers.volume_test([[201, 299, 250], [240, 362, 298], [159, 239, 202]], rng=0)
    >>> test.estimator, f"{test.volume:.0e}"  # 125 of 30,966,568,726 tables
    ('annealing', '4e-09')
    """
    request = Request(
        samples=None if samples is None else whole_number("samples", samples, least=100),
        error=as_relative_error(relative_error),
        names_a_method=method != "auto",
    )
    ranked_by = as_statistic(statistic, vectorized)
    generator = np.random.default_rng(rng)
    workers = threads_for(workers)
    labelled = labelled_table("table", table)
    make_sampler = table_class(method, bounds_by_label("at_most", at_most, table))
    fixed_samples = None if request.goes_on else request.samples
    tables = rules.sampler_for(make_sampler(labelled.cells, start="dispersed"), fixed_samples)
    if rules.start_for(tables) != "dispersed":
        tables = type(tables)(labelled.cells, start=rules.start_for(tables))
    evidence = Evidence(VolumeProblem(tables, ranked_by), labelled)
    _gather(evidence, VolumePlanner(evidence.problem, request, workers), generator, workers)
    return evidence.result()


def _gather(
    evidence: Evidence, planner: VolumePlanner, rng: np.random.Generator, workers: int
) -> None:
    plan = planner.plan()
    if plan.estimator == ENUMERATION:
        evidence.enumerated = evidence.problem.enumerate()
        return
    _carry_out(evidence, plan, [HITS], rng, workers)
    _draw_under_independence(evidence, plan.parts[HITS].samples, rng, workers)
    pending = [name for name in plan.parts if name != HITS]
    for _ in range(rules.ROUNDS):
        _carry_out(evidence, plan, pending, rng, workers)
        assert evidence.counted is not None
        weighed = evidence.weighed()
        revised = planner.revised(plan, evidence.counted, weighed[1] if weighed else None)
        pending = [name for name, part in revised.parts.items() if part != plan.parts.get(name)]
        plan = revised
        if not pending:
            break
    evidence.obstacle = plan.obstacle


def _carry_out(
    evidence: Evidence, plan: VolumePlan, names: list[str], rng: np.random.Generator, workers: int
) -> None:
    problem = evidence.problem
    for name in names:
        part = plan.parts[name]
        seconds = rules.seconds_for(problem, name, part, plan.thin) / min(workers, part.chains)
        if seconds > rules.LONG_WAIT:
            work = f"Sampling {part.samples:,} tables" if name == HITS else "Annealing"
            log.info("%s will take about %s.", work, duration(seconds))
        if name == HITS:
            evidence.counted = problem.sample(part, draw_key(rng), workers, plan.thin)
        else:
            evidence.log_weights[name] = problem.weigh(name, part, draw_key(rng), workers)


def _draw_under_independence(
    evidence: Evidence, samples: int, rng: np.random.Generator, workers: int
) -> None:
    problem = evidence.problem
    draws = rules.conditional_draws(problem, samples)
    if draws:
        each = Schedule(1, 1, draws // CHAINS)
        sampler = problem.under_independence
        drawn = sample_blocks(sampler, problem.statistic, draw_key(rng), CHAINS, each, workers)
        tails = Tails.of(drawn.hits, drawn.ties)
        evidence.conditional = UnderIndependence(tails, drawn.last.flatten())
