"""How a mean and a spread grow along a sweep.

If a quantity grows like n^a, its logarithm against log n is a line of slope a. The slope between
two neighbouring points is a local estimate of a, and shows whether that has settled.
"""

import math
from typing import NamedTuple

from pipeline.experiments.summaries.histogram import Histogram
from pipeline.text import Row

SLOPES = ("mean_slope", "mean_slope_error", "sd_slope", "sd_slope_error")
CLEAR_OF_ZERO = 3  # standard errors: a mean that is closer to 0 may be 0, and has no logarithm


class Measured(NamedTuple):
    value: float
    error: float  # standard

    def __str__(self) -> str:
        return f"{self.value:z.3f} ± {self.error:.3f}"


def mean_of(draws: Histogram) -> Measured | None:
    """None if it cannot be told from 0."""
    error = draws.standard_error
    if draws.mean is None or error is None or abs(draws.mean) <= CLEAR_OF_ZERO * error:
        return None
    return Measured(draws.mean, error)


def sd_of(draws: Histogram) -> Measured | None:
    """None if it is 0. Its error depends on the tails, and so is not that of a normal sample."""
    if not draws.sd:
        return None
    n = draws.total
    relative_variance = (draws.kurtosis - (n - 3) / (n - 1)) / n  # of the sample's variance
    return Measured(draws.sd, draws.sd * math.sqrt(max(relative_variance, 0)) / 2)


def slopes(x_before: float, before: Histogram, x: float, now: Histogram) -> Row:
    """The columns `SLOPES`, from the previous point of a curve to this one."""
    found = dict.fromkeys(SLOPES)
    if not 0 < x_before < x:
        return found
    run = math.log1p((x - x_before) / x_before)
    for name, measure in (("mean", mean_of), ("sd", sd_of)):
        first = measure(before)
        second = measure(now)
        if first and second and second.value / first.value > 0:
            error = math.hypot(first.error / first.value, second.error / second.value)
            found[f"{name}_slope"] = math.log(second.value / first.value) / run
            found[f"{name}_slope_error"] = error / run
    return found
