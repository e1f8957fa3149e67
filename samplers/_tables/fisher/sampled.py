"""Fisher's p-value by sampling: by counting hits while they are common, and else by particles.

Work is in units of about a microsecond. It is counted and never timed, so a seed gives the same
result on any number of threads.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._engine.counting import CHAINS
from samplers._engine.sampler import Observable
from samplers._engine.threads import PROBLEMS_PER_THREAD, for_each, record_chains
from samplers._engine.walk import Schedule
from samplers._estimates.diagnostics import FEWEST_EFFECTIVE
from samplers._estimates.estimate import Estimate, weighted_mean
from samplers._estimates.tails import Tails
from samplers._jit.jit import Floats, Ints, kernel
from samplers._jit.streams import draw_key, stream_from
from samplers._tables.chains.fisher_yates import FisherYates
from samplers._tables.counting.chances import expected_counts, sum_log_poisson
from samplers._tables.fisher import particles
from samplers._tables.fisher.guide import Guide
from samplers._tables.fisher.tail import Tail
from samplers._tables.fisher.tuning import tuned_guide

PILOT_DRAWS = 2000  # enough to tell whether hits are common ...
PILOT_SHARE = 10  # ... but at most all the draws that we can afford, divided by this
FEWEST_DRAWS = 100
PLAIN_COST = 0.1  # of a cell that is drawn from the Fisher-Yates law
SMALL_CHANGE = 10**5  # work that nobody notices, and that is spent even if the error needs less
COMMON = 0.02  # for a smaller share of hits, particles are cheaper than plain draws

POPULATIONS = 64  # the error is their spread, and the rule for convergence needs 50 that count
FEWEST_PARTICLES = 64
MOST_PARTICLES = 8192  # in a population; past these we take more populations
MOST_NUMBERS = 4 * 10**6  # in a population, which a thread holds three times over
MOST_GUIDED_CELLS = 20_000  # a guide takes up to 15 kB a cell
CELL_COST = 0.25  # of a particle's cell, with its share of the repeated endings ...
KNOT_COST = 0.04  # ... and this much more for each knot
USUAL_KNOTS = 40
GROWTH = 4  # of the particles, after a round whose error cannot be believed
MARGIN = 1.3  # on the work that an error should need, since that is itself an estimate
TUNING_COST = 3000  # in particles: what the trials of beta usually take


class Budget(NamedTuple):
    """An error to reach if that is cheap, and one to reach if it can be had at all."""

    hoped_error: float
    cheap_work: float
    needed_error: float
    most_work: float

    def work_for(self, work: float, error: float) -> float:
        """The work for the next round, given that this much had this error."""
        for_an_error_of_1 = MARGIN * work * error**2
        hoped = min(for_an_error_of_1 / self.hoped_error**2, self.cheap_work)
        return max(hoped, for_an_error_of_1 / self.needed_error**2)


class Sampled(NamedTuple):
    estimate: Estimate  # converged only if it has the needed error
    hits: Tails  # among plain draws, which give a bound where the estimate fails


def sampled_p_value(tail: Tail, budget: Budget, rng: np.random.Generator, workers: int) -> Sampled:
    """Pilots choose the way and the work, and are then thrown away so that they bias nothing."""
    cost = PLAIN_COST * tail.table.size
    most_draws = max(FEWEST_DRAWS, int(budget.most_work / cost))
    pilot_draws = int(np.clip(most_draws // PILOT_SHARE, FEWEST_DRAWS, PILOT_DRAWS))
    hits = _count_hits(tail, pilot_draws, rng, workers)
    can_guide = _can_guide(tail, budget)
    worth_drawing = hits.at_most >= COMMON * hits.draws or not can_guide
    while worth_drawing and hits.at_most > 0 and hits.draws < most_draws:
        work = budget.work_for(cost * hits.draws, hits.lower_error / hits.lower)
        draws = max(int(max(work, SMALL_CHANGE) / cost), 2 * hits.draws)
        hits = _count_hits(tail, min(draws, most_draws), rng, workers)
        worth_drawing = not _share_of_hits(hits, budget).converged
    estimate = _share_of_hits(hits, budget)
    if can_guide and not estimate.converged:
        estimate = _by_particles(tail, budget, rng, workers)
    return Sampled(estimate, hits)


def _share_of_hits(hits: Tails, budget: Budget) -> Estimate:
    error = hits.lower_error / hits.lower
    converged = hits.at_most >= FEWEST_EFFECTIVE and error <= budget.needed_error
    return Estimate(math.log(hits.lower), error, converged)


@kernel
def _observe_hit(table: Ints, work: tuple[Floats, float], wanted: Ints, out: Floats) -> None:
    means, least_energy = work
    for k in range(len(wanted)):
        out[k] = -sum_log_poisson(table[: len(means)], means) >= least_energy


class _PlainDraws(FisherYates):
    """Fisher-Yates tables, of which we observe whether they are in the tail."""

    observe = staticmethod(_observe_hit)

    def __init__(self, tail: Tail) -> None:
        super().__init__(tail.table)
        self.least_energy = tail.least_energy

    def workspace_to_observe(self, work: object) -> tuple[Floats, float]:  # type: ignore[override]
        return expected_counts(self.margins.rows, self.margins.cols).ravel(), self.least_energy


def _count_hits(tail: Tail, draws: int, rng: np.random.Generator, workers: int) -> Tails:
    each = math.ceil(draws / CHAINS)
    hit = Observable("hit", "no likelier than the observed table")
    key = draw_key(rng)
    sums = record_chains(_PlainDraws(tail), key, Schedule(each, each), CHAINS, (), [hit], workers)
    return Tails(CHAINS * each, at_most=int(sums.sum()), tied=0)


def _can_guide(tail: Tail, budget: Budget) -> bool:
    """Whether the trials of beta and a first round fit in the budget."""
    work = (TUNING_COST + POPULATIONS * FEWEST_PARTICLES) * _cost_of_a_particle(tail)
    return tail.margins.cells <= MOST_GUIDED_CELLS and work <= budget.most_work


def _cost_of_a_particle(tail: Tail) -> float:
    """A cell's curve has a knot for each count that it can hold, up to some dozens."""
    knots = np.minimum.outer(tail.margins.rows, tail.margins.cols).clip(0, USUAL_KNOTS)
    return float(np.sum(CELL_COST + KNOT_COST * knots))


def _by_particles(tail: Tail, budget: Budget, rng: np.random.Generator, workers: int) -> Estimate:
    guide = tuned_guide(tail)
    cost = _cost_of_a_particle(tail)
    work = max(cost * POPULATIONS * FEWEST_PARTICLES, 2 * SMALL_CHANGE)
    while True:
        estimate = _run_populations(tail, guide, int(work / cost), rng, workers)
        more = budget.work_for(work, estimate.relative_error)
        if not estimate.converged:
            more = GROWTH * work
        elif estimate.relative_error <= budget.needed_error and more < 2 * work:
            return estimate
        if more > budget.most_work:
            converged = estimate.converged and estimate.relative_error <= budget.needed_error
            return Estimate(estimate.log_value, estimate.relative_error, converged)
        work = more


def _run_populations(
    tail: Tail, guide: Guide, total: int, rng: np.random.Generator, workers: int
) -> Estimate:
    """The mean of independent populations, of about `total` particles in all."""
    largest = min(MOST_PARTICLES, MOST_NUMBERS // len(tail.margins.cols))
    size = int(np.clip(total // POPULATIONS, FEWEST_PARTICLES, largest))
    populations = max(POPULATIONS, total // size)
    seed = draw_key(rng).tolist()
    logs = np.empty(populations)

    def run_one(k: int, threads: int) -> None:
        logs[k] = particles.log_estimate(stream_from(seed, k), guide, size, tail.least_energy)

    threads = min(workers, populations // PROBLEMS_PER_THREAD)  # a population cannot be shared
    for_each(populations, run_one, threads, "sampling")
    peak = float(logs.max())
    if peak == -math.inf:
        return Estimate(peak, math.inf, converged=False)
    weights = np.exp(logs - peak).reshape(1, -1)
    mean = weighted_mean(weights, peak - tail.log_margins, independent=True)
    # The observed table is in the tail. Particles that put the whole below it have missed a part.
    believable = mean.log_value + 4 * mean.relative_error >= tail.log_chance
    log_p = min(max(mean.log_value, tail.log_chance), 0.0)
    return Estimate(log_p, mean.relative_error, mean.converged and believable)
