"""The statistics of the partition test. For parts x_1, ..., x_S that add up to N:

skewness        m_3 / m_2^(3/2), where m_r is the mean of (x_i - N / S)^r; 0 if the parts are equal
evenness        Simpson's, 1 / (S sum p_i^2), where p_i = x_i / N
shannon         -sum p_i log p_i
share_of_ones   the number of parts equal to 1, over S
largest         the largest part
"""

import math
from typing import Any

from samplers._engine.sampler import Observable
from samplers._jit.jit import Floats, Ints, inline, kernel
from samplers._partitions import observables
from samplers._partitions.partition import unpack

SKEWNESS, EVENNESS, SHANNON, SHARE_OF_ONES = range(16, 20)  # clear of the family's codes

STATISTICS = {
    statistic.name: statistic
    for statistic in (
        Observable("skewness", "skewness", SKEWNESS, integer=False),
        Observable("evenness", "Simpson's evenness", EVENNESS, integer=False),
        Observable("shannon", "Shannon's index", SHANNON, integer=False),
        Observable("share_of_ones", "share of ones", SHARE_OF_ONES, integer=False),
        Observable("largest", "largest part", observables.LARGEST),
    )
}


@kernel
def observe(state: Ints, work: Any, wanted: Ints, out: Floats) -> None:
    """The family's observables, and these statistics too."""
    measure(state, wanted, out)


@kernel
def measure(state: Ints, wanted: Ints, out: Floats) -> None:
    distinct, sizes, counts = unpack(state)
    for k in range(len(wanted)):
        if wanted[k, 0] < SKEWNESS:
            observables.observe(state, None, wanted[k : k + 1], out[k:])
        else:
            out[k] = _statistic(wanted[k, 0], sizes[:distinct], counts[:distinct])


@kernel
def _statistic(code: int, sizes: Ints, counts: Ints) -> float:
    """Of the partition with counts[i] parts of sizes[i], which ascend."""
    if len(sizes) == 0:
        return math.nan
    n = 0
    length = 0
    for i in range(len(sizes)):
        n += sizes[i] * counts[i]
        length += counts[i]
    if code == SHARE_OF_ONES:
        return counts[0] / length if sizes[0] == 1 else 0.0
    if code == SHANNON:
        return _shannon(sizes, counts, n)
    squares, cubes = _sums_of_deviations(sizes, counts, n, length)
    if code == EVENNESS:
        return 1 / (1 + squares / n * length / n)
    return cubes * math.sqrt(length / squares) / squares if squares else 0.0


@inline
def _shannon(sizes: Ints, counts: Ints, n: int) -> float:
    total = 0.0
    for i in range(len(sizes)):
        total += counts[i] * sizes[i] * math.log(n / sizes[i])
    return total / n


@inline
def _sums_of_deviations(sizes: Ints, counts: Ints, n: int, length: int) -> tuple[float, float]:
    """From the mean part: of their squares, and of their cubes."""
    mean = (n - length * sizes[0]) / length  # above the smallest part, which keeps its digits
    squares = 0.0
    cubes = 0.0
    for i in range(len(sizes)):
        deviation = sizes[i] - sizes[0] - mean
        squares += counts[i] * deviation**2
        cubes += counts[i] * deviation**3
    return squares, cubes
