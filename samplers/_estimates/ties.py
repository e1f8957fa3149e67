"""Which values of a statistic equal the observed one, when all of them were rounded.

Equal terms that are added in another order round otherwise, so equal values may differ in their
last digits. Two values tie if they agree to 13 digits, however large or small they are: the
probabilities 1e-119 and 4e-115 differ, though both are next to nothing beside most others.

Some statistics lose more digits than that. A skewness of 0 is what is left of terms near 1, and
comes out as 1e-17 or -3e-17; the exponential of a sum of log factorials keeps only 11 digits.
Such values are known by standing apart: they huddle within reach of rounding, and then nothing
comes for a long way. Values that really are tiny, or close, thin out gradually instead.
"""

import math

import numpy as np
from numpy.typing import NDArray

from samplers._jit.jit import Floats

ROUNDING = 1e-13  # of a sum of some hundreds of terms, as a share of their size
LOST_DIGITS = 1e-9  # the most that rounding is taken to explain, as a share of the value itself
APART = 1e4  # other values are so many times as far away as those that differ by rounding
LARGEST_WHOLE = 2**53  # beyond it every double is a whole number, and has been rounded
ENOUGH_FOR_A_MEDIAN = 10_000

Marks = NDArray[np.bool_]


def compare(values: Floats, observed: float) -> tuple[Marks, Marks]:
    """Which values are at most the observed one, ties included; and which tie with it."""
    with np.errstate(over="ignore"):  # a distance beyond a double is no tie
        distances = np.abs(values - observed)
    tied = distances <= _tolerance(values, observed, distances)
    return tied | (values < observed), tied


def _tolerance(values: Floats, observed: float, distances: Floats) -> float:
    """The largest distance from the observed value that is put down to rounding."""
    if not values.size or _are_whole(values, observed):
        return 0.0
    tolerance = ROUNDING * abs(observed)
    nearest = distances.min(where=distances > tolerance, initial=math.inf)
    if nearest > max(LOST_DIGITS * abs(observed), ROUNDING * np.abs(values).max()):
        return tolerance  # the usual case, and much the quickest
    for reach in (LOST_DIGITS * abs(observed), ROUNDING * _typical_size(values)):
        if reach > tolerance and _stand_apart(values, observed, distances, reach):
            tolerance = reach
    return tolerance


def _are_whole(values: Floats, observed: float) -> bool:
    if observed % 1 or max(abs(observed), np.abs(values).max()) >= LARGEST_WHOLE:
        return False
    return bool(np.all(values == np.rint(values)))


def _typical_size(values: Floats) -> float:
    """A stand-in for the size of the terms that make up a value."""
    some = values.ravel()[:: 1 + values.size // ENOUGH_FOR_A_MEDIAN]
    sizes = np.abs(some[some != 0])
    if not sizes.size:
        return 0.0
    # Most draws may be zeros but for rounding, and yet few of the distinct values.
    return float(max(np.quantile(kept, 0.5, method="higher") for kept in (sizes, np.unique(sizes))))


def _stand_apart(values: Floats, observed: float, distances: Floats, reach: float) -> bool:
    """Whether a wide gap parts the values within reach of the observed one from all the others."""
    near = distances <= reach
    width = float(distances.max(where=near, initial=0.0))
    if not width or near.all():
        return False
    gap = float(distances.min(where=~near, initial=math.inf)) / width
    # Values that each are a million times the last have wide gaps too, but as wide a span.
    sizes = np.abs(np.append(values[near], observed))
    span = float(sizes.max()) / float(sizes[sizes > 0].min())
    return gap > APART * span
