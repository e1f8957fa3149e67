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

from samplers._engine.counting import CHAINS, WEIGHT, Count, product, run_stage, weighted_mean
from samplers._engine.sampler import Sampler
from samplers._engine.threads import record_chains
from samplers._engine.walk import in_blocks
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Function, Ints, Words, kernel, specialise
from samplers._jit.streams import draw_key, uniform
from samplers._tables.chains.base import TableSampler
from samplers._tables.margins.sums import Lines
from samplers._tables.statistics.chi_square import HIT, Reference
from samplers._tables.testing.statistic import Compiled

LEAST_SD = 0.5  # of a cell
BLOCKS = 25  # in a chain: long ones, since most single weights are next to 0

judge: Any = None  # stands for a statistic's `observe` in each copy of `_observe`


class Work(NamedTuple):
    rows: Lines  # from the smallest sum up
    cols: Lines
    shares: Floats  # of each column, in the total of itself and the later ones
    sd: Floats  # of each free cell, given those before it
    left: Ints
    reference: Reference
    wanted: Ints


@kernel
def ellipsoid_step(rng: Words, state: Ints, work: Work) -> None:
    """The state is a table, and its weight in units of exp(`log_scale`)."""
    rows, cols, shares, sd, left = work[:5]
    copy(cols.sums, left)
    total, log_weight, state[-1] = 0, 0.0, 0
    for held in left:
        total += held
    for i in range(len(rows.sums)):
        wanted, later, part = rows.sums[i], total, rows.sums[i] / total
        for j in range(len(left)):
            entry = left[j] if i == len(sd) else wanted
            if i < len(sd) and j < len(left) - 1:
                mean = part * left[j] + shares[j] * (wanted - part * later)
                z = math.sqrt(-2 * math.log(uniform(rng))) * math.cos(math.tau * uniform(rng))
                entry = math.floor(mean + sd[i, j] * z + 0.5)
                away, scale = abs(entry - mean), math.sqrt(2) * sd[i, j]
                chance = (math.erfc((away - 0.5) / scale) - math.erfc((away + 0.5) / scale)) / 2
                log_weight -= math.log(chance * sd[i, j] * math.sqrt(math.tau * math.e))
            if not 0 <= entry <= left[j]:
                return
            state[rows.offsets[i] + cols.offsets[j]] = entry
            wanted, later = wanted - entry, later - left[j]
            left[j] -= entry
        total -= rows.sums[i]
    state[-1] = np.float64(math.exp(min(log_weight, 700.0))).view(np.int64)


def _observe(state: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    if len(wanted):
        judge(state, work.reference, work.wanted, out)
        out[0] *= np.int64(state[-1]).view(np.float64)


@functools.cache
def _observer(statistic: Compiled) -> Function:
    return kernel(specialise(_observe, judge=statistic.observe))


class Ellipsoid(Sampler):
    """Independent weights whose mean is the number of hits."""

    independent = True
    doing = "counting the hits"
    observables = (WEIGHT,)
    step = staticmethod(ellipsoid_step)

    def __init__(self, tables: TableSampler, statistic: Compiled) -> None:
        self.tables, self.n, self.observe = tables, tables.n, _observer(statistic)
        reference, margins = statistic.reference(tables.reference()), tables.margins
        rows, cols = (
            Lines(lines.sums[::-1].copy(), lines.offsets[::-1].copy())
            for lines in (margins.row_lines, margins.col_lines)
        )
        of_rows, of_cols = (s / np.cumsum(s[::-1])[::-1] for s in (rows.sums, cols.sums))
        variance = np.outer(rows.sums * (1 - of_rows), cols.sums * (1 - of_cols))[:-1, :-1] / self.n
        variance *= max(reference.statistic, 0) / margins.freedom
        self.applies = bool(variance.min() >= LEAST_SD**2)
        sd = np.sqrt(np.maximum(variance - 1 / 12, LEAST_SD**2))  # rounding adds the twelfth back
        self.log_scale = float(np.log(sd * math.sqrt(math.tau * math.e)).sum())
        self.work = Work(rows, cols, of_cols, sd, cols.sums, reference, np.array([[HIT, 0]]))

    def starts(self) -> list[Any]:
        return [np.zeros(self.tables.margins.cells + 1, np.int64)]

    def workspace(self) -> Work:
        return self.work._replace(left=self.work.left.copy())


def ratio_of_counts(
    ellipsoid: Ellipsoid,
    error: float,
    rng: np.random.Generator,
    workers: int | None,
    cells: int = 10**7,
) -> Count | None:
    """V to this relative error; None if either count cannot be trusted.

    The first try draws about so many `cells`, and a second one as many as the error needs.
    """

    def hits(samples: int) -> Count:
        schedule = in_blocks(0, -(-samples // CHAINS), BLOCKS)
        sums = record_chains(ellipsoid, draw_key(rng), schedule, CHAINS, (), [WEIGHT], workers)
        return weighted_mean(sums[:, :, 0] / schedule.thin, ellipsoid.log_scale, independent=True)

    def tables(samples: int) -> Count:
        stage = ellipsoid.tables.counting_stages[0]._replace(power=-1)
        return run_stage(stage, samples, rng, workers)

    freedom, factors = ellipsoid.tables.freedom, []
    for estimate, samples in [
        (hits, max(300 * math.isqrt(freedom), cells // freedom)),
        (tables, max(400, cells // 10 // freedom)),
    ]:
        if (found := estimate(samples)).converged and found.relative_error > 0.7 * error:
            found = estimate(math.ceil(samples * (found.relative_error / (0.55 * error)) ** 2))
        if not found.converged:
            return None
        factors.append(found)
    return product(factors)
