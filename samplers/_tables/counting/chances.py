"""The Fisher-Yates chance of a table, without cancellation.

It is prod r_i! prod c_j! / (n! prod T_ij!). At n = 1e12 the logarithms of these factorials have
14 digits before the point, and their sum keeps two after it. So we write the same number as a
ratio of Poisson chances: independent cells with the means r_i c_j / n, given their margins. Each
factor is then small, and Loader's (2000) form gives it to full precision.
"""

import math

from samplers._jit.jit import Floats, Ints, inline, kernel

STIRLING_FROM = 16  # from here on, five terms of Stirling's series are exact in doubles
SERIES_WITHIN = 0.1  # of (x - mean) / (x + mean): nearer than this, x log(x / mean) would cancel


@inline
def _deviance(x: float, mean: float) -> float:
    """x log(x / mean) + mean - x."""
    v = (x - mean) / (x + mean)
    if abs(v) >= SERIES_WITHIN:
        return x * math.log(x / mean) + mean - x
    series = 0.0
    for odd in range(17, 1, -2):  # of atanh(v) / v - 1
        series = (series + 1 / odd) * v * v
    return v * (x - mean + 2 * x * series)


@kernel
def log_poisson(count: int, mean: float) -> float:
    """The logarithm of the chance of `count` under the Poisson law with this mean."""
    if count == 0:
        return -mean
    x = float(count)
    if count < STIRLING_FROM:
        return x * math.log(mean) - mean - math.lgamma(x + 1)
    u = 1 / (x * x)
    stirling = (1 / 12 - u * (1 / 360 - u * (1 / 1260 - u * (1 / 1680 - u / 1188)))) / x
    return -_deviance(x, mean) - 0.5 * math.log(2 * math.pi * x) - stirling


@kernel
def sum_log_poisson(counts: Ints, means: Floats) -> float:
    total = 0.0
    lost = 0.0  # Kahan's correction: a million terms must still settle a tie
    for k in range(len(counts)):
        term = log_poisson(counts[k], means[k]) - lost
        lost = ((total + term) - total) - term
        total += term
    return total


def log_chance_of_margins(rows: Ints, cols: Ints) -> float:
    """That independent Poisson cells, with the means r_i c_j / n, have just these margins."""
    n = int(rows.sum())
    of_rows = sum_log_poisson(rows, rows.astype(float))
    of_cols = sum_log_poisson(cols, cols.astype(float))
    return of_rows + of_cols - log_poisson(n, float(n))


def expected_counts(rows: Ints, cols: Ints) -> Floats:
    """r_i c_j / n: the mean table under independence."""
    return rows[:, None].astype(float) * cols / max(int(rows.sum()), 1)


def log_chance(table: Ints) -> float:
    """Of this table, among those with its margins."""
    rows = table.sum(1)
    cols = table.sum(0)
    of_cells = sum_log_poisson(table.flatten(), expected_counts(rows, cols).ravel())
    return of_cells - log_chance_of_margins(rows, cols)
