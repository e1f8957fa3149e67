"""Exact numbers of partitions in a box, and from them the exact law of a diagram's width.

With (q)_k = (1 - q) ... (1 - q^k), the diagrams in r rows and c columns are counted, by their
cells, by the Gaussian binomial

    (1 - q^(r+1)) ... (1 - q^(r+c)) / (q)_c  =  sum_j (-1)^j q^(jc + j(j+1)/2) / ((q)_j (q)_(r-j)).

Up to q^m, the product takes c passes over the series and the sum takes fewer than m / c, so one of
them needs at most sqrt(m). Both cancel too heavily for doubles, and are done in whole numbers.
FLINT is slow to load, and so is imported only by the functions that use it.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samplers._engine.progress import Waiting
from samplers._estimates.laws import Law, tabulated
from samplers._inputs.checks import MAX_N, BadValue, whole_number
from samplers._partitions.laws.numbers import euler_series
from samplers._partitions.restricted.box import Box, Impossible, bound, box_for

# The limits keep a count within about ten seconds, and a law, which nobody asked for, within three.
MAX_FREE = 10**10  # n, with no restriction
MAX_CELLS = 10**6  # the length of a series
MAX_TERMS = 4 * 10**7  # in all the passes over it
MAX_TERMS_FOR_A_LAW = 12 * 10**6
FEW_COLUMNS = 100  # halving works on polynomials of degree columns^2 / 2 ...
HALVING_PAYS_FROM = 10  # ... and beats the series once n is so many times columns^2

Series = NDArray[np.object_]  # the coefficients of 1, q, q^2, ..., as Python's integers


def count_partitions(
    n: int, *, length: int | None = None, max_length: int | None = None, max_part: int | None = None
) -> int:
    """The exact number of partitions of n, with or without restrictions on their parts.

    Parameters
    ----------
    n : int
        The sum of the parts: up to 1e10 with no restriction, up to 1e12 with one restriction of at
        most 100, and up to 100,000 with any. Up to 1e6, n times the smaller bound may be 4e7.
    length, max_length, max_part : int, optional
        Count only those with exactly so many parts, with at most so many, or with no larger part.

    Returns
    -------
    An int, which is 0 if no partition meets the restrictions.

    Examples
    --------
    >>> samplers.count_partitions(100), samplers.count_partitions(100, length=10)
    (190569292, 2977866)
    """
    n = whole_number("n", n, most=MAX_N)
    length = bound("length", length)
    max_length = bound("max_length", max_length)
    max_part = bound("max_part", max_part)
    try:
        box = box_for(n, length, max_length, max_part).simplest()
    except Impossible:
        return 0
    cells, rows, columns = box
    with Waiting("counting") as waiting:
        if columns == cells <= MAX_FREE:
            return _partition_number(cells)
        if columns <= FEW_COLUMNS and rows == cells > HALVING_PAYS_FROM * columns**2:
            return _by_halving(cells, columns, waiting)
        if cells <= MAX_CELLS and cells * min(columns, math.isqrt(cells)) <= MAX_TERMS:
            return int(_up_to_width(box, np.array([columns]), waiting)[0])
    raise BadValue(
        "n",
        f"is too large to count exactly. The limit is {MAX_FREE:,} with no restriction, and "
        f"100,000 with any; up to {MAX_CELLS:,}, n times the smaller bound may be {MAX_TERMS:,}. "
        f"One restriction of at most {FEW_COLUMNS} works for every n",
    )


@functools.lru_cache(64)
def law_of_width(box: Box, shift: int) -> Law | None:
    """Of `shift` plus the largest part of a uniform diagram; None if it would take too long."""
    passes = min(box.rows, box.columns, math.isqrt(box.cells))
    if box.cells > MAX_CELLS or box.cells * passes > MAX_TERMS_FOR_A_LAW:
        return None
    widths = np.arange(box.columns + 1)
    with Waiting("counting") as waiting:
        within = _up_to_width(box, widths, waiting)
    chances = np.diff(within, prepend=0) / within[-1]
    return tabulated(chances.astype(float), (widths + shift).astype(float))


def _up_to_width(box: Box, widths: Any, waiting: Waiting) -> Series:
    """For each of the ascending `widths`, the number of the box's diagrams that are no wider."""
    m, rows, columns = box
    if columns**2 <= m or m == 0:
        series = _one(m)
        counts = [int(m == 0)]
        for c in range(1, columns + 1):
            series = _divided(_multiplied(series, rows + c), c)
            counts.append(series[m])
            waiting.update(c / columns)
        return np.array(counts, object)[widths]
    series = _parts_up_to(rows, m, waiting)
    within = np.zeros(len(widths), object)
    for j in range(rows + 1):  # series = 1 / ((q)_j (q)_(rows - j))
        degrees = m - j * (j + 1) // 2 - j * widths
        degrees = degrees[degrees >= 0]
        if not len(degrees):
            break
        within[: len(degrees)] += (-1) ** j * series[degrees]
        series = _divided(_multiplied(series[: degrees[0] + 1], rows - j), j + 1)
        waiting.update()
    return within


def _parts_up_to(k: int, m: int, waiting: Waiting) -> Series:
    """1 / (q)_k. For large k it is the sum over j of (-1)^j q^(jk + j(j+1)/2) / ((q)_j (q)_inf)."""
    if k**2 <= m:
        series = _one(m)
        for size in range(1, k + 1):
            series = _divided(series, size)
            waiting.update()
        return series
    term = _partition_numbers(m)
    series = np.zeros(m + 1, object)
    j = 0
    while len(term):
        series[-len(term) :] += (-1) ** j * term
        j += 1
        term = _divided(term[: max(0, len(term) - k - j)], j)
        waiting.update()
    return series


def _partition_number(m: int) -> int:
    """p(m), by the Hardy-Ramanujan-Rademacher series."""
    from flint import fmpz

    return int(fmpz(m).partitions_p())


def _partition_numbers(m: int) -> Series:
    """p(0), ..., p(m): the inverse of Euler's series, by Newton's doubling."""
    from flint import fmpz_poly

    euler = fmpz_poly()
    for degree, sign in euler_series(m):
        euler[degree] = sign
    inverse = fmpz_poly([1])
    known = 1
    while known <= m:
        known = min(2 * known, m + 1)
        inverse = inverse.mul_low(2 - euler.mul_low(inverse, known), known)
    return np.array([int(count) for count in inverse.coeffs()], object)


def _by_halving(m: int, k: int, waiting: Waiting) -> int:
    """The coefficient of q^m in 1 / (q)_k, by Bostan and Mori's method (2021).

    Multiply above and below by the denominator at -q. That leaves a series in q^2 below, so only
    every other term above matters, and m is halved.
    """
    from flint import fmpz_poly

    steps = m.bit_length()
    above = fmpz_poly([1])
    below = fmpz_poly([1])
    for size in range(1, k + 1):
        below -= below.left_shift(size)
    while m:
        mirror = fmpz_poly([-c if degree % 2 else c for degree, c in enumerate(below.coeffs())])
        above = fmpz_poly((above * mirror).coeffs()[m % 2 :: 2])
        below = fmpz_poly((below * mirror).coeffs()[::2])
        m //= 2
        waiting.update(1 - m.bit_length() / steps)
    return int(above[0])


def _one(m: int) -> Series:
    return np.array([1] + [0] * m, object)


def _multiplied(series: Series, power: int) -> Series:
    """By 1 - q^power."""
    return np.append(series[:power], series[power:] - series[: max(0, len(series) - power)])


def _divided(series: Series, power: int) -> Series:
    """By 1 - q^power: running totals of every power-th coefficient."""
    padded = np.append(series, np.zeros(-len(series) % power, object))
    return padded.reshape(-1, power).cumsum(0).ravel()[: len(series)]
