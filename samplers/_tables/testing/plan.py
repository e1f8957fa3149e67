"""The plan of a volume test: which estimator, and how much of it. Every threshold is here.

    1. List all the tables if they are few, unless the user asked for samples or a method.
    2. Otherwise count hits. A pilot run shows whether they will give the error that is wanted.
    3. If they will not, and they are common, take more samples.
    4. If they are rare, take a ratio of counts where that applies, and otherwise anneal.

The rules here are plain functions of what pilot runs showed. `planner` makes those runs, and asks
the rules in this order.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.counting import CHAINS
from samplers._engine.sampler import Sampler
from samplers._engine.walk import Schedule, in_blocks
from samplers._inputs.checks import BadValue
from samplers._jit.jit import Floats
from samplers._tables.chains import default_steps
from samplers._tables.chains.base import TableSampler
from samplers._tables.kernels.costs import MOVE_SECONDS
from samplers._tables.testing.estimators.annealing import COOLING_PERIODS, PERIODS
from samplers._tables.testing.estimators.ellipsoid import LEAST_SD
from samplers._tables.testing.estimators.hits import FEW_HITS, HitCount
from samplers._tables.testing.problem import (
    ANNEALING,
    COUNTING_HITS,
    COUNTING_TABLES,
    ENUMERATION,
    HITS,
    Part,
    VolumeProblem,
    mean_weight,
)
from samplers._tables.testing.results.result import Obstacle

# Errors are standard errors, as a share of V.
ERROR = 0.05  # by default
DEEP_ERROR = 0.15  # by default below DEEP, where the exponent is what matters
DEEP = math.log(1e-20)
MARGIN = 0.7  # aim this far below the error that is promised, since pilots are rough

# Efforts are in heat-bath moves, of MOVE_SECONDS each.
USUAL_EFFORT = 2e8  # for counting hits: a few seconds
MOST_EFFORT = 1.8e10  # some three minutes; unless an error is asked for
LONG_WAIT = 30  # seconds, from which the user is told how long the work will take
ROUNDS = 4  # the library revises a plan that fell short, and carries out so many at most

# Counting hits.
FEWEST_SAMPLES = 20_000
MOST_SAMPLES = 2_000_000
LARGE_FREEDOM = 20_000  # from here, coming from a corner table may take over USUAL_EFFORT
LARGE_EFFORT = 2e9  # for such a table
FEWEST_TO_CHECK = 4000  # the fewest samples that show whether chains have mixed
FOR_A_FIGURE = 4000  # samples that an experiment stores beside an enumeration
PILOT_SHARE = 20  # the pilot has one in so many of the default samples
PILOT_SEED = 1985  # not one that users pick, whose own draws would repeat the pilot's
COMMON = 0.01  # from this V up, more samples lower the error sooner than annealing would

# The conditional p-value.
MOST_CONDITIONAL = 100_000
FEWEST_CONDITIONAL = 100
CONDITIONAL_CELLS = 4 * 10**6  # in all its tables: about a tenth of a second

# A user's function. The numbers of calls are far apart, so that its timing seldom changes a result.
USER_SECONDS = 20
USER_CALLS = (200_000, 20_000, 2000)
FEWEST_CALLS = 1000  # for a chain
FEWEST_EXACT_CALLS = 200
MOST_THINNING = 100  # steps of a chain between the tables that a slow function sees
QUICK_CALL = 2.5e-6  # seconds: a function that is as quick may be given MOST_LISTED tables
MOST_LISTED = 2 * 10**6  # their values are all held at once
TIMED_CELLS = 2**14  # in the stack on which a vectorized function is timed

# The ratio of counts.
COUNT_BEYOND = 100  # -log V, from which it is quicker than annealing
MOST_COUNTED = 25_000  # degrees of freedom; unless an error is asked for
DEEP_FREEDOM = 1000  # from here, a default of DEEP_ERROR saves more than a few seconds
COUNTED_CELLS = {COUNTING_HITS: 10**7, COUNTING_TABLES: 10**6}  # a second, at least
PILOT_CELLS_SHARE = 4
MOST_PILOT_CELLS = 10**8
HIT_DRAWS = 300  # times the root of the freedom, which is about the relative variance of a weight
TABLE_DRAWS = 400
COUNT_BLOCKS = 100  # in all chains: long ones, since most single weights are next to 0

# Annealing.
TILTED_MOVE = 3  # costs so many heat-bath moves
SMALL_EFFORT = 3e8  # for this much, even the deepest volume gets the smaller error
RUN_SWEEPS = 1.3  # in a run, as a multiple of the squared number of rungs: measured
SHORTEST_PERIOD = 8  # sweeps
PILOT_RUNS = 8  # in each chain
PILOT_TRIES = 6  # each four times as slow as the last
FEWEST_RUNS = 200  # in all
FEWEST_IN_A_CHAIN = 16
MOST_IN_A_CHAIN = 1000  # for a smaller error, runs get slower instead
SPREAD = 0.7  # the variance of a log weight to aim for; much more, and error bars get too short
LEAST_SPREAD = 0.05  # that a pilot is believed to have shown
MOST_SPREAD = 7.0  # from which a pilot's variance cannot be extrapolated to slower runs


class Request(NamedTuple):
    """What the user asked for."""

    samples: int | None = None
    error: float | None = None
    chains: int = CHAINS
    burn_in: int | None = None
    names_a_method: bool = False
    samples_are_fixed: bool = False  # even if the error needs more

    @property
    def goes_on(self) -> bool:
        """Whether the test may do more than count hits among the samples."""
        return self.samples is None or self.error is not None

    @property
    def most_effort(self) -> float:
        return MOST_EFFORT if self.error is None else math.inf

    def error_at(self, log_volume: float) -> float:
        return self.error or (ERROR if log_volume >= DEEP - 1 else DEEP_ERROR)


@dataclass(frozen=True)
class VolumePlan:
    estimator: str
    parts: dict[str, Part]  # by name. Hits are always among them, for the figure at least
    thin: int = 1  # a chain's steps between the tables that a user's function sees
    obstacle: Obstacle | None = None  # why no estimator for rare volumes is planned

    def with_parts(self, estimator: str, **more: Part) -> "VolumePlan":
        return replace(self, estimator=estimator, parts={HITS: self.parts[HITS]} | more)


def is_large(tables: TableSampler) -> bool:
    """Whether chains cannot afford to come from the corners."""
    if tables.independent or tables.bounds is not None or tables.margins.freedom < LARGE_FREEDOM:
        return False
    return default_steps.hybrid(tables.margins) * tables.step_cost > USUAL_EFFORT


def sampler_for(chain: Sampler, samples: int | None) -> Any:
    """With too few samples to show that chains have mixed, `auto` pays more for exact draws."""
    is_short = samples is not None and samples < FEWEST_TO_CHECK
    return chain.for_default_draws() if is_short else chain


def start_for(tables: TableSampler) -> str:
    """Dispersed starts make R-hat a strong check, so we give them up only when we must."""
    return "typical" if is_large(tables) else "dispersed"


def default_samples(tables: TableSampler) -> int:
    cost = tables.step_cost + 1
    if is_large(tables):
        return int(np.clip(round(LARGE_EFFORT / cost, -3), FEWEST_TO_CHECK, FEWEST_SAMPLES))
    return int(np.clip(round(USUAL_EFFORT / cost, -4), FEWEST_SAMPLES, MOST_SAMPLES))


def conditional_draws(problem: VolumeProblem, samples: int) -> int:
    """How many tables to draw under independence. None of them would keep a bound."""
    if problem.tables.is_bounded:
        return 0
    if not problem.is_compiled:
        samples //= 4  # so that the user's function is not called twice as often
    affordable = CONDITIONAL_CELLS // problem.tables.margins.cells
    return max(FEWEST_CONDITIONAL, min(samples, MOST_CONDITIONAL, affordable))


def seconds_for(problem: VolumeProblem, name: str, part: Part, thin: int = 1) -> float:
    """Of processor time, roughly; 0 where we have no model of it."""
    if name == HITS:
        steps = part.chains * part.schedule.last + part.samples * (thin - 1)
        return steps * problem.tables.step_seconds
    if name == ANNEALING:
        return annealing_effort(problem, part.chains * part.schedule.last) * MOVE_SECONDS
    return 0.0


def by_enumeration(problem: VolumeProblem, request: Request, seconds: float) -> VolumePlan | None:
    """Step 1. A user's function takes `seconds`, and may be called as often as in sampling."""
    if request.samples or request.names_a_method or problem.listing is None:
        return None
    if not problem.is_compiled:
        most = MOST_LISTED if seconds <= QUICK_CALL else _calls(problem.tables, seconds, math.inf)
        if problem.listing.count > most:
            return None
    figure = hits_part(problem, Request(chains=request.chains, burn_in=FOR_A_FIGURE), FOR_A_FIGURE)
    return VolumePlan(ENUMERATION, {HITS: figure, ENUMERATION: Part(1, Schedule(1))})


def by_default_samples(problem: VolumeProblem, request: Request, seconds: float) -> VolumePlan:
    """Step 2, before any pilot. A slow function sees fewer tables, from further apart."""
    tables = problem.tables
    samples = request.samples or default_samples(tables)
    thin = 1
    if not (request.samples or problem.is_compiled):
        calls = _calls(tables, seconds, samples)
        thin = 1 if tables.independent else min(samples // calls, MOST_THINNING)
        samples = calls
    return VolumePlan(HITS, {HITS: hits_part(problem, request, samples, thin)}, thin)


def _calls(tables: TableSampler, seconds: float, most: float) -> int:
    """The most that a user's function can judge in USER_SECONDS, while that allows an error bar."""
    affordable = [n for n in USER_CALLS if n * seconds <= USER_SECONDS and n <= most]
    return max(affordable, default=FEWEST_EXACT_CALLS if tables.independent else FEWEST_CALLS)


def hits_part(problem: VolumeProblem, request: Request, samples: int, thin: int = 1) -> Part:
    steps = -(-samples // request.chains)
    if request.samples is None and request.chains > CHAINS:
        steps = max(steps, FEWEST_TO_CHECK // CHAINS)  # or many chains would all be too short
    if problem.chain.independent:
        burn_in = 0
    elif request.burn_in is None:
        burn_in = _burn_in(problem.tables, steps * thin)
    else:
        burn_in = request.burn_in
    return Part(request.chains, in_blocks(burn_in, steps))


def _burn_in(tables: TableSampler, steps: int) -> int:
    """What the best chain needs to forget its start, but from a fifth of the steps to all."""
    if isinstance(tables.start, str) and tables.start == "typical" and is_large(tables):
        enough = 2 * tables.steps_from_typical()
    elif tables.bounds is None:
        enough = default_steps.hybrid(tables.margins)
    else:
        try:
            enough = tables.default_steps()
        except BadValue:  # its pilot chains never met; R-hat will tell whether ours do
            enough = steps
    return max(steps // 5, min(steps, enough))


def by_hits(
    problem: VolumeProblem, request: Request, plan: VolumePlan, seen: HitCount, volume: float
) -> VolumePlan | None:
    """Step 3: the plan, with more samples if need be; None if counting hits is not the way."""
    tables = problem.tables
    if seen.converged and seen.tails.at_most >= FEW_HITS:
        steps_for_one = seen.tails.draws / seen.ess
    else:
        steps_for_one = tables.steps_per_effective_sample
    hits = steps_for_one * (1 - volume) / (MARGIN * (request.error or ERROR)) ** 2
    if hits <= volume * plan.parts[HITS].samples:
        return plan
    is_worthwhile = volume >= COMMON if problem.is_compiled else request.error is not None
    if request.samples_are_fixed or not is_worthwhile:
        return None
    samples = math.ceil(hits / volume)
    if samples * tables.step_cost > request.most_effort:
        return None
    return replace(plan, parts={HITS: hits_part(problem, request, samples, plan.thin)})


def counting_applies(problem: VolumeProblem, request: Request, seen: HitCount) -> bool:
    freedom = problem.tables.freedom
    if problem.tables.is_bounded or (freedom > MOST_COUNTED and request.error is None):
        return False
    # The hits fill an ellipsoid, and most tables one like it that is so many times as wide.
    widening = math.sqrt(max(float(np.median(seen.draws)), 1) / max(problem.observed, 1e-300))
    return freedom * math.log(widening) > COUNT_BEYOND and problem.ellipsoid.narrowest >= LEAST_SD


def counting_pilot(problem: VolumeProblem, name: str) -> int | None:
    """Its draws; None if it would take too long, and annealing is out of reach anyway."""
    freedom = problem.tables.freedom
    draws = max(fewest_draws(freedom, name), COUNTED_CELLS[name] // PILOT_CELLS_SHARE // freedom)
    return None if name == COUNTING_HITS and draws * freedom > MOST_PILOT_CELLS else draws


def counting_part(problem: VolumeProblem, request: Request, name: str, variance: float) -> Part:
    """From the relative variance of one weight. The two counts share the error equally."""
    freedom = problem.tables.freedom
    error = MARGIN * (request.error or (ERROR if freedom < DEEP_FREEDOM else DEEP_ERROR))
    needed = math.ceil(2 * variance / error**2)
    draws = max(fewest_draws(freedom, name), COUNTED_CELLS[name] // freedom, needed)
    return in_long_blocks(draws, request.chains)


def fewest_draws(freedom: int, name: str) -> int:
    return HIT_DRAWS * math.isqrt(freedom) if name == COUNTING_HITS else TABLE_DRAWS


def in_long_blocks(draws: int, chains: int) -> Part:
    blocks = -(-COUNT_BLOCKS // min(chains, CHAINS))
    length = -(-draws // (chains * blocks))
    return Part(chains, Schedule(length, length, blocks))


def annealing_effort(problem: VolumeProblem, sweeps: float) -> float:
    return sweeps * problem.cooling.moves * TILTED_MOVE


def first_period(rungs: int) -> int:
    """For the first pilot of annealing: a third of what runs usually turn out to need."""
    return max(SHORTEST_PERIOD, math.ceil(rungs**2 / 3 / COOLING_PERIODS))


def is_slow_enough(log_weights: Floats) -> bool:
    """Whether a pilot's runs tell how slow the real ones must be."""
    reached = log_weights[np.isfinite(log_weights)]
    return bool(len(reached) > log_weights.size / 2 and reached.var() < MOST_SPREAD)


def annealing_part(
    problem: VolumeProblem, request: Request, period: int, log_weights: Floats
) -> Part:
    """How slowly to cool and how often, from the weights of a pilot with this period."""
    reached = log_weights[np.isfinite(log_weights)]
    spread = max(reached.var(ddof=1) + math.log(log_weights.size / len(reached)), LEAST_SPREAD)
    log_volume = min(mean_weight(ANNEALING, log_weights).log_value, 0.0)
    error = request.error_at(log_volume + 3)  # the pilot may be twenty times too low
    sweeps = PERIODS * period * spread / (MARGIN * ERROR) ** 2
    if request.error is None and annealing_effort(problem, sweeps) < SMALL_EFFORT:
        error = ERROR
    # The variance of a log weight falls like 1 / sweeps, so slower runs do as well as more runs.
    slower = max(1.0, spread / SPREAD)
    runs = math.expm1(spread / slower) / (MARGIN * error) ** 2 / request.chains
    period = math.ceil(period * slower * max(1.0, runs / MOST_IN_A_CHAIN))
    fewest = max(FEWEST_IN_A_CHAIN, FEWEST_RUNS // request.chains)
    schedule = problem.cooling.schedule(period, int(np.clip(runs, fewest, MOST_IN_A_CHAIN)))
    return Part(request.chains, schedule)
