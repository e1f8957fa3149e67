"""Pearson's chi-square, and its comparison with the observed value.

Ties are common in small and sparse tables, and near-ties when cells are huge. So values that
doubles cannot tell apart are compared again, through sum (T^2 - T0^2) / (r_i c_j) in double-double
arithmetic. They tie if that sum is below about 1e-30 IJ times the size of its terms.

Under quasi-independence the expected counts are irrational, and known only as doubles. There,
values tie if they agree to within that rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints, inline, kernel
from samplers._jit.machine import fma
from samplers._tables.margins.sums import Margins

# What `observe` can be asked for: the value, a cell, whether the value is at most the observed
# one, whether it equals the observed one, and its square.
CHI2, CELL, HIT, TIE, SQUARE = range(5)

ROUNDING = 4e-15  # of one term, with room to spare
FITTED_ROUNDING = 1e-13  # of expected counts that an iteration found
DOUBLE_DOUBLE_ROUNDING = 2.0**-102


class Reference(NamedTuple):
    """The expected counts, and the observed table with which others are compared."""

    expected: Floats
    weight: Floats  # 1 / expected, and 0 where that is 0
    rows: Floats  # these two are empty if the expected counts are not r_i c_j / n
    cols: Floats
    observed: Ints
    statistic: float
    tolerance: float  # a bound on the rounding error of a difference from `statistic`


def reference(margins: Margins, observed: Ints) -> Reference:
    rows = margins.rows.astype(float)
    cols = margins.cols.astype(float)
    return _reference(np.outer(rows, cols) / max(margins.n, 1), rows, cols, observed, ROUNDING)


def fitted_reference(expected: Floats, observed: Ints) -> Reference:
    return _reference(expected, np.zeros(0), np.zeros(0), observed, FITTED_ROUNDING)


def _reference(
    expected: Floats, rows: Floats, cols: Floats, observed: Ints, rounding: float
) -> Reference:
    expected = expected.ravel()
    observed = observed.flatten()
    weight = np.divide(1, expected, out=np.zeros_like(expected), where=expected > 0)
    statistic = float(np.sum((observed - expected) ** 2 * weight))
    from_expected = rounding * (1 + math.sqrt(float(observed.sum()) * statistic))
    from_adding = max(rounding, ROUNDING * len(observed)) * statistic
    return Reference(expected, weight, rows, cols, observed, statistic, from_expected + from_adding)


@inline
def _quotient(a: float, b: float, r: float, c: float) -> tuple[float, float]:
    """a b / (r c) as a double, and what that rounds away."""
    top = a * b
    bottom = r * c
    term = top / bottom
    error = fma(-term, bottom, top) + fma(a, b, -top) - term * fma(r, c, -bottom)
    return term, error / bottom


@kernel
def _compare_closely(table: Ints, ref: Reference) -> int:
    """The sign of the table's chi-square less the observed one. The sum is `high` + `low`."""
    high = low = size = 0.0
    terms = 0
    for k in range(len(ref.observed)):
        if table[k] == ref.observed[k]:
            continue
        term, error = _quotient(
            float(table[k] - ref.observed[k]),
            float(table[k] + ref.observed[k]),
            ref.rows[k // len(ref.cols)],
            ref.cols[k % len(ref.cols)],
        )
        total = high + term  # Knuth's two-sum recovers what this rounds away
        part = total - high
        low += (high - (total - part)) + (term - part) + error
        high = total + low
        low -= high - total
        size += abs(term)
        terms += 1
    if abs(high) <= DOUBLE_DOUBLE_ROUNDING * terms * size:
        return 0
    return 1 if high > 0 else -1


@inline
def _chi_square(table: Ints, ref: Reference) -> float:
    total = 0.0
    for k in range(len(ref.expected)):
        total += (table[k] - ref.expected[k]) ** 2 * ref.weight[k]
    return total


@inline
def report(table: Ints, value: float, excess: float, wanted: Ints, out: Floats) -> None:
    """Fill `out`, given the statistic and the sign of its excess over the observed one."""
    for k in range(len(wanted)):
        code = wanted[k, 0]
        if code == CHI2:
            out[k] = value
        elif code == HIT:
            out[k] = excess <= 0
        elif code == TIE:
            out[k] = excess == 0
        elif code == SQUARE:
            out[k] = value * value
        else:
            out[k] = table[wanted[k, 1]]


@kernel
def observe(table: Ints, ref: Reference, wanted: Ints, out: Floats) -> None:
    if len(wanted) == 0:
        return
    chi2 = _chi_square(table, ref)
    excess = chi2 - ref.statistic
    if abs(excess) <= ref.tolerance:
        excess = _compare_closely(table, ref) if len(ref.rows) else 0
    report(table, chi2 if excess else ref.statistic, excess, wanted, out)
