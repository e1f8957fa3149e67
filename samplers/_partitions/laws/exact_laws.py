"""Exact laws at finite n, for a uniform partition of n up to 1e12. Errors are below 1e-9."""

import functools
import math
from collections.abc import Callable

import numpy as np

from samplers._estimates.laws import Law, tabulated
from samplers._jit.jit import Floats, kernel
from samplers._partitions.laws.limit_laws import scale
from samplers._partitions.laws.numbers import p_ratios

RECURRENCE_LIMIT = 8000
NODES = np.arange(40)


@functools.cache
def multiplicity_law(n: int, size: int) -> Law:
    """Of the number of parts of one size: P(at least k) = p(n - k size) / p(n)."""

    def cdf(x: Floats) -> Floats:
        k = np.floor(np.clip(x, -1, n // size)).astype(np.int64) + 1
        return 1 - p_ratios(n - k * size, n)

    # P(at least k) falls like exp(-k size / s): the terms left out are below 1e-17.
    reach = min(n // size, int(40 * scale(n) / size) + 40)
    mean = square = 0.0
    for begin in range(1, reach + 1, 2**20):
        k = np.arange(begin, min(begin + 2**20, reach + 1))
        tail = p_ratios(n - k * size, n)
        mean, square = mean + tail.sum(), square + (tail * (2 * k - 1)).sum()
    return Law("exact", cdf, float(mean), math.sqrt(max(0, square - mean**2)))


@functools.cache
def largest_part_law(n: int) -> Law:
    """Of the largest part and so, by transposing, of the number of parts."""
    if n <= RECURRENCE_LIMIT:
        return tabulated(by_recurrence(n))
    cdf, s = by_inversion(n), scale(n)
    # The mass function is so smooth that a sum over every few values is exact to rounding.
    stride = max(1, int(s / 16))
    k = np.arange(0, s * (math.log(s) + 30), stride)
    mass = cdf(k) - cdf(k - stride)  # the true law plus a uniform on 0, ..., stride - 1
    blurred = tabulated(mass, k)
    sd = math.sqrt(blurred.sd**2 - (stride**2 - 1) / 12)
    return Law("exact", cdf, blurred.mean - (stride - 1) / 2, sd)


@kernel
def _count_by_largest(counts: Floats, with_largest: Floats) -> None:
    n = len(counts) - 1
    for k in range(1, n + 1):
        for m in range(k, n - k + 1):  # counts[m]: partitions of m into parts of at most k
            counts[m] += counts[m - k]
        with_largest[k] = counts[n - k]


def by_recurrence(n: int) -> Floats:
    """P(largest = k) for each k, in time n^2. The counts fit a double up to n = 70,000."""
    counts, with_largest = np.zeros((2, n + 1))
    counts[0], with_largest[0] = 1, n == 0
    _count_by_largest(counts, with_largest)
    return with_largest / with_largest.sum()


def by_inversion(n: int) -> Callable[[Floats], Floats]:
    """P(largest <= k), as the coefficient of z^n in P(z) prod_{i > k} (1 - z^i), over p(n).

    Cauchy's integral on the circle z = exp(-tau), Re tau = 1 / s, has all its weight within a few
    widths of the real axis, where the trapezoid rule converges like a Gaussian. There, Dedekind's
    transformation gives P(z) = sqrt(tau / 2 pi) exp(pi^2 / 6 tau - tau / 24).
    """
    s = scale(n)
    t, width = 1 / s, math.sqrt(3 / s**3) / math.pi
    shift = 0.3j * width * NODES
    tau = t + shift
    # n tau + pi^2 / (6 tau), less its value at the saddle point, is n shift^2 / tau.
    weights = np.sqrt(tau) * np.exp(n * shift**2 / tau - tau / 24)
    weights[0] /= 2  # the other nodes stand for their conjugates too
    weights /= weights.sum().real
    lowest = s * (math.log(s) - 3.6)  # below this the probability is under 1e-15
    terms = math.ceil(40 * s / lowest)

    def block(k: Floats) -> Floats:
        # log prod_{i > k} (1 - z^i) = -sum_j w^j / (j (1 - z^j)), with w = z^(k + 1)
        w = np.exp(-np.outer(np.maximum(k, lowest) + 1, tau))
        log_product = np.zeros_like(w)
        for j in range(terms, 0, -1):
            log_product = (log_product + 1 / (j * np.expm1(-j * tau))) * w
        return np.where(k < lowest, 0, (np.exp(log_product) * weights).sum(1).real.clip(0, 1))

    def cdf(x: Floats) -> Floats:
        k = np.floor(np.clip(x, -1, n))
        blocks = np.array_split(k.ravel(), 1 + k.size // 512)
        return np.concatenate([block(part) for part in blocks]).reshape(k.shape)

    return cdf
