"""Counting tables within bounds, by sequential importance sampling, a column at a time.

The mean of 1 / (the chance of the choices made) is the number of tables, if a dead end counts as 0.
Good chances follow the number of ways to go on. We estimate that row by row, from the independent
cells of maximum entropy (entropy.py): an entry t in a row with r left has the weight exp(tilt t)
times the chance that the row's later cells sum to r - t. A column is drawn in proportion to the
product of its entries' weights, given its sum, by dynamic programming. For 0/1 tables this is close
to the method of Harrison and Miller (2013).

Large entries would make that slow. So we write each as a number of units and a remainder, draw the
remainders first, and keep the dynamic programme for the units.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy import uint64

from samplers._engine.progress import Waiting
from samplers._inputs.checks import BadValue
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, inline, kernel
from samplers._jit.streams import uniform
from samplers._tables.counting import column_plan, importance
from samplers._tables.counting.column_plan import Plan
from samplers._tables.margins.bounds import Bounds

MAX_COST = 10**9  # multiplications in one draw: about half a second
DEFAULT_EFFORT = 4 * 10**9


class Work(NamedTuple):
    plan: Plan
    log_scale: float
    left: Ints  # for each row: what it has yet to place ...
    entry: Ints  # ... its entry in this column, so far ...
    spare: Ints  # ... how much more that could be ...
    weights: Floats  # ... the weights of 0, 1, ... more units ...
    ways: Floats  # ... and the total weight with which it and the later rows take 0, 1, ... units


@kernel
def bounded_importance_step(rng: Words, state: Ints, work: Work) -> None:
    """Draw a table, and keep only the logarithm of its weight."""
    copy(work.plan.rows, work.left)
    log_weight = 0.0
    for j in range(len(work.plan.cols)):
        log_weight += _draw_column(rng, j, work)
        if log_weight == -math.inf:
            break
    state[0] = np.float64(log_weight).view(np.int64)


@inline
def _draw_column(rng: Words, j: int, work: Work) -> float:
    """Returns minus the logarithm of its chance, or -inf at a dead end."""
    plan, left, entry, spare = work.plan, work.left, work.entry, work.spare
    need, widest, log_weight = plan.cols[j], 0, 0.0
    for i in range(len(left)):
        entry[i] = max(0, left[i] - plan.later[j, i])
        spare[i] = min(left[i], plan.most[j, i]) - entry[i]
        need -= entry[i]
        widest = i if spare[i] > spare[widest] else widest
    unit = max(1, -(-min(spare[widest], need) // (work.weights.shape[1] - 1)))
    if unit > 1:
        for i in range(len(left)):
            if i != widest and spare[i]:
                extra, log_chance = _remainder(rng, j, i, min(unit, spare[i] + 1), work)
                entry[i], spare[i], need = entry[i] + extra, spare[i] - extra, need - extra
                log_weight -= log_chance
        entry[widest], spare[widest] = entry[widest] + need % unit, spare[widest] - need % unit
    if need < 0:
        return -math.inf
    return log_weight + _draw_units(rng, j, need // unit, unit, work)


@inline
def _slope(j: int, i: int, t: float, work: Work) -> float:
    """The logarithm of the weight of the entry t + 1, less that of t."""
    tilt, p, clumping, power = work.plan.shape[j, i]
    s, N = work.left[i] - t, work.plan.later[j, i]
    odds = (N - s + 1) * (p + clumping * (s - 1)) / (s * (1 - p + clumping * (N - s)))
    return tilt - power * math.log(odds)


@inline
def _remainder(rng: Words, j: int, i: int, values: int, work: Work) -> tuple[int, float]:
    """One of 0, ..., values - 1, from a geometric law, and the logarithm of its chance."""
    slope = _slope(j, i, work.entry[i] + (values - 2) / 4, work)
    slope = max(-20 / values, min(slope, 2 / values))
    slope = slope if abs(slope) * values > 1e-6 else 1e-6 / values
    whole = math.expm1(slope * values)
    extra = min(int(math.log1p((1 - uniform(rng)) * whole) / slope), values - 1)
    return extra, slope * extra + math.log(math.expm1(slope) / whole)


@inline
def _draw_units(rng: Words, j: int, need: int, unit: int, work: Work) -> float:
    weights, ways, spare, I = work.weights, work.ways, work.spare, len(work.left)
    if need >= ways.shape[1]:
        return -math.inf
    ways[I, : need + 1] = 0.0
    ways[I, 0] = 1.0
    for i in range(I - 1, -1, -1):
        spare[i] = min(spare[i] // unit, need)
        _weigh(j, i, unit, work)
        here, below = ways[i], ways[i + 1]
        here[: need + 1] = 0.0
        for k in range(spare[i] + 1):
            weight = weights[i, k]
            for total in range(need + 1 - k):
                here[uint64(total + k)] += weight * below[uint64(total)]
    if not ways[0, need] > 0:
        return -math.inf
    log_weight, chance = 0.0, 1.0
    for i in range(I):
        u, k, share = uniform(rng) * ways[i, need], 0, 0.0
        for option in range(min(spare[i], need) + 1):
            mass = weights[i, option] * ways[i + 1, need - option]
            if mass > 0 and u > 0:
                k, share = option, mass
            u -= mass
        chance *= share / ways[i, need]
        if chance < 1e-100:
            log_weight, chance = log_weight - math.log(chance), 1.0
        work.left[i] -= work.entry[i] + unit * k
        need -= k
    return log_weight - math.log(chance)


@inline
def _weigh(j: int, i: int, unit: int, work: Work) -> None:
    """Row i's weights, scaled to sum to 1. None is let fall to 0, which would hide tables."""
    weights, total = work.weights[i], 1.0
    weights[0] = 1.0
    for k in range(work.spare[i]):
        rise = unit * _slope(j, i, work.entry[i] + unit * k + (unit - 1) / 2, work)
        weights[k + 1] = max(1e-30, min(weights[k] * math.exp(rise), 1e250))
        total += weights[k + 1]
    for k in range(work.spare[i] + 1):
        weights[k] /= total


def _workspace(plan: Plan) -> Work:
    I, units = len(plan.rows), column_plan.most_units(plan)
    weights = np.zeros((I, units + 1))
    ways = np.zeros((I + 1, column_plan.column_units(plan).max() + 1))
    return Work(plan, 0.0, plan.rows.copy(), plan.rows.copy(), plan.rows.copy(), weights, ways)


class Pilot(NamedTuple):
    merit: float  # effective draws beyond the first, for their cost; 0 if all were dead ends
    effective_share: float
    work: Work  # scaled to the largest weight seen


def _pilot(plan: Plan, draws: int, waiting: Waiting) -> Pilot:
    share, work = importance.pilot(bounded_importance_step, _workspace(plan), draws, waiting)
    return Pilot(max(0.0, share * draws - 0.99) / column_plan.cost(plan), share, work)


@dataclass
class BoundedImportance(importance.Weights):
    """Pilot runs choose the direction and the order."""

    bounds: Bounds

    step = staticmethod(bounded_importance_step)

    def __post_init__(self) -> None:
        self.n = self.bounds.margins.n

    @functools.cached_property
    def pilot(self) -> Pilot:
        with Waiting("counting") as waiting:
            plans = [p for p in column_plan.plans(self.bounds) if column_plan.cost(p) <= MAX_COST]
            if not plans:
                problem = "each trial table would take about a second or more"
                raise BadValue("at_most", f"cannot be used in a count this large: {problem}")
            draws = max(2, min(400, DEFAULT_EFFORT // 30 // max(map(column_plan.cost, plans))))
            for length in (draws, 10 * draws):
                best = max((_pilot(p, length, waiting) for p in plans), key=lambda p: p.merit)
                if best.effective_share * length >= min(5, draws / 100):
                    break
        if not best.merit:
            problem = "every trial table of a pilot run came to a dead end"
            raise BadValue("at_most", f"is too tight for the tables to be counted: {problem}")
        return best

    @functools.cached_property
    def work(self) -> Work:
        return self.pilot.work

    @property
    def default_samples(self) -> int:
        """What takes a few seconds; and up to four times that, if an error of 0.7% needs it."""
        usual = min(10**6, DEFAULT_EFFORT // column_plan.cost(self.pilot.work.plan))
        needed = int((1 / self.pilot.effective_share - 1) / 0.007**2)
        return max(200, usual, min(needed, 4 * usual))
