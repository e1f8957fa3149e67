"""Hypergeometric draws: how many good balls are in a sample from an urn.

An outcome k is the corner of a 2 x 2 table with fixed margins,

    k           good - k
    sample - k  total - good - sample + k

and its chance is proportional to 1 / (the product of the four cells' factorials). One of three
methods draws it: ball by ball if there are few, by inversion if the variance is small, and
otherwise by rejection. Each is exact but for rounding, up to a total of 1e12.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Words, inline, kernel
from samplers._jit.streams import below, uniform

FEW_BALLS = 24  # up to this many, drawing them one by one is quickest
SMALL_VARIANCE = 200  # up to this, inversion is quicker than rejection
NEGLIGIBLE = 1e-18  # a chance that a uniform double cannot resolve
STIRLING_FROM = 100  # from here, the series below is good to 1e-13

# Stadlober's hat function has the width HAT_SLOPE sqrt(variance + 1/2) + HAT_EXTRA.
HAT_SLOPE = 2 * math.sqrt(2 / math.e)
HAT_EXTRA = 3 - 2 * math.sqrt(3 / math.e)


class Cells(NamedTuple):
    """A 2 x 2 table of whole numbers, row by row. As a and d go up, b and c go down."""

    a: float
    b: float
    c: float
    d: float


@inline
def hypergeometric(rng: Words, good: int, sample: int, total: int) -> int:
    if min(good, sample) <= FEW_BALLS:
        return _ball_by_ball(rng, good, sample, total)
    if total - max(good, sample) <= FEW_BALLS:  # count the bad balls that are left out
        return good + sample - total + _ball_by_ball(rng, total - good, total - sample, total)
    mode = likeliest(float(good), float(sample), float(total))
    margins = float(good) * (total - good) * (float(sample) * (total - sample))
    cube = float(total) * total * (total - 1)
    if margins <= SMALL_VARIANCE * cube:
        return _by_inversion(rng, mode, squared_mass(mode, float(total), margins))
    return _by_rejection(rng, mode, float(sample) * good / total, margins / cube)


@inline
def _ball_by_ball(rng: Words, good: int, sample: int, total: int) -> int:
    """The law is symmetric in the good balls and the sample, so we draw whichever are fewer."""
    found = 0
    for drawn in range(min(good, sample)):
        found += below(rng, total - drawn) < max(good, sample) - found
    return found


@inline
def likeliest(good: float, sample: float, total: float) -> Cells:
    a = np.floor((sample + 1) * ((good + 1) / (total + 2)))
    a = max(a, good + sample - total)  # lest rounding put it out of range
    return Cells(a, good - a, sample - a, total - good - sample + a)


@inline
def squared_mass(mode: Cells, total: float, margins: float) -> float:
    """A close upper bound on 1 / P(mode)^2. `margins` is the product of all four.

    By Stirling's formula, k! / (k/e)^k lies between sqrt(2 pi k) and sqrt(2 pi (k + 1/5)). The
    nine powers leave exp(G), where G = sum x log(x / its mean) is at most Pearson's chi-square, y.
    At the mode y is below 1.5, and there exp(y) is at most 1 + y + y^2.
    A table of log factorials would be slower, for the exp that it needs.
    """
    a, b, c, d = mode
    per_margins = 1 / margins
    cells = (a + 0.2) * (b + 0.2) * ((c + 0.2) * (d + 0.2))
    y = (a * d - b * c) ** 2 * (total * per_margins)
    return cells * (2 * math.pi * (total + 0.2) * per_margins) * (1 + y + y * y) ** 2


@inline
def _by_inversion(rng: Words, mode: Cells, bound: float) -> int:
    """Add up chances, going both ways from the mode, until they pass a uniform point.

    They are in units of the mode's chance, so they add up to 1 / P(mode). The point is drawn below
    sqrt(bound), and again if they run out first. So any bound that is not too small gives the right
    law. We compare squares, since a square root would hold up every draw.
    """
    a, b, c, d = mode
    while True:
        goal = uniform(rng) ** 2 * bound
        passed = with_above = 1.0
        above = under = 1.0  # the chances of a + gap and of a - gap
        gap = 0.0
        steps = 0  # the same, as an integer
        while passed**2 < goal and above + under > NEGLIGIBLE:
            above *= (b - gap) * (c - gap) / ((a + 1 + gap) * (d + 1 + gap))
            under *= (a - gap) * (d - gap) / ((b + 1 + gap) * (c + 1 + gap))
            with_above = passed + above
            passed = with_above + under
            gap += 1
            steps += 1
        if passed**2 >= goal:
            return int(a) + (steps if with_above**2 >= goal else -steps)


@inline
def _by_rejection(rng: Words, mode: Cells, mean: float, variance: float) -> int:
    """Stadlober's (1989) ratio of uniforms: accept k if u^2 <= P(k) / P(mode)."""
    a, b, c, d = mode
    width = HAT_SLOPE * math.sqrt(variance + 0.5) + HAT_EXTRA
    spread = 1 / (1 / a + 1 / b + 1 / c + 1 / d)
    while True:
        u = uniform(rng)
        x = mean + 0.5 + width * (uniform(rng) - 0.5) / u
        if not a - min(a, d) <= x < a + min(b, c) + 1:
            continue
        shift = np.floor(x) - a
        allowed = -2 * math.log(u)
        least, most = bounds_on_fall(abs(shift), spread)
        if allowed >= most or (allowed >= least and allowed >= fall(mode, shift)):
            return int(a + shift)


@inline
def bounds_on_fall(gap: float, spread: float) -> tuple[float, float]:
    """Bounds on `fall` at this distance from the mode, which mostly spare us its logarithms.

    The second difference of -log P is the sum of log(1 + 1/x) over the four cells x. At the mode,
    1 / spread is the sum of their 1/x, so each is at least `spread`. Within `gap` of it, the second
    difference therefore lies between 1 / (spread + gap + 1) and 1 / (spread - gap).
    """
    least = 0.5 * gap * (gap - 1.0) / (spread + gap + 1)
    most = 0.5 * gap * (gap + 1.0) / (spread - gap) if gap < spread else math.inf
    return least, most


@kernel
def fall(cells: Cells, shift: float) -> float:
    """log P(a) - log P(a + shift)."""
    a, b, c, d = cells
    rising = _log_factorial_ratio(a + shift, a) + _log_factorial_ratio(d + shift, d)
    return rising + _log_factorial_ratio(b - shift, b) + _log_factorial_ratio(c - shift, c)


@kernel
def _log_factorial_ratio(x: float, y: float) -> float:
    """log(x! / y!). Stirling's series keeps the digits that two huge logarithms would lose."""
    if min(x, y) < STIRLING_FROM:
        return math.lgamma(x + 1.0) - math.lgamma(y + 1.0)
    series = (1 / x - 1 / y) / 12 - ((1 / x) ** 3 - (1 / y) ** 3) / 360
    return (y + 0.5) * math.log1p((x - y) / y) + (x - y) * (math.log(x) - 1) + series
