"""Annealed importance sampling (Neal 2001): unbiased weights for a volume too small to hit.

Let x be a table's statistic less the observed one, and Z(beta) the sum of exp(-beta x) over all
tables. Then, for any beta,

    V = Z(beta) / Z(0) * (the mean of exp(beta x) [x <= 0] under the law exp(-beta x) / Z(beta)).

A run takes a uniform table and cools it: it raises beta a little before each sweep, until about
half of the tables are hits. The product of exp(-x times each rise) estimates the first factor, and
some more sweeps the second. Their product has mean V however badly those sweeps mix; bad mixing
only spreads the weights. A run needs about (log V)^2 moves, whatever the shape of the table.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.progress import Waiting
from samplers._engine.sampler import Observable, Sampler
from samplers._engine.walk import Schedule
from samplers._inputs.checks import MAX_N, BadValue
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Function, Ints, Words, inline, kernel, specialise
from samplers._jit.streams import fixed_stream
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.uniform import Hybrid
from samplers._tables.kernels import tilted
from samplers._tables.testing.statistic import Compiled

LOG_WEIGHT = Observable("log_weight", "logarithm of the weight", integer=False)

# A run has twelve periods of equal length: one to move the uniform table on, ten to cool a copy of
# it, and one at the last beta.
PERIODS = 12
COOLING_PERIODS = 10

# The ladder of values of beta is found by cooling one table.
RUNG_SWEEPS = 400  # at each beta; the first fifth are thrown away
COLD_ENOUGH = 0.4  # the share of hits at the last beta
FROZEN_RUNGS = 12  # if the statistic never changes on so many, the table is stuck in a dip
LONGEST_MEMORY = 50  # sweeps: 400 cannot measure a longer one
UNKNOWN_BURN_IN = 10**4  # steps, for a bounded chain whose own pilot found no answer
MOVES_AT_A_TIME = 10**6  # between looks at the clock, and for Ctrl-C

uniform_step: Any = None  # these two stand for kernels in each copy of `_step`
sweeps: Any = None


class Work(NamedTuple):
    uniform: Any
    tilted: tilted.Work
    ladder: Floats  # rising values of beta from 0, equally hard to go between
    period: int  # in sweeps
    burn_in: int
    seen: Floats  # after a sweep, the statistic and whether the table is a hit


class State(NamedTuple):
    """Views of the parts of a chain's flat state, in their order."""

    uniform: Ints  # a table of the uniform chain
    cooled: Ints  # the copy of it that the present run cools
    clock: Ints  # these three hold one number each; this one counts the steps so far
    log_ratio: Floats  # the estimate of log(Z(beta) / Z(0))
    mean: Floats  # of exp(beta x) [x <= 0], over the last period


@inline
def _parts(state: Ints, work: Work) -> State:
    cells = len(work.tilted.caps)
    end = 2 * cells
    doubles = state[end + 1 :].view(np.float64)
    return State(state[:cells], state[cells:end], state[end : end + 1], doubles[:1], doubles[1:])


@inline
def _beta(sweep: int, work: Work) -> float:
    place = (len(work.ladder) - 1) * min(sweep / (COOLING_PERIODS * work.period), 1.0)
    rung = min(int(place), len(work.ladder) - 2)
    return work.ladder[rung] + (place - rung) * (work.ladder[rung + 1] - work.ladder[rung])


def _step(rng: Words, flat: Ints, work: Work) -> None:
    """One sweep, of the uniform table or of its copy."""
    state = _parts(flat, work)
    since_burn_in = state.clock[0] - work.burn_in
    state.clock[0] += 1
    sweep = since_burn_in % (PERIODS * work.period) - work.period  # since the cooling began
    if since_burn_in < 0 or sweep < 0:
        uniform_step(rng, state.uniform, work.uniform)
        return
    if sweep == 0:
        copy(state.uniform, state.cooled)
        state.log_ratio[0] = 0.0
        state.mean[0] = 0.0
    beta = _beta(sweep, work)
    sweeps(rng, state.cooled, beta, work.tilted, work.seen)
    x = work.seen[0, 0] - work.tilted.reference.statistic
    is_hit = work.seen[0, 1]
    state.log_ratio[0] -= (_beta(sweep + 1, work) - beta) * x
    if sweep >= COOLING_PERIODS * work.period and is_hit:
        state.mean[0] += math.exp(beta * x) / work.period


@kernel
def observe(flat: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    state = _parts(flat, work)
    out[: len(wanted)] = state.log_ratio[0] + math.log(state.mean[0])


@functools.cache
def _kernels(uniform_step: Function, statistic: Compiled) -> tuple[Function, Function]:
    move = inline(specialise(tilted.move, draw_shift=statistic.shift))
    sweeps = kernel(specialise(tilted.sweeps, move=move, observe=statistic.observe))
    return sweeps, kernel(specialise(_step, sweeps=sweeps, uniform_step=uniform_step))


class Frozen(Exception):
    """Cooling stopped short of the hits."""


class Cooling:
    """What all the runs on a table share: the two chains, and the ladder of values of beta."""

    def __init__(self, tables: TableSampler, statistic: Compiled) -> None:
        self.chain: TableSampler
        if tables.bounds is None:
            self.chain = Hybrid(tables.observed, start="dispersed")
            caps = np.full(tables.margins.shape, MAX_N)
        else:
            self.chain = replace(tables, start="dispersed")
            caps = tables.bounds.most
        self.moves = tables.margins.freedom  # in a sweep
        self.tilted = tilted.workspace(tables.margins, caps, statistic.reference(tables))
        self.sweeps, self.step = _kernels(self.chain.step, statistic)
        self._ladder: Floats | None = None

    @functools.cached_property
    def burn_in(self) -> int:
        try:
            return self.chain.default_steps()
        except BadValue:  # R-hat will tell whether it was enough
            return UNKNOWN_BURN_IN

    def schedule(self, period: int, runs: int) -> Schedule:
        """It records the weight at the end of each run of a chain."""
        return Schedule(self.burn_in + PERIODS * period, PERIODS * period, runs)

    def ladder(self) -> Floats:
        if self._ladder is None:
            list(self.find_ladder())
        assert self._ladder is not None
        return self._ladder

    def find_ladder(self) -> Iterator[int]:
        """Cool one table until it is often a hit, in rises that change its law equally much.

        It yields the number of rungs so far, so that a caller can give up. The stream is fixed, so
        every worker finds the same ladder.
        """
        rng = fixed_stream()
        table = self.chain.starts()[0].flatten()
        ladder = [0.0]
        frozen = 0
        with Waiting("planning the annealing") as waiting:
            self._hold(rng, table, 0.0, self.burn_in, waiting)
            while frozen < FROZEN_RUNGS:
                values, hits = self._hold(rng, table, ladder[-1], RUNG_SWEEPS, waiting)
                if hits.mean() >= COLD_ENOUGH:
                    self._ladder = np.array(ladder if len(ladder) > 1 else [0.0, 0.0])
                    return
                frozen = 0 if np.ptp(values) else frozen + 1
                yield len(ladder)
                ladder.append(ladder[-1] + self._rise(ladder[-1], values))
        raise Frozen

    def _hold(self, rng: Words, table: Ints, beta: float, count: int, waiting: Waiting) -> Floats:
        """The values and the hits in so many sweeps, but for the first fifth."""
        seen = np.zeros((count, 2))
        for part in np.array_split(seen, min(count, 1 + count * self.moves // MOVES_AT_A_TIME)):
            self.sweeps(rng, table, beta, self.tilted, part)
            waiting.update()
        return seen[count // 5 :].T

    def _rise(self, beta: float, values: Floats) -> float:
        """Where the statistic hardly varies, beta still no more than about doubles."""
        excess = max(values.max() - self.tilted.reference.statistic, 1e-300)
        return 1 / max(_friction(values), 1 / (beta + 1 / excess))


def _friction(values: Floats) -> float:
    """The standard deviation, times the root of the sweeps that it takes to forget a value."""
    if not np.ptp(values):
        return 0.0
    variance = values.var()
    squared_jump = np.mean(np.diff(values) ** 2)
    return math.sqrt(variance * np.clip(4 * variance / squared_jump - 1, 1, LONGEST_MEMORY))


class Annealing(Sampler):
    """Each chain makes one run after another, at the pace of a schedule from `Cooling`."""

    doing = "annealing"
    observables = (LOG_WEIGHT,)
    observe = staticmethod(observe)

    def __init__(self, cooling: Cooling, schedule: Schedule) -> None:
        self.cooling = cooling
        self.n = cooling.chain.n
        self.step = cooling.step
        self.period = schedule.thin // PERIODS
        self.burn_in = schedule.first - schedule.thin
        # A seed gives other weights if either chain changes.
        self.stream_version = tilted.STREAM_VERSION + cooling.chain.stream_version  # type: ignore[misc]

    def starts(self) -> list[Any]:
        tables = [table.ravel() for table in self.cooling.chain.starts()]
        return [np.concatenate([table, table, [0, 0, 0]]) for table in tables]

    def workspace(self) -> Work:
        cooling = self.cooling
        uniform = cooling.chain.workspace()
        seen = np.zeros((1, 2))
        return Work(uniform, cooling.tilted, cooling.ladder(), self.period, self.burn_in, seen)
