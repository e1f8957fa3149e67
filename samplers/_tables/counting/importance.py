"""Counting tables by sequential importance sampling (Chen, Diaconis, Holmes and Liu 2005).

Fill the table cell by cell, each within the bounds that leave a table possible. The mean of
1 / (the chance of the choices made) is the number of tables, whatever those chances are; good
chances only lower the variance. Uniform choices are cheapest, and do for small shapes.

The guided proposal follows an estimate of the number of ways to go on. If the later columns are
like alpha equal ones (Jerdee, Kirkley and Newman 2024), a row with r left can be finished in
C(r + alpha - 1, r) ways. Heavy and light rows share out their sums differently, so each row gets
its own alpha, and a lean toward or away from this column, from the typical table (entropy.py).
The later rows of this column take a total that we treat as beta-binomial. The product is followed
by a piecewise geometric law, so a cell costs the same however large it is.
"""

import functools
import math
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.counting import WEIGHT
from samplers._engine.progress import Waiting
from samplers._engine.sampler import Sampler
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Function, Ints, Words, inline, kernel
from samplers._jit.streams import below, fixed_stream, uniform
from samplers._tables.margins import entropy
from samplers._tables.margins.sums import Margins

NEGLIGIBLE = 1e-6  # once the proposal falls this far below its total, one segment takes the rest
UNIFORM_WILL_DO = 0.03  # effective share of the pilot draws


class Work(NamedTuple):
    rows: Ints  # ascending, if guided
    cols: Ints  # ascending
    alpha: Floats  # for each column and row, of the columns after it
    lean: Floats  # likewise: the row's own factor in the tilt
    guided: bool
    log_scale: float
    left: Ints
    later_mean: Floats  # for each row, of the total that the rows after it take in this column
    later_variance: Floats
    segments: Floats  # a row each: first value, log slope, log height, cumulative mass


@kernel
def importance_step(rng: Words, state: Ints, work: Work) -> None:
    """Draw a table, and keep only the logarithm of its weight."""
    left, log_weight, weight = work.left, 0.0, 1.0
    copy(work.rows, left)
    for j in range(len(work.cols) - 1):
        c, later = work.cols[j], 0
        for r in left:
            later += r
        tilt = _fit_column(c, j, work) if work.guided else 1.0
        for i in range(len(left)):
            later -= left[i]
            low, high = max(0, c - later), min(left[i], c)
            entry = low
            if high > low and work.guided:
                entry, log_chance = _guided_entry(rng, i, j, c, later, tilt, work)
                log_weight -= log_chance
            elif high > low:
                entry += below(rng, high - low + 1)
                weight *= high - low + 1
                if weight > 1e250:
                    log_weight, weight = log_weight + math.log(weight), 1.0
            left[i] -= entry
            c -= entry
    state[0] = np.float64(log_weight + math.log(weight)).view(np.int64)


@kernel
def _fit_column(c: int, j: int, work: Work) -> float:
    """Tilt the rows' entries by tilt^-entry so that their means add up to c; note their moments.

    Tilted, the entry of a row with r left is about beta-binomial(r, 1, beta).
    """
    alpha, lean, least = work.alpha[j], work.lean[j], 0.0
    for i, held in enumerate(work.left):
        if held:  # keep every beta at least 1
            least = max(least, held / ((held + alpha[i] - 1) * lean[i]))
    tilt = max(1.0, least)
    for attempt in range(8):  # Newton's method on 1 / (the total mean), which is nearly linear
        mean = variance = slope = 0.0
        for i in range(len(work.left) - 1, -1, -1):
            work.later_mean[i], work.later_variance[i] = mean, variance
            r = float(work.left[i])
            steepness = (r + alpha[i] - 1) * lean[i]
            beta = max(1.0, steepness * tilt - r + 1)
            share = r / (1 + beta)
            mean += share
            variance += share * beta * (1 + beta + r) / ((1 + beta) * (2 + beta))
            slope += share * steepness / (1 + beta)
        if abs(mean - c) <= 1e-4 * c or (mean < c and tilt == least) or attempt == 7:
            break
        tilt = max(least, tilt + (mean - c) * mean / (c * slope))
    return tilt


@inline
def _geometric_mass(slope: float, width: float) -> float:
    """The sum of exp(slope k) over 0 <= k < width."""
    return math.expm1(slope * width) / math.expm1(slope) if width > 1 and slope else width


@kernel
def _guided_entry(
    rng: Words, i: int, j: int, c: int, later: int, tilt: float, work: Work
) -> tuple[int, float]:
    """An entry for row i, and the logarithm of its chance."""
    r, alpha, segments = work.left[i], work.alpha[j, i], work.segments
    low, high = max(0, c - later), min(r, c)
    # The later rows take c - entry: beta-binomial(later, a, b), by its mean and variance.
    p = work.later_mean[i] / later
    spread = work.later_variance[i] / (later * p * (1 - p))
    total = (later - spread) / (spread - 1) if spread > 1 + 1e-9 and later > 1 else 1e9 * later
    a, b = max(1.0, p * total), max(1.0, (1 - p) * total)
    if work.left[-1] == later:  # only the last row is left, and its law is known
        a, b, tilt = 1.0, work.alpha[j, -1], 1 / work.lean[j, -1]
    tilt *= work.lean[j, i]

    stride = (high - low) // (len(segments) - 1) + 1
    first, used, log_height, mass, falling = low, 0, 0.0, 0.0, False
    while first <= high:
        width = high + 1 - first if falling else min(stride, high + 1 - first)
        t = min(first + (min(stride, width) - 1) / 2, high - 1)
        x = c - t
        ratio = (r - t) / (r - t + alpha - 1) * x / (x + a - 1) * (later - x + b) / (later - x + 1)
        slope = max(-30 / stride, min(math.log(ratio / tilt), 8 / stride, 0.0 if falling else 8.0))
        piece = math.exp(log_height) * _geometric_mass(slope, width)
        mass += piece
        row = segments[used]
        row[0], row[1], row[2], row[3] = first, slope, log_height, mass
        first, used, log_height = first + width, used + 1, log_height + slope * width
        falling = slope < 0 and piece < NEGLIGIBLE * mass
    segments[used, 0] = high + 1

    u, k = uniform(rng) * mass, 0
    while segments[k, 3] < u:
        k += 1
    first, slope = int(segments[k, 0]), segments[k, 1]
    width = int(segments[k + 1, 0]) - first
    if slope:
        v = 1 - uniform(rng)
        offset = min(int(math.log1p(v * math.expm1(slope * width)) / slope), width - 1)
    else:
        offset = below(rng, width)
    return first + offset, segments[k, 2] + slope * offset - math.log(mass)


@kernel
def observe(state: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    out[: len(wanted)] = math.exp(np.int64(state[0]).view(np.float64) - work.log_scale)


def _later_columns(rows: Ints, cols: Ints) -> tuple[Floats, Floats]:
    """`alpha` and `lean`, such that a row's later cells add up as in the typical table."""
    cells = entropy.typical(rows, cols).mean.T

    def after(terms: Any) -> Floats:
        return np.cumsum(terms[::-1], axis=0, dtype=float)[::-1][1:]

    later, squares = after(cells), after(cells**2)
    pairs = after(cells**2 * (1 - (1 - 1e-9) / cols[:, None]))  # next to none if the sums are 1
    alpha = later**2 * (1 - 1 / after(cols)[:, None]) + (later**2 - squares) / len(rows)
    alpha = (alpha / pairs).clip(1)
    lean = later / (later + alpha) * (1 + 1 / cells[:-1])
    return np.ascontiguousarray(alpha), np.ascontiguousarray(lean)


def _workspace(rows: Ints, cols: Ints, guided: bool) -> Work:
    alpha, lean = _later_columns(rows, cols) if guided and len(cols) > 1 else np.ones((2, 1, 1))
    means, variances = np.zeros((2, len(rows)))
    # An entry's range is about max(I, J) times its mean, so larger shapes need more segments.
    segments = np.zeros((1 + min(64, max(8, len(rows) // 2, len(cols) // 2)), 4))
    return Work(rows, cols, alpha, lean, guided, 0.0, rows.copy(), means, variances, segments)


def pilot(step: Function, work: Any, draws: int, waiting: Waiting) -> tuple[float, Any]:
    """The effective share of the draws, and the workspace scaled to the largest weight seen."""
    rng, log_weights = fixed_stream(), np.zeros(draws)
    for k in range(draws):
        step(rng, log_weights[k : k + 1].view(np.int64), work)
        waiting.update()
    if (largest := float(log_weights.max())) == -math.inf:  # every draw met a dead end
        return 0.0, work
    weights = np.exp(log_weights - largest)
    return weights.mean() ** 2 / np.mean(weights**2), work._replace(log_scale=largest)


class Weights(Sampler):
    """Independent importance weights. The state is the logarithm of one."""

    independent = True
    observables = (WEIGHT,)
    observe = staticmethod(observe)
    work: Any  # as the best pilot run left it

    @functools.cached_property
    def log_scale(self) -> float:  # type: ignore[override]
        return self.work.log_scale

    def starts(self) -> list[Any]:
        return [[0]]

    def workspace(self) -> Any:
        return deepcopy(self.work)


@dataclass
class Importance(Weights):
    """Pilot runs choose the direction and the proposal."""

    margins: Margins

    stream_version = 2
    step = staticmethod(importance_step)

    def __post_init__(self) -> None:
        self.n, self.long_steps = self.margins.n, self.margins.cells > 10**5

    @functools.cached_property
    def work(self) -> Work:
        sums = self.margins.row_lines.sums[::-1].copy(), self.margins.col_lines.sums[::-1].copy()

        def best(guided: bool, draws: int) -> tuple[float, Work]:
            orders = [sums, sums[::-1]]
            if not guided:  # uniform choices often do better with the largest rows first
                orders += [(rows[::-1].copy(), cols) for rows, cols in orders]
            with Waiting("planning the count") as waiting:
                works = [_workspace(rows, cols, guided) for rows, cols in orders]
                trials = [pilot(importance_step, work, draws, waiting) for work in works]
            return max(trials, key=lambda trial: trial[0])

        is_small = self.margins.freedom <= 50
        if not is_small or (chosen := best(False, 1500))[0] < UNIFORM_WILL_DO:
            chosen = best(True, max(4, min(300, 10**6 // self.margins.cells)))
        return chosen[1]

    @property
    def default_samples(self) -> int:
        """What takes a few seconds, unless that is too few for an error bar."""
        effort = 2 * 10**6 if self.work.guided else 10**8
        return max(400, min(10**6, effort // self.margins.freedom))
