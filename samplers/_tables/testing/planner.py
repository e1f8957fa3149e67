"""Making a plan: the pilot runs on which the rules of `plan` decide.

Pilots use fixed streams, and are then thrown away. So a plan depends on the table and the request
alone, and the estimate that follows is unbiased.
"""

import math
import timeit
from dataclasses import replace

import numpy as np

from samplers._engine.counting import CHAINS
from samplers._estimates.estimate import Estimate
from samplers._jit.jit import Floats, Words
from samplers._jit.streams import draw_key
from samplers._tables.kernels.costs import MOVE_SECONDS
from samplers._tables.testing import plan as rules
from samplers._tables.testing.estimators.annealing import PERIODS, Frozen
from samplers._tables.testing.estimators.hits import FEW_HITS, HitCount
from samplers._tables.testing.plan import Request, VolumePlan
from samplers._tables.testing.problem import (
    ANNEALING,
    COUNTING,
    HITS,
    Part,
    VolumeProblem,
    mean_weight,
)
from samplers._tables.testing.results.result import Obstacle
from samplers._tables.testing.statistic import UserStatistic


class _OutOfReach(Exception):
    def __init__(self, obstacle: Obstacle) -> None:
        self.obstacle = obstacle


class VolumePlanner:
    def __init__(
        self, problem: VolumeProblem, request: Request, workers: int | None = None
    ) -> None:
        self.problem = problem
        self.request = request
        self.workers = workers

    def plan(self) -> VolumePlan:
        problem = self.problem
        seconds = self._seconds_for_a_call()
        exact = rules.by_enumeration(problem, self.request, seconds)
        if exact is not None:
            return exact
        plan = rules.by_default_samples(problem, self.request, seconds)
        if not (self.request.goes_on and problem.is_compiled and problem.tables.freedom):
            return plan
        samples = rules.default_samples(problem.tables) // rules.PILOT_SHARE
        pilot = rules.hits_part(problem, Request(), samples)
        return self._for_the_error(plan, problem.sample(pilot, _pilot_key(), self.workers))

    def revised(self, plan: VolumePlan, counted: HitCount, weighed: Estimate | None) -> VolumePlan:
        """Once a plan is carried out. Its parts stay if they sufficed, or nothing would do more."""
        if weighed is None:
            error = self.request.error or rules.ERROR
            only_unmixed = not counted.converged and counted.tails.at_most >= error**-2
            if counted.lower.relative_error <= error or only_unmixed or not self.request.goes_on:
                return replace(plan, obstacle=None)
            return plan if plan.obstacle else self._for_the_error(plan, counted)
        if weighed.converged and weighed.relative_error <= self.request.error_at(weighed.log_value):
            return plan
        try:
            return self._with_more_weights(plan, weighed)
        except _OutOfReach as stop:
            return replace(plan, obstacle=stop.obstacle)

    def _seconds_for_a_call(self) -> float:
        """Of a user's function, for one table; 0 if it does not matter."""
        statistic = self.problem.statistic
        if self.request.samples or not isinstance(statistic, UserStatistic):
            return 0.0
        tables = self.problem.tables
        count = 1 + statistic.vectorized * rules.TIMED_CELLS // tables.margins.cells
        stack = np.array([tables.observed] * count)
        times = timeit.repeat(lambda: statistic.timed(stack.copy()), number=1, repeat=5)
        return min(times) / count

    def _for_the_error(self, plan: VolumePlan, seen: HitCount) -> VolumePlan:
        """`seen` is the pilot, or the plan's own hits if they fell short."""
        if seen.tails.all_tied:
            return plan
        if seen.lower.value * seen.ess >= FEW_HITS:
            by_hits = rules.by_hits(self.problem, self.request, plan, seen, seen.lower.value)
            if by_hits is not None:
                return by_hits
        if not self.problem.is_compiled:
            is_rare = seen.tails.at_most < FEW_HITS
            return replace(plan, obstacle=Obstacle("user's statistic")) if is_rare else plan
        try:
            return self._by_counting(plan, seen) or self._by_annealing(plan, seen)
        except _OutOfReach as stop:
            return replace(plan, obstacle=stop.obstacle)

    def _by_counting(self, plan: VolumePlan, seen: HitCount) -> VolumePlan | None:
        if not rules.counting_applies(self.problem, self.request, seen):
            return None
        counts = {}
        for name in rules.COUNTED_CELLS:
            variance = self._variance_of_a_weight(name)
            if variance is None:
                return None
            counts[name] = rules.counting_part(self.problem, self.request, name, variance)
        return plan.with_parts(COUNTING, **counts)

    def _variance_of_a_weight(self, name: str) -> float | None:
        """As a multiple of its squared mean. None if the weights are too uneven to tell, twice."""
        draws = rules.counting_pilot(self.problem, name)
        if draws is None:
            return math.sqrt(self.problem.tables.freedom)  # as for the points of a ball
        for its_draws in (draws, 4 * draws):
            pilot = rules.in_long_blocks(its_draws, CHAINS)
            found = mean_weight(name, self.problem.weigh(name, pilot, _pilot_key(), self.workers))
            if found.converged:
                return found.relative_error**2 * pilot.samples
        return None

    def _by_annealing(self, plan: VolumePlan, seen: HitCount | None = None) -> VolumePlan:
        """Or by hits after all, if its pilot shows that the pilot of hits was just too short."""
        period, log_weights = self._annealing_pilot()
        if seen is not None and seen.tails.draws < plan.parts[HITS].samples:
            volume = min(mean_weight(ANNEALING, log_weights).value, 1.0)
            by_hits = rules.by_hits(self.problem, self.request, plan, seen, volume)
            if by_hits is not None:
                return by_hits
        runs = rules.annealing_part(self.problem, self.request, period, log_weights)
        self._afford(runs.samples)
        return plan.with_parts(ANNEALING, annealing=runs)

    def _annealing_pilot(self) -> tuple[int, Floats]:
        """The shortest period at which runs give even enough weights, and their logarithms."""
        cooling = self.problem.cooling
        self._afford(2 * CHAINS * cooling.burn_in)
        try:
            for rungs in cooling.find_ladder():
                self._afford(rules.FEWEST_RUNS * rules.RUN_SWEEPS * rungs**2)
        except Frozen:
            raise _OutOfReach(Obstacle("frozen")) from None
        period = rules.first_period(len(cooling.ladder()))
        for _ in range(rules.PILOT_TRIES):
            self._afford(rules.FEWEST_RUNS * PERIODS * period)
            pilot = Part(CHAINS, cooling.schedule(period, rules.PILOT_RUNS))
            log_weights = self.problem.weigh(ANNEALING, pilot, _pilot_key(), self.workers)
            if rules.is_slow_enough(log_weights):
                return period, log_weights
            period *= 4
        raise _OutOfReach(Obstacle("seldom reached"))

    def _afford(self, sweeps: float) -> None:
        effort = rules.annealing_effort(self.problem, sweeps)
        if effort > self.request.most_effort:
            raise _OutOfReach(Obstacle("cost", effort * MOVE_SECONDS))

    def _with_more_weights(self, plan: VolumePlan, found: Estimate) -> VolumePlan:
        if plan.estimator == ANNEALING:
            chains, schedule = plan.parts[ANNEALING]
            period = schedule.thin // PERIODS
            runs = Part(chains, self.problem.cooling.schedule(2 * period, 2 * schedule.rows))
            self._afford(runs.samples)
            return plan.with_parts(ANNEALING, annealing=runs)
        if not found.converged:
            return self._by_annealing(plan)
        wanted = rules.MARGIN * self.request.error_at(found.log_value)
        counts = {}
        for name in rules.COUNTED_CELLS:
            draws = math.ceil(plan.parts[name].samples * (found.relative_error / wanted) ** 2)
            counts[name] = rules.in_long_blocks(draws, self.request.chains)
        return plan.with_parts(COUNTING, **counts)


def _pilot_key() -> Words:
    return draw_key(rules.PILOT_SEED)
