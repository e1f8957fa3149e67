"""Bins for drawing an empirical law.

Counts lie on a lattice. If one bin held three of its points and the next four, a smooth law would
look like a comb. So on a lattice every bin holds equally many.
"""

from collections.abc import Sequence

import numpy as np

from pipeline.experiments.summaries.histogram import Histogram
from pipeline.experiments.summaries.moments import Floats

TAILS = np.array([0.0005, 0.9995])  # the quantiles at which a histogram is cut off
HEAVY_TAIL = 12  # ... or sooner, at this many interquartile ranges from the quartiles
ROUNDING = 1e-9  # values that differ by a smaller share are one value
OFF_LATTICE = 1e-3  # the share of a step by which a value may miss its lattice


def span(histogram: Histogram) -> tuple[float, float]:
    """Where nearly all the values are."""
    low, high = histogram.ppf(TAILS)
    lower, upper = histogram.ppf(np.array([0.25, 0.75]))
    reach = HEAVY_TAIL * (upper - lower)
    if reach:
        values = histogram.values
        near = values[(values >= lower - reach) & (values <= upper + reach)]
        low = max(low, near[0])
        high = min(high, near[-1])
    return float(low), float(high)


def lattice_step(histograms: Sequence[Histogram]) -> float:
    """Of the coarsest lattice that all the values lie on; 0 if they lie on none."""
    values = np.unique(np.concatenate([histogram.values for histogram in histograms]))
    gaps = np.diff(values)
    if all(histogram.is_integer for histogram in histograms):
        return int(np.gcd.reduce(gaps.astype(np.int64))) or 1
    gaps = gaps[gaps > ROUNDING * np.abs(values).max()]
    if not len(gaps):
        return 0
    steps = gaps / gaps.min()
    return gaps.min() if np.abs(steps - steps.round()).max() < OFF_LATTICE else 0


def edges(low: float, high: float, step: float, most: int) -> Floats:
    """Of at most so many equal bins from one value to another, on a lattice of this step."""
    if not step:
        margin = 1e-3 * (high - low) or 1e-3 * abs(low) or 0.5
        return np.linspace(low - margin, high + margin, most + 1)
    points = round((high - low) / step) + 1
    points_per_bin = -(-points // most)
    count = -(-points // points_per_bin)
    return low - step / 2 + step * points_per_bin * np.arange(count + 1.0)


def edges_of(histogram: Histogram, most: int) -> Floats:
    return edges(*span(histogram), lattice_step([histogram]), most)
