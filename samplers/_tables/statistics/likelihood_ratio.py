"""The likelihood-ratio statistic G^2 = 2 sum T log(T / expected), beside Pearson's chi-square."""

import math

import numpy as np

from samplers._jit.jit import Floats, Ints, kernel
from samplers._tables.statistics.chi_square import ROUNDING, Reference, report


@kernel
def term(count: int, expected: float) -> float:
    """A cell's share of G^2. The excesses add up to 0; taking them off avoids cancellation."""
    excess = count - expected
    if count == 0:
        return 2 * expected
    return 2 * (count * math.log1p(excess / expected) - excess)


@kernel
def _g_square(table: Ints, expected: Floats) -> float:
    total = 0.0
    for k in range(len(expected)):
        if expected[k] > 0:
            total += term(table[k], expected[k])
    return total


def reference(pearson: Reference) -> Reference:
    """Values tie if they differ by no more than rounding can explain."""
    statistic = _g_square(pearson.observed, pearson.expected)
    excesses = float(np.abs(pearson.observed - pearson.expected).sum())
    tolerance = ROUNDING * (excesses + math.sqrt(len(pearson.expected)) * statistic)
    return pearson._replace(statistic=statistic, tolerance=tolerance)


@kernel
def observe(table: Ints, ref: Reference, wanted: Ints, out: Floats) -> None:
    """With the codes of `chi_square.observe`."""
    value = _g_square(table, ref.expected)
    if abs(value - ref.statistic) <= ref.tolerance:
        value = ref.statistic
    report(table, value, value - ref.statistic, wanted, out)
