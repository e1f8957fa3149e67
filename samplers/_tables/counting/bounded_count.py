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
from samplers._tables.counting import column_weights, importance
from samplers._tables.counting.column_weights import ColumnWeights, candidates, cost
from samplers._tables.margins.bounds import Bounds

MAX_COST = 10**9  # multiplications in one draw: about half a second
DEFAULT_EFFORT = 4 * 10**9  # multiplications: a few seconds
DEFAULT_ERROR = 0.007  # for which we spend up to MOST_EFFORTS times that
MOST_EFFORTS = 4
FEWEST_SAMPLES = 200  # for an error bar
MOST_SAMPLES = 10**6
PILOT_EFFORT = DEFAULT_EFFORT // 30  # for each of the four candidates
MOST_PILOT_DRAWS = 400
LONGER_PILOT = 10  # times as long, if the first had hardly any effective draws

# Limits on a remainder's log slope, times its range. Its law only has to be roughly right.
STEEPEST_FALL = 20
STEEPEST_RISE = 2
FLATTEST = 1e-6
# Limits that keep products within the range of a double.
LEAST_WEIGHT = 1e-30
MOST_WEIGHT = 1e250
LEAST_CHANCE = 1e-100


class Work(NamedTuple):
    columns: ColumnWeights
    log_scale: float
    left: Ints  # for each row: what it has yet to place ...
    entry: Ints  # ... its entry in this column, so far ...
    spare: Ints  # ... how much more that could be ...
    weights: Floats  # ... the weights of 0, 1, ... more units ...
    ways: Floats  # ... and the total weight with which it and the later rows take 0, 1, ... units


@kernel
def bounded_importance_step(rng: Words, state: Ints, work: Work) -> None:
    """Draw a table, and keep only the logarithm of its weight."""
    copy(work.columns.rows, work.left)
    log_weight = 0.0
    for j in range(len(work.columns.cols)):
        log_weight += _draw_column(rng, j, work)
        if log_weight == -math.inf:
            break
    state[0] = np.float64(log_weight).view(np.int64)


@inline
def _draw_column(rng: Words, j: int, work: Work) -> float:
    """Returns minus the logarithm of its chance, or -inf at a dead end."""
    entry = work.entry
    spare = work.spare
    need = work.columns.cols[j]
    widest = 0
    for i in range(len(entry)):
        entry[i] = max(0, work.left[i] - work.columns.later[j, i])  # what the row cannot put off
        spare[i] = min(work.left[i], work.columns.most[j, i]) - entry[i]
        need -= entry[i]
        if spare[i] > spare[widest]:
            widest = i
    most_units = work.weights.shape[1] - 1
    unit = max(1, -(-min(spare[widest], need) // most_units))
    log_weight = 0.0
    if unit > 1:
        for i in range(len(entry)):
            if i != widest and spare[i]:
                extra, log_chance = _remainder(rng, j, i, min(unit, spare[i] + 1), work)
                entry[i] += extra
                spare[i] -= extra
                need -= extra
                log_weight -= log_chance
        entry[widest] += need % unit  # which leaves a whole number of units
        spare[widest] -= need % unit
    if need < 0:
        return -math.inf
    return log_weight + _draw_units(rng, j, need // unit, unit, work)


@inline
def _slope(j: int, i: int, t: float, work: Work) -> float:
    """The logarithm of the weight of the entry t + 1, less that of t."""
    tilt, p, clumping, power = work.columns.shape[j, i]
    s = work.left[i] - t  # what the later cells must hold ...
    N = work.columns.later[j, i]  # ... and the most that they can
    odds = (N - s + 1) * (p + clumping * (s - 1)) / (s * (1 - p + clumping * (N - s)))
    return tilt - power * math.log(odds)


@inline
def _remainder(rng: Words, j: int, i: int, values: int, work: Work) -> tuple[int, float]:
    """One of 0, ..., values - 1, from a geometric law, and the logarithm of its chance."""
    slope = _slope(j, i, work.entry[i] + (values - 2) / 4, work)
    slope = max(-STEEPEST_FALL / values, min(slope, STEEPEST_RISE / values))
    if abs(slope) * values <= FLATTEST:
        slope = FLATTEST / values
    whole = math.expm1(slope * values)
    extra = min(int(math.log1p((1 - uniform(rng)) * whole) / slope), values - 1)
    return extra, slope * extra + math.log(math.expm1(slope) / whole)


@inline
def _count_ways(j: int, need: int, unit: int, work: Work) -> None:
    """The dynamic programme, from the last row up. It turns `spare` into units."""
    ways = work.ways
    spare = work.spare
    I = len(spare)
    ways[I, : need + 1] = 0.0
    ways[I, 0] = 1.0
    for i in range(I - 1, -1, -1):
        spare[i] = min(spare[i] // unit, need)
        _weigh(j, i, unit, work)
        here = ways[i]
        below = ways[i + 1]
        here[: need + 1] = 0.0
        for k in range(spare[i] + 1):
            weight = work.weights[i, k]
            for total in range(need + 1 - k):
                here[uint64(total + k)] += weight * below[uint64(total)]


@inline
def _draw_units(rng: Words, j: int, need: int, unit: int, work: Work) -> float:
    """Share out `need` units. Returns minus the logarithm of their chance, or -inf."""
    if need >= work.ways.shape[1]:
        return -math.inf
    _count_ways(j, need, unit, work)
    if not work.ways[0, need] > 0:
        return -math.inf
    log_weight = 0.0
    chance = 1.0
    for i in range(len(work.left)):
        units, mass = _draw_for_row(rng, i, need, work)
        chance *= mass / work.ways[i, need]
        if chance < LEAST_CHANCE:
            log_weight -= math.log(chance)
            chance = 1.0
        work.left[i] -= work.entry[i] + unit * units
        need -= units
    return log_weight - math.log(chance)


@inline
def _draw_for_row(rng: Words, i: int, need: int, work: Work) -> tuple[int, float]:
    """Row i's units, and the weight of the ways that begin with them."""
    u = uniform(rng) * work.ways[i, need]
    units = 0
    chosen_mass = 0.0
    for option in range(min(work.spare[i], need) + 1):
        mass = work.weights[i, option] * work.ways[i + 1, need - option]
        if mass > 0 and u > 0:
            units = option
            chosen_mass = mass
        u -= mass
    return units, chosen_mass


@inline
def _weigh(j: int, i: int, unit: int, work: Work) -> None:
    """Row i's weights, scaled to sum to 1. None is let fall to 0, which would hide tables."""
    weights = work.weights[i]
    weights[0] = 1.0
    total = 1.0
    for k in range(work.spare[i]):
        rise = unit * _slope(j, i, work.entry[i] + unit * k + (unit - 1) / 2, work)
        weights[k + 1] = max(LEAST_WEIGHT, min(weights[k] * math.exp(rise), MOST_WEIGHT))
        total += weights[k + 1]
    for k in range(work.spare[i] + 1):
        weights[k] /= total


def _workspace(columns: ColumnWeights) -> Work:
    I = len(columns.rows)
    return Work(
        columns,
        log_scale=0.0,
        left=np.zeros(I, np.int64),
        entry=np.zeros(I, np.int64),
        spare=np.zeros(I, np.int64),
        weights=np.zeros((I, column_weights.most_units(columns) + 1)),
        ways=np.zeros((I + 1, column_weights.column_units(columns).max() + 1)),
    )


class Pilot(NamedTuple):
    merit: float  # effective draws beyond the first, for their cost; 0 if all were dead ends
    effective_share: float
    work: Work  # scaled to the largest weight seen


def _pilot(columns: ColumnWeights, draws: int, waiting: Waiting) -> Pilot:
    share, work = importance.pilot(bounded_importance_step, _workspace(columns), draws, waiting)
    return Pilot(max(0.0, share * draws - 0.99) / cost(columns), share, work)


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
            affordable = [each for each in candidates(self.bounds) if cost(each) <= MAX_COST]
            if not affordable:
                problem = "each trial table would take about a second or more"
                raise BadValue("at_most", f"cannot be used in a count this large: {problem}")
            draws = max(2, min(MOST_PILOT_DRAWS, PILOT_EFFORT // max(map(cost, affordable))))
            for length in (draws, LONGER_PILOT * draws):
                pilots = [_pilot(each, length, waiting) for each in affordable]
                best = max(pilots, key=lambda pilot: pilot.merit)
                if best.effective_share * length >= draws / 100:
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
        """What takes a few seconds; and more, if the default error needs it."""
        usual = min(MOST_SAMPLES, DEFAULT_EFFORT // cost(self.work.columns))
        needed = int((1 / self.pilot.effective_share - 1) / DEFAULT_ERROR**2)
        return max(FEWEST_SAMPLES, usual, min(needed, MOST_EFFORTS * usual))
