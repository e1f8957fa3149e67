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
MOST_UNIFORM_FREEDOM = 50  # with more free cells, uniform choices never do
UNIFORM_PILOT_DRAWS = 1500
GUIDED_PILOT_DRAWS = (4, 300)  # the fewest and the most ...
GUIDED_PILOT_CELLS = 10**6  # ... and between those, so many cells in all
LONG_STEP_CELLS = 10**5  # a draw may then take a second

# By default we draw so many cells, which takes a few seconds, within these numbers of tables.
GUIDED_EFFORT = 2 * 10**6
UNIFORM_EFFORT = 10**8
DEFAULT_SAMPLES = (400, 10**6)

MOST_WEIGHT = 1e250  # a product that passes this goes into the logarithm
NEWTON_STEPS = 8  # for a column's tilt, which only has to be roughly right ...
TILT_TOLERANCE = 1e-4  # ... as a share of the column's sum
SEGMENTS = (8, 64)  # the fewest and the most, in the proposal for one entry
STEEPEST_FALL = 30  # of the proposal's logarithm over one segment, so that no value is hidden
STEEPEST_RISE = 8

FIRST, SLOPE, LOG_HEIGHT, MASS_SO_FAR = range(4)  # the columns of `Work.segments`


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
    segments: Floats  # a row for each geometric piece of a proposal


@kernel
def importance_step(rng: Words, state: Ints, work: Work) -> None:
    """Draw a table, and keep only the logarithm of its weight."""
    left = work.left
    log_weight = 0.0
    weight = 1.0  # a factor of it, which saves a logarithm for each uniform choice
    copy(work.rows, left)
    for j in range(len(work.cols) - 1):
        c = work.cols[j]  # what the column has yet to place
        later = 0  # what the rows after this one can take
        for r in left:
            later += r
        tilt = _fit_column(c, j, work) if work.guided else 1.0
        for i in range(len(left)):
            later -= left[i]
            low = max(0, c - later)
            high = min(left[i], c)
            entry = low
            if high > low and work.guided:
                entry, log_chance = _guided_entry(rng, i, j, c, later, tilt, work)
                log_weight -= log_chance
            elif high > low:
                entry += below(rng, high - low + 1)
                weight *= high - low + 1
                if weight > MOST_WEIGHT:
                    log_weight += math.log(weight)
                    weight = 1.0
            left[i] -= entry
            c -= entry
    state[0] = np.float64(log_weight + math.log(weight)).view(np.int64)


@kernel
def _fit_column(c: int, j: int, work: Work) -> float:
    """Tilt the rows' entries by tilt^-entry so that their means add up to c; note their moments.

    Tilted, the entry of a row with r left is about beta-binomial(r, 1, beta).
    """
    alpha = work.alpha[j]
    lean = work.lean[j]
    least = 0.0
    for i, held in enumerate(work.left):
        if held:  # keep every beta at least 1
            least = max(least, held / ((held + alpha[i] - 1) * lean[i]))
    tilt = max(1.0, least)
    for attempt in range(NEWTON_STEPS):  # on 1 / (the total mean), which is nearly linear
        mean = variance = slope = 0.0
        for i in range(len(work.left) - 1, -1, -1):
            work.later_mean[i] = mean
            work.later_variance[i] = variance
            r = float(work.left[i])
            steepness = (r + alpha[i] - 1) * lean[i]
            beta = max(1.0, steepness * tilt - r + 1)
            share = r / (1 + beta)
            mean += share
            variance += share * beta * (1 + beta + r) / ((1 + beta) * (2 + beta))
            slope += share * steepness / (1 + beta)
        is_near = abs(mean - c) <= TILT_TOLERANCE * c
        is_stuck = mean < c and tilt == least
        if is_near or is_stuck or attempt == NEWTON_STEPS - 1:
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
    r = work.left[i]
    alpha = work.alpha[j, i]
    a, b = _law_of_later_rows(i, j, later, work)
    if work.left[-1] == later:  # only the last row is left
        tilt = 1 / work.lean[j, -1]
    tilt *= work.lean[j, i]

    first = max(0, c - later)
    high = min(r, c)
    stride = (high - first) // (len(work.segments) - 1) + 1
    used = 0
    log_height = 0.0
    mass = 0.0
    falling = False  # the rest is negligible, and gets one segment
    while first <= high:
        width = high + 1 - first if falling else min(stride, high + 1 - first)
        t = min(first + (min(stride, width) - 1) / 2, high - 1)
        x = c - t
        ratio = (r - t) / (r - t + alpha - 1) * x / (x + a - 1) * (later - x + b) / (later - x + 1)
        steepest_rise = 0.0 if falling else STEEPEST_RISE / stride
        slope = max(-STEEPEST_FALL / stride, min(math.log(ratio / tilt), steepest_rise))
        piece = math.exp(log_height) * _geometric_mass(slope, width)
        mass += piece
        segment = work.segments[used]
        segment[FIRST] = first
        segment[SLOPE] = slope
        segment[LOG_HEIGHT] = log_height
        segment[MASS_SO_FAR] = mass
        used += 1
        first += width
        log_height += slope * width
        falling = slope < 0 and piece < NEGLIGIBLE * mass
    work.segments[used, FIRST] = high + 1
    return _draw_from_segments(rng, work.segments, mass)


@inline
def _law_of_later_rows(i: int, j: int, later: int, work: Work) -> tuple[float, float]:
    """What they take in this column is about beta-binomial(later, a, b). Returns a and b."""
    if work.left[-1] == later:  # only the last row is left, and its law is known
        return 1.0, work.alpha[j, -1]
    p = work.later_mean[i] / later
    spread = work.later_variance[i] / (later * p * (1 - p))  # 1 for a binomial law
    total = 1e9 * later  # which makes it binomial
    if spread > 1 + 1e-9 and later > 1:
        total = (later - spread) / (spread - 1)
    return max(1.0, p * total), max(1.0, (1 - p) * total)


@inline
def _draw_from_segments(rng: Words, segments: Floats, mass: float) -> tuple[int, float]:
    u = uniform(rng) * mass
    k = 0
    while segments[k, MASS_SO_FAR] < u:
        k += 1
    first = int(segments[k, FIRST])
    width = int(segments[k + 1, FIRST]) - first
    slope = segments[k, SLOPE]
    if slope:
        v = 1 - uniform(rng)
        offset = min(int(math.log1p(v * math.expm1(slope * width)) / slope), width - 1)
    else:
        offset = below(rng, width)
    return first + offset, segments[k, LOG_HEIGHT] + slope * offset - math.log(mass)


@kernel
def observe(state: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    out[: len(wanted)] = math.exp(np.int64(state[0]).view(np.float64) - work.log_scale)


def _later_columns(rows: Ints, cols: Ints) -> tuple[Floats, Floats]:
    """`alpha` and `lean`, such that a row's later cells add up as in the typical table."""
    cells = entropy.typical(rows, cols).mean.T

    def after(terms: Any) -> Floats:
        return np.cumsum(terms[::-1], axis=0, dtype=float)[::-1][1:]

    later = after(cells)
    squares = after(cells**2)
    pairs = after(cells**2 * (1 - (1 - 1e-9) / cols[:, None]))  # next to none if the sums are 1
    alpha = later**2 * (1 - 1 / after(cols)[:, None]) + (later**2 - squares) / len(rows)
    alpha = (alpha / pairs).clip(1)
    lean = later / (later + alpha) * (1 + 1 / cells[:-1])
    return np.ascontiguousarray(alpha), np.ascontiguousarray(lean)


def _workspace(rows: Ints, cols: Ints, guided: bool) -> Work:
    alpha = lean = np.ones((1, 1))
    if guided and len(cols) > 1:
        alpha, lean = _later_columns(rows, cols)
    # An entry's range is about max(I, J) times its mean, so larger shapes need more segments.
    segments = np.clip(max(len(rows), len(cols)) // 2, *SEGMENTS)
    return Work(
        rows,
        cols,
        alpha,
        lean,
        guided,
        log_scale=0.0,
        left=rows.copy(),
        later_mean=np.zeros(len(rows)),
        later_variance=np.zeros(len(rows)),
        segments=np.zeros((1 + segments, 4)),
    )


def pilot(step: Function, work: Any, draws: int, waiting: Waiting) -> tuple[float, Any]:
    """The effective share of the draws, and the workspace scaled to the largest weight seen."""
    rng = fixed_stream()
    log_weights = np.zeros(draws)
    for k in range(draws):
        step(rng, log_weights[k : k + 1].view(np.int64), work)
        waiting.update()
    largest = float(log_weights.max())
    if largest == -math.inf:  # every draw met a dead end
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
        self.n = self.margins.n
        self.long_steps = self.margins.cells > LONG_STEP_CELLS

    @functools.cached_property
    def work(self) -> Work:
        if self.margins.freedom <= MOST_UNIFORM_FREEDOM:
            effective_share, work = self._best_pilot(guided=False, draws=UNIFORM_PILOT_DRAWS)
            if effective_share >= UNIFORM_WILL_DO:
                return work
        draws = int(np.clip(GUIDED_PILOT_CELLS // self.margins.cells, *GUIDED_PILOT_DRAWS))
        return self._best_pilot(guided=True, draws=draws)[1]

    def _best_pilot(self, guided: bool, draws: int) -> tuple[float, Work]:
        row_sums = self.margins.row_lines.sums[::-1].copy()
        column_sums = self.margins.col_lines.sums[::-1].copy()
        orders = [(row_sums, column_sums), (column_sums, row_sums)]
        if not guided:  # uniform choices often do better with the largest rows first
            orders += [(rows[::-1].copy(), cols) for rows, cols in orders]
        with Waiting("planning the count") as waiting:
            works = [_workspace(rows, cols, guided) for rows, cols in orders]
            trials = [pilot(importance_step, work, draws, waiting) for work in works]
        return max(trials, key=lambda trial: trial[0])

    @property
    def default_samples(self) -> int:
        """What takes a few seconds, unless that is too few for an error bar."""
        effort = GUIDED_EFFORT if self.work.guided else UNIFORM_EFFORT
        return int(np.clip(effort // self.margins.freedom, *DEFAULT_SAMPLES))
