"""Ratios of partition numbers p(m), accurate in floating point up to m = 1e12.

Small p(m) come from a table. Beyond it, the first term of the Hardy-Ramanujan-Rademacher series,

    p(m) = exp(C r) (1 - 1 / (C r)) / (4 sqrt(3) r^2),    r^2 = m - 1/24,    C = pi sqrt(2/3),

is off by a factor within 1e-17 of one.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from samplers._jit.jit import Floats, Ints, inline, kernel

TABLE_SIZE = 1024
C = math.pi * math.sqrt(2 / 3)


def euler_series(m: int) -> Iterator[tuple[int, int]]:
    """The degrees and signs of the terms of (1 - q)(1 - q^2)..., at least as far as q^m."""
    for j in range(-math.isqrt(m), math.isqrt(m) + 1):
        yield j * (3 * j - 1) // 2, -1 if j % 2 else 1


@functools.cache
def log_p_table() -> Floats:
    """log p(m) for small m, by Euler's pentagonal number theorem in whole numbers."""
    p = [1]
    terms = [(degree, sign) for degree, sign in euler_series(TABLE_SIZE) if degree > 0]
    for m in range(1, TABLE_SIZE):
        p.append(-sum(sign * p[m - degree] for degree, sign in terms if degree <= m))
    return np.array([math.log(count) for count in p])


@inline
def _log_p(m: Any, table: Floats) -> Any:
    if m < len(table):
        return table[m]
    r = math.sqrt(m - 1 / 24)
    return C * r + math.log((1 - 1 / (C * r)) / (4 * math.sqrt(3) * r * r))


@kernel
def log_p_ratio(m: Any, k: Any, table: Floats) -> Any:
    """log(p(m) / p(k)), without subtracting large numbers."""
    if min(m, k) < len(table):
        return _log_p(m, table) - _log_p(k, table)
    r = math.sqrt(m - 1 / 24)
    s = math.sqrt(k - 1 / 24)
    gap = (m - k) / (r + s)  # r - s
    return C * gap + math.log1p(gap / (s - 1 / C)) - 3 * math.log1p(gap / s)


@kernel
def _p_ratios(ms: Ints, k: int, table: Floats, out: Floats) -> None:
    for i, m in enumerate(ms):
        out[i] = math.exp(log_p_ratio(m, k, table)) if m >= 0 else 0.0


def p_ratios(ms: Ints, k: int) -> Floats:
    """p(m) / p(k) for each m; p is 0 at negative m."""
    out = np.empty(ms.size)
    _p_ratios(ms.ravel(), k, log_p_table(), out)
    return out.reshape(ms.shape)
