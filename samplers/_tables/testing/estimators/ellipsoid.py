"""The smallest volumes of dense tables, as a ratio of two counts: the hits, and all the tables.

The hits are the lattice points in an ellipsoid about the expected counts. We count them by
importance sampling, from a normal law whose mean chi-square is the observed one, rounded cell by
cell. Each cell's normal law is conditioned on the cells before it, so the weights depend on little
but chi-square. Unlike annealing, this costs no more as V falls. But it needs cells that are large
enough to vary by several units, and that seldom come out negative.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.counting import WEIGHT
from samplers._engine.sampler import Sampler
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Function, Ints, Words, inline, kernel, specialise
from samplers._jit.streams import uniform
from samplers._tables.chains.base import TableSampler
from samplers._tables.margins.sums import Lines
from samplers._tables.statistics.chi_square import HIT, Reference
from samplers._tables.testing.statistic import Compiled

LEAST_SD = 0.5  # of the normal law of a cell: a narrower one would hardly reach its neighbours
NORMAL_WIDTH = math.sqrt(math.tau * math.e)  # exp(entropy) of the standard normal law
LARGEST_LOG = 700.0  # whose exponential is still a double

observe_statistic: Any = None  # stands for a statistic's `observe` in each copy of `_observe`


class Work(NamedTuple):
    rows: Lines  # from the smallest sum up
    cols: Lines
    shares: Floats  # of each column, in the total of itself and the later ones
    sd: Floats  # of each free cell, given those before it
    total: int
    left: Ints  # of each column's sum
    reference: Reference
    wanted: Ints


class State(NamedTuple):
    """Views of the parts of the flat state."""

    table: Ints
    weight: Floats  # one number, in units of exp(`log_scale`); 0 if the draw is no table


@inline
def _parts(state: Ints) -> State:
    cells = len(state) - 1
    return State(state[:cells], state[cells:].view(np.float64))


@inline
def _rounded_normal(rng: Words, mean: float, sd: float) -> tuple[int, float]:
    """A draw, and the logarithm of its chance as a multiple of the typical chance."""
    z = math.sqrt(-2 * math.log(uniform(rng))) * math.cos(math.tau * uniform(rng))
    entry = math.floor(mean + sd * z + 0.5)
    away = abs(entry - mean)
    scale = math.sqrt(2) * sd
    chance = (math.erfc((away - 0.5) / scale) - math.erfc((away + 0.5) / scale)) / 2
    return entry, math.log(chance * sd * NORMAL_WIDTH)


@kernel
def ellipsoid_step(rng: Words, flat: Ints, work: Work) -> None:
    """Fill a table row by row. The last row and column are forced."""
    state = _parts(flat)
    state.weight[0] = 0.0
    left = work.left
    copy(work.cols.sums, left)
    total = work.total
    log_weight = 0.0
    for i in range(len(work.rows.sums)):
        wanted = work.rows.sums[i]  # by the rest of this row
        later = total  # what this column and the later ones have left
        part = wanted / total
        for j in range(len(left)):
            if i == len(work.sd):
                entry = left[j]
            elif j == len(left) - 1:
                entry = wanted
            else:
                mean = part * left[j] + work.shares[j] * (wanted - part * later)
                entry, log_chance = _rounded_normal(rng, mean, work.sd[i, j])
                log_weight -= log_chance
            if not 0 <= entry <= left[j]:
                return
            state.table[work.rows.offsets[i] + work.cols.offsets[j]] = entry
            wanted -= entry
            later -= left[j]
            left[j] -= entry
        total -= work.rows.sums[i]
    state.weight[0] = math.exp(min(log_weight, LARGEST_LOG))


def _observe(flat: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    """The weight of a hit, and otherwise 0."""
    if len(wanted):
        state = _parts(flat)
        observe_statistic(state.table, work.reference, work.wanted, out)
        out[0] *= state.weight[0]


@functools.cache
def _observer(statistic: Compiled) -> Function:
    return kernel(specialise(_observe, observe_statistic=statistic.observe))


class Ellipsoid(Sampler):
    """Independent weights whose mean is the number of hits."""

    independent = True
    doing = "counting the hits"
    observables = (WEIGHT,)
    step = staticmethod(ellipsoid_step)

    def __init__(self, tables: TableSampler, statistic: Compiled) -> None:
        margins = tables.margins
        self.n = tables.n
        self.cells = margins.cells
        self.observe = _observer(statistic)
        reference = statistic.reference(tables)
        rows = _smallest_first(margins.row_lines)
        cols = _smallest_first(margins.col_lines)
        col_shares = _shares_of_the_rest(cols.sums)
        row_parts = rows.sums * (1 - _shares_of_the_rest(rows.sums))
        variance = np.outer(row_parts, cols.sums * (1 - col_shares))[:-1, :-1] / self.n
        variance *= max(reference.statistic, 0) / margins.freedom
        self.narrowest = math.sqrt(variance.min())  # standard deviation of a cell, among the hits
        sd = np.sqrt(np.maximum(variance - 1 / 12, LEAST_SD**2))  # rounding adds the twelfth back
        self.log_scale = float(np.log(sd * NORMAL_WIDTH).sum())
        wanted = np.array([[HIT, 0]])
        self.work = Work(rows, cols, col_shares, sd, self.n, cols.sums, reference, wanted)

    def starts(self) -> list[Any]:
        return [np.zeros(self.cells + 1, np.int64)]

    def workspace(self) -> Work:
        return self.work._replace(left=self.work.left.copy())


def _smallest_first(lines: Lines) -> Lines:
    return Lines(lines.sums[::-1].copy(), lines.offsets[::-1].copy())


def _shares_of_the_rest(sums: Ints) -> Floats:
    return sums / np.cumsum(sums[::-1])[::-1]
