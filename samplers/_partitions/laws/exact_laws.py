"""Exact laws at finite n, for a uniform partition of n up to 1e12. Errors are below 1e-9."""

import functools
import math

import numpy as np

from samplers._estimates.laws import Law, on_integers, tabulated
from samplers._jit.jit import Floats, Ints, kernel
from samplers._partitions.laws.limit_laws import scale
from samplers._partitions.laws.numbers import p_ratios

E_FOLDS = 40  # a series is cut off where its terms have fallen by exp(-40), to below 1e-17
TERMS_AT_ONCE = 2**20  # these two bound the memory
POINTS_AT_ONCE = 512
RECURRENCE_LIMIT = 8000  # past this n, inversion is exact to rounding, and quicker
NODES = 40  # of the trapezoid rule ...
NODE_SPACING = 0.3  # ... in widths of the saddle, so that they reach 12 widths
# The largest part is s log s, plus s times nearly a standard Gumbel. That lies in this range,
# but for chances under 1e-15 and 1e-13.
GUMBEL_LOWEST = -3.6
GUMBEL_HIGHEST = 30
POINTS_PER_SCALE = 16  # the mass function is so smooth that sums over these are exact to rounding


@functools.cache
def multiplicity_law(n: int, size: int) -> Law:
    """Of the number of parts of one size: P(at least k) = p(n - k size) / p(n)."""
    most = n // size
    reach = min(most, int(E_FOLDS * scale(n) / size) + E_FOLDS)  # it falls like exp(-k size / s)
    mean = 0.0
    square = 0.0
    for begin in range(1, reach + 1, TERMS_AT_ONCE):
        k = np.arange(begin, min(begin + TERMS_AT_ONCE, reach + 1))
        tail = _at_least(n, size, k)
        mean += float(tail.sum())
        square += float(tail @ (2 * k - 1))
    sd = math.sqrt(max(0, square - mean**2))
    least = 1 if n == size == 1 else 0
    cdf = functools.partial(_multiplicity_cdf, n, size)
    mass = functools.partial(_multiplicity_mass, n, size)
    return on_integers(cdf, mean, sd, least, most, mass)


def _at_least(n: int, size: int, k: Ints) -> Floats:
    return p_ratios(n - k * size, n)


def _multiplicity_cdf(n: int, size: int, x: Floats) -> Floats:
    k = np.floor(np.clip(x, -1, n // size)).astype(np.int64)
    return 1 - _at_least(n, size, k + 1)


def _multiplicity_mass(n: int, size: int, x: Floats) -> Floats:
    k = x.astype(np.int64)
    return _at_least(n, size, k) - _at_least(n, size, k + 1)


@functools.cache
def largest_part_law(n: int) -> Law:
    """Of the largest part and so, by transposing, of the number of parts."""
    if n <= RECURRENCE_LIMIT:
        return tabulated(by_recurrence(n))
    cdf = ByInversion(n).cdf
    s = scale(n)
    stride = max(1, int(s / POINTS_PER_SCALE))
    k = np.arange(0, s * (math.log(s) + GUMBEL_HIGHEST), stride)
    mass = cdf(k) - cdf(k - stride)  # the true law plus a uniform on 0, ..., stride - 1
    blurred = tabulated(mass, k)
    mean = blurred.mean - (stride - 1) / 2
    sd = math.sqrt(blurred.sd**2 - (stride**2 - 1) / 12)
    return on_integers(cdf, mean, sd, 1, n)


@kernel
def _count_by_largest(counts: Floats, with_largest: Floats) -> None:
    n = len(counts) - 1
    for k in range(1, n + 1):
        for m in range(k, n - k + 1):  # counts[m]: partitions of m into parts of at most k
            counts[m] += counts[m - k]
        with_largest[k] = counts[n - k]


def by_recurrence(n: int) -> Floats:
    """P(largest = k) for each k, in time n^2. The counts fit a double up to n = 70,000."""
    counts = np.zeros(n + 1)
    counts[0] = 1
    with_largest = np.zeros(n + 1)
    with_largest[0] = n == 0
    _count_by_largest(counts, with_largest)
    return with_largest / with_largest.sum()


class ByInversion:
    """P(largest <= k), as the coefficient of z^n in P(z) prod_{i > k} (1 - z^i), over p(n).

    Cauchy's integral on the circle z = exp(-tau), Re tau = 1 / s, has all its weight within a few
    widths of the real axis, where the trapezoid rule converges like a Gaussian. There, Dedekind's
    transformation gives P(z) = sqrt(tau / 2 pi) exp(pi^2 / 6 tau - tau / 24).
    """

    def __init__(self, n: int) -> None:
        s = scale(n)
        width = math.sqrt(3 / s**3) / math.pi
        shift = 1j * NODE_SPACING * width * np.arange(NODES)
        tau = 1 / s + shift
        # n tau + pi^2 / (6 tau), less its value at the saddle point, is n shift^2 / tau.
        weights = np.sqrt(tau) * np.exp(n * shift**2 / tau - tau / 24)
        weights[0] /= 2  # the other nodes stand for their conjugates too
        self.n = n
        self.tau = tau
        self.weights = weights / weights.sum().real
        self.lowest = s * (math.log(s) + GUMBEL_LOWEST)
        self.terms = math.ceil(E_FOLDS * s / self.lowest)

    def cdf(self, x: Floats) -> Floats:
        k = np.floor(np.clip(x, -1, self.n))
        blocks = np.array_split(k.ravel(), 1 + k.size // POINTS_AT_ONCE)
        return np.concatenate([self._integral(block) for block in blocks]).reshape(k.shape)

    def _integral(self, k: Floats) -> Floats:
        # log prod_{i > k} (1 - z^i) = -sum_j w^j / (j (1 - z^j)), with w = z^(k + 1)
        w = np.exp(-np.outer(np.maximum(k, self.lowest) + 1, self.tau))
        log_product = np.zeros_like(w)
        for j in range(self.terms, 0, -1):
            log_product = (log_product + 1 / (j * np.expm1(-j * self.tau))) * w
        chances = (np.exp(log_product) * self.weights).sum(axis=1).real
        return np.where(k < self.lowest, 0, chances.clip(0, 1))
