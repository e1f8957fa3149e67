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
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.sampler import Observable, Sampler
from samplers._engine.walk import Schedule
from samplers._inputs.checks import MAX_N
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Function, Ints, Words, inline, kernel, specialise
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.bounded import Bounded
from samplers._tables.chains.uniform import Hybrid
from samplers._tables.kernels import tilted
from samplers._tables.testing import hits
from samplers._tables.testing.statistic import Compiled

LOG_WEIGHT = Observable("log_weight", "logarithm of the weight", integer=False)
# A run has twelve spells of equal length: one to move the uniform table on, ten to cool a copy of
# it, and one at the last beta.
SPELLS, COOLING = 12, 10

uniform_step: Any = None  # these two stand for kernels in each copy of `_step`
sweeps: Any = None


class Work(NamedTuple):
    uniform: Any
    tilted: tilted.Work
    ladder: Floats  # rising values of beta from 0, equally hard to go between
    spell: int  # in sweeps
    burn_in: int
    seen: Floats


@inline
def _beta(sweep: int, work: Work) -> float:
    place = (len(work.ladder) - 1) * min(sweep / (COOLING * work.spell), 1.0)
    rung = min(int(place), len(work.ladder) - 2)
    return work.ladder[rung] + (place - rung) * (work.ladder[rung + 1] - work.ladder[rung])


def _step(rng: Words, state: Ints, work: Work) -> None:
    """One sweep. The state: two tables, a clock, and as doubles the log weight and the mean."""
    cells, spell, seen = len(work.tilted.caps), work.spell, work.seen
    uniform, cooled, factors = state[:cells], state[cells : 2 * cells], state[-2:].view(np.float64)
    t = state[-3] - work.burn_in
    state[-3] += 1
    cooling = (t if t < 0 else t % (SPELLS * spell)) - spell  # sweeps since it began
    if cooling < 0:
        uniform_step(rng, uniform, work.uniform)
        return
    if cooling == 0:
        copy(uniform, cooled)
        factors[0] = factors[1] = 0.0
    beta, next_beta = _beta(cooling, work), _beta(cooling + 1, work)
    sweeps(rng, cooled, beta, work.tilted, seen)
    x, is_hit = seen[0, 0] - work.tilted.reference.statistic, seen[0, 1]
    factors[0] -= (next_beta - beta) * x
    if cooling >= COOLING * spell and is_hit:
        factors[1] += math.exp(beta * x) / spell


@kernel
def observe(state: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    factors = state[-2:].view(np.float64)
    out[: len(wanted)] = factors[0] + math.log(factors[1])


@functools.cache
def _kernels(uniform_step: Function, statistic: Compiled) -> tuple[Function, Function]:
    move = inline(specialise(tilted.move, draw_shift=statistic.shift))
    sweeps = kernel(specialise(tilted.sweeps, move=move, observe=statistic.observe))
    return sweeps, kernel(specialise(_step, sweeps=sweeps, uniform_step=uniform_step))


class Annealing(Sampler):
    """Each chain makes one run after another, and `schedule` records their weights."""

    doing = "annealing"
    observables = (LOG_WEIGHT,)
    observe = staticmethod(observe)

    def __init__(self, tables: TableSampler, statistic: Compiled) -> None:
        self.chain: TableSampler
        if isinstance(tables, Bounded):
            self.chain, caps = replace(tables, start="dispersed"), tables.bounds.most
        else:
            self.chain = Hybrid(tables.observed, start="dispersed")
            caps = np.full(tables.margins.shape, MAX_N)
        self.n, self.moves = tables.n, tables.margins.freedom
        self.tilted = tilted.workspace(
            tables.margins, caps, statistic.reference(tables.reference())
        )
        self.sweeps, self.step = _kernels(self.chain.step, statistic)
        self.burn_in = hits.enough_steps(self.chain, unknown=10**4)
        self.ladder, self.spell = np.zeros(2), 1  # a pilot chooses these

    def starts(self) -> list[Any]:
        return [np.concatenate([t.ravel(), t.ravel(), [0] * 3]) for t in self.chain.starts()]

    def workspace(self) -> Work:
        uniform, seen = self.chain.workspace(), np.zeros((1, 2))
        return Work(uniform, self.tilted, self.ladder, self.spell, self.burn_in, seen)

    def schedule(self, runs: int) -> Schedule:
        return Schedule(self.burn_in + SPELLS * self.spell, SPELLS * self.spell, runs)

    def follow(self, schedule: Schedule) -> None:
        """Go at the pace of a schedule that was made before."""
        self.burn_in, self.spell = schedule.first - schedule.thin, schedule.thin // SPELLS
