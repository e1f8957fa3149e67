"""Pearson's chi-square, and its comparison with the observed value.

Ties are common in small and sparse tables, and near-ties when cells are huge. So values that
doubles cannot tell apart are compared again, through sum (T^2 - T0^2) / (r_i c_j) in double-double
arithmetic. They tie if that sum is below about 1e-30 IJ times the size of its terms.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._core.jit import Floats, Ints, inline, kernel
from samplers._core.machine import fma
from samplers._tables.margins import Margins

CHI2, CELL, HIT, TIE = range(4)


class Reference(NamedTuple):
    expected: Floats
    weight: Floats  # 1 / expected, and 0 in empty rows and columns
    rows: Floats
    cols: Floats
    observed: Ints
    statistic: float
    tolerance: float  # a bound on the rounding error of a difference from `statistic`


def reference(margins: Margins, observed: Ints) -> Reference:
    rows, cols = margins.rows.astype(float), margins.cols.astype(float)
    expected = np.outer(rows, cols).ravel() / max(margins.n, 1)
    weight = np.divide(1, expected, out=np.zeros_like(expected), where=expected > 0)
    statistic = float(np.sum((observed.ravel() - expected) ** 2 * weight))
    tolerance = 4e-15 * (1 + math.sqrt(margins.n * statistic) + margins.cells * statistic)
    return Reference(expected, weight, rows, cols, observed.flatten(), statistic, tolerance)


@kernel
def _compare_closely(table: Ints, ref: Reference) -> int:
    high = low = size = 0.0
    terms = 0
    for k in range(len(ref.observed)):
        if table[k] == ref.observed[k]:
            continue
        a, b = float(table[k] - ref.observed[k]), float(table[k] + ref.observed[k])
        r, c = ref.rows[k // len(ref.cols)], ref.cols[k % len(ref.cols)]
        top, bottom = a * b, r * c
        term = top / bottom
        error = (fma(-term, bottom, top) + fma(a, b, -top) - term * fma(r, c, -bottom)) / bottom
        total = high + term  # Knuth's two-sum recovers what this rounds away
        part = total - high
        low += (high - (total - part)) + (term - part) + error
        high = total + low
        low -= high - total
        size, terms = size + abs(term), terms + 1
    if abs(high) <= 2.0**-102 * terms * size:
        return 0
    return 1 if high > 0 else -1


@inline
def _chi_square(table: Ints, ref: Reference) -> float:
    total = 0.0
    for k in range(len(ref.expected)):
        total += (table[k] - ref.expected[k]) ** 2 * ref.weight[k]
    return total


@kernel
def observe(table: Ints, ref: Reference, wanted: Ints, out: Floats) -> None:
    if len(wanted) == 0:
        return
    chi2 = _chi_square(table, ref)
    excess = chi2 - ref.statistic
    if abs(excess) <= ref.tolerance:
        excess = _compare_closely(table, ref)
    for k in range(len(wanted)):
        code = wanted[k, 0]
        if code == CHI2:
            out[k] = chi2 if excess else ref.statistic
        elif code == CELL:
            out[k] = table[wanted[k, 1]]
        else:
            out[k] = excess <= 0 if code == HIT else excess == 0
