"""Which values of a statistic equal the observed one, when all of them were rounded.

Equal terms that are added in another order round otherwise, so equal values may differ in their
last digits. Two values tie if they agree to 13 digits, however large or small they are: the
probabilities 1e-119 and 4e-115 differ, though both are next to nothing beside most others.

Some statistics lose more digits than that. A skewness of 0 is what is left of terms near 1, and
comes out as 1e-17 or -3e-17; the exponential of a sum of log factorials keeps only 11 digits.
Such values are known by standing apart: they huddle within reach of rounding, and then nothing
comes for a long way. Values that really are tiny, or close, thin out gradually instead.

A function that works in single precision keeps only 7 digits, so its huddles are wider.
"""

import math

import numpy as np
from numpy.typing import NDArray

from samplers._jit.jit import Floats

ROUNDING = 1e-13  # of a sum of some hundreds of terms, as a share of their size
LOST_DIGITS = 1e-9  # the most that rounding is taken to explain, as a share of the value itself
APART = 1e4  # other values are so many times as far away as those that differ by rounding
SINGLE_ROUNDINGS = (1e-6, 1e-5, 1e-4)  # the same in single precision, as more digits are lost
SINGLES_APART = 30.0  # with so few digits, there is no room for a wider gap
DOUBLE_BITS = 53
LARGEST_WHOLE = 2**DOUBLE_BITS  # beyond it every double is a whole number, and has been rounded
LARGEST_RESIDUE = 1e-6  # what is left when terms of about 1e9 cancel
SMALLEST_RESIDUE = 1e-24  # ... and when terms of 1e-8 do
RESIDUE_BITS = 20  # so the terms may differ in size by five decades or so
ENOUGH_TO_JUDGE = 10_000  # values, for their size and their precision

Marks = NDArray[np.bool_]


def compare(values: Floats, observed: float) -> tuple[Marks, Marks]:
    """Which values are at most the observed one, ties included; and which tie with it."""
    with np.errstate(over="ignore"):  # a distance beyond a double is no tie
        distances = np.abs(values - observed)
    tied = distances <= _tolerance(values, observed, distances)
    return tied | (values < observed), tied


def are_all_tied(values: Floats) -> bool:
    largest = float(np.abs(values).max())
    spread = float(values.max()) - float(values.min())
    if largest >= LARGEST_RESIDUE and spread > SINGLE_ROUNDINGS[-1] * largest:
        return False  # the usual case
    return bool(compare(values, float(values.flat[0]))[1].all())


def _tolerance(values: Floats, observed: float, distances: Floats) -> float:
    """The largest distance from the observed value that is put down to rounding."""
    if not values.size or _are_whole(values, observed):
        return 0.0
    if _are_only_rounding(values, observed):
        return LARGEST_RESIDUE
    if _are_singles(values):
        size = max(abs(observed), _typical_size(values))
        reaches = [share * size for share in SINGLE_ROUNDINGS]
        if distances.max() <= reaches[0]:
            return reaches[0]  # a constant
        return _widest_huddle(values, observed, distances, reaches, SINGLES_APART)
    tolerance = ROUNDING * abs(observed)
    nearest = distances.min(where=distances > tolerance, initial=math.inf)
    if nearest > max(LOST_DIGITS * abs(observed), ROUNDING * np.abs(values).max()):
        return tolerance  # the usual case, and much the quickest
    reaches = [LOST_DIGITS * abs(observed), ROUNDING * _typical_size(values)]
    return _widest_huddle(values, observed, distances, reaches, APART)


def _widest_huddle(
    values: Floats, observed: float, distances: Floats, reaches: list[float], apart: float
) -> float:
    """The longest reach within which the values stand so far apart from the rest."""
    tolerance = ROUNDING * abs(observed)
    for reach in reaches:
        if reach > tolerance and _gap(values, observed, distances, reach) > apart:
            tolerance = reach
    return tolerance


def _are_only_rounding(values: Floats, observed: float) -> bool:
    """Whether they are all 0 but for rounding, like the sum of a table's residuals.

    Large terms that cancel leave a few multiples of their last bit. Values that really are tiny
    use all the bits of a double, unless they come from one another by halving.
    """
    largest = max(abs(observed), np.abs(values).max())
    if not SMALLEST_RESIDUE < largest < LARGEST_RESIDUE:
        return False
    distinct = np.unique(np.append(values, observed))
    fractions, _ = np.frexp(distinct)
    are_halvings = len(distinct) > 2 and not np.ptp(fractions)
    last_bit = _last_bits(distinct[distinct != 0]).min()
    return not are_halvings and bool(largest < 2.0**RESIDUE_BITS * last_bit)


def _are_singles(values: Floats) -> bool:
    """Whether they fit single precision. So do halves, such as midranks, but those are exact."""
    some = _some_nonzero(values)
    with np.errstate(over="ignore", under="ignore"):
        return bool(np.all(some.astype(np.float32) == some) and np.any(some % 0.5))


def _last_bits(nonzero: Floats) -> Floats:
    """The largest power of two of which each value is a whole multiple."""
    fractions, exponents = np.frexp(nonzero)
    digits = np.ldexp(fractions, DOUBLE_BITS).astype(np.int64)
    return np.ldexp((digits & -digits).astype(float), exponents - DOUBLE_BITS)


def _some_nonzero(values: Floats) -> Floats:
    some = values.ravel()[:: 1 + values.size // ENOUGH_TO_JUDGE]
    return some[some != 0]


def _are_whole(values: Floats, observed: float) -> bool:
    if observed % 1 or max(abs(observed), np.abs(values).max()) >= LARGEST_WHOLE:
        return False
    return bool(np.all(values == np.rint(values)))


def _typical_size(values: Floats) -> float:
    """A stand-in for the size of the terms that make up a value."""
    sizes = np.abs(_some_nonzero(values))
    if not sizes.size:
        return 0.0
    # Most draws may be zeros but for rounding, and yet few of the distinct values.
    return float(max(np.quantile(kept, 0.5, method="higher") for kept in (sizes, np.unique(sizes))))


def _gap(values: Floats, observed: float, distances: Floats, reach: float) -> float:
    """How far the values within reach of the observed one stand apart, in their own widths."""
    near = distances <= reach
    width = float(distances.max(where=near, initial=0.0))
    if not width or near.all():
        return 0.0
    gap = float(distances.min(where=~near, initial=math.inf)) / width
    # Values that each are a million times the last have wide gaps too, but as wide a span.
    sizes = np.abs(np.append(values[near], observed))
    span = float(sizes.max()) / float(sizes[sizes > 0].min())
    return gap / span
