"""Uniform partitions of m into parts of at most k, by probabilistic divide and conquer.

The method is Arratia and DeSalvo's (2016). Give each partition, of any number, the weight
exp(-t its sum). The number of parts of size i is then a geometric with rate t i, independently,
and t is chosen to make the mean sum m. Draw the sizes from 2, let the ones be the remainder r, and
accept in proportion to the chance of r ones, which is exp(-t r).

With K sizes in play that takes about 2.5 sqrt(K) trials. So for large K it is done in two stages.
The sizes above some j come first, and are accepted in proportion to the chance that the sizes up
to j make up the remainder. What is left is a uniform partition of it into parts of at most j.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, inline, kernel
from samplers._jit.machine import in_registers
from samplers._jit.streams import uniform
from samplers._partitions.laws.limit_laws import scale
from samplers._partitions.partition import unpack
from samplers._partitions.restricted.geometrics import exponential, geometric

TWO_STAGES_FROM = 600  # sizes in play
FEWEST_SMALL_SIZES = 200  # their sum is then so near to normal that the next two leave out < 1e-16
REACH = 12  # in standard deviations
FREQUENCIES = 42  # the terms of its Fourier series
SMALL_SIZES_EXPONENT = 0.75  # of the sizes in play: it balances the costs of the two stages
RARE_RATE = 3.0  # past this rate, 95% of sizes are absent and skipping them pays

# The search for the tilt, which need not be precise.
LARGEST_IN_SCALES = 40  # larger sizes add nothing to the mean
MOST_POINTS = 2048  # in a sum over the sizes
MOST_ROUNDS = 50
NEAR_ENOUGH = 0.1  # standard deviations between the mean sum and m


class SmallSum(NamedTuple):
    """The law of the sum of the parts up to `top`. With one stage, `series` is empty."""

    top: int
    mean: float
    sd: float
    series: NDArray[np.complex128]


class OneBound(NamedTuple):
    """Partitions of m into parts of at most k, and the tilt t at which they are drawn."""

    m: int
    k: int
    t: float
    small: SmallSum


def _moments(t: float, sizes: Floats) -> tuple[float, float]:
    """The mean and the variance of the sum of the parts that have these sizes."""
    means = sizes / np.expm1(t * sizes)
    return float(means.sum()), float((means * (means + sizes)).sum())


def tilt(m: int, k: int) -> float:
    """The t at which the mean sum is about m. Any t gives the right law; this is the quickest."""
    top = min(k, int(LARGEST_IN_SCALES * scale(m)))
    width = max(1, top / MOST_POINTS)  # a size stands for so many around it
    sizes = np.arange(0.5 + width / 2, top + 0.5, width)
    t = min(k / m, 1 / scale(m))
    for _ in range(MOST_ROUNDS):  # Newton's method, for log mean against log t
        mean, variance = _moments(t, sizes)
        t *= (width * mean / m) ** (mean / (t * variance))
        if (width * mean - m) ** 2 < NEAR_ENOUGH**2 * width * variance:
            break
    return t


def plan(m: int, k: int) -> OneBound:
    t = tilt(m, k) if m else 1.0
    in_play = min(k, 2 / t)
    if in_play < TWO_STAGES_FROM:
        return OneBound(m, k, t, SmallSum(k, 0.0, 0.0, np.zeros(0, complex)))
    top = max(FEWEST_SMALL_SIZES, int(in_play**SMALL_SIZES_EXPONENT))
    return OneBound(m, k, t, small_sum(t, top))


def small_sum(t: float, top: int) -> SmallSum:
    """The mass function as a Fourier series, whose terms are the characteristic function's values.

    Their moduli are scaled to add up to 1, so the series is a probability of acceptance.
    """
    sizes = np.arange(1.0, top + 1)
    mean, variance = _moments(t, sizes)
    sd = math.sqrt(variance)
    counts = 1 / np.expm1(t * sizes)
    angles = np.arange(FREQUENCIES) * math.pi / (REACH * sd)
    logs = [-np.log(1 - counts * np.expm1(1j * angle * sizes)).sum() for angle in angles]
    series = np.exp(np.array(logs) - 1j * angles * mean)
    series[0] /= 2  # the other terms stand for their conjugates too
    return SmallSum(top, mean, sd, series / np.abs(series).sum())


@kernel
def chance_of_remainder(small: SmallSum, remainder: int) -> float:
    """In proportion, the chance that the small sizes add up to `remainder`."""
    z = (remainder - small.mean) / (REACH * small.sd)
    if abs(z) >= 1:
        return 0.0
    chance = 0.0
    for l, term in enumerate(small.series):
        angle = math.pi * l * z
        chance += term.real * math.cos(angle) + term.imag * math.sin(angle)
    return chance


@inline
def draw(rng: Words, state: Ints, plan: OneBound) -> None:
    """`state` needs room for `plan.small.top` sizes more than a partition has, or for k in all."""
    _, sizes, counts = unpack(state)
    m, k, t, small = plan
    top = small.top
    large = 0
    if len(small.series):
        while True:
            large, left = _draw_sizes(rng, t, top + 1, k, m, sizes[top:], counts[top:])
            if left >= 0 and uniform(rng) <= chance_of_remainder(small, left):
                break
        m = left
        t *= math.exp((small.mean - left) / (t * small.sd**2))  # a step of Newton's
    while True:
        used, ones = _draw_sizes(rng, t, np.int64(2), top, m, sizes[1:], counts[1:])
        if ones >= 0 and exponential(rng) >= t * ones:
            break
    sizes[0] = 1
    counts[0] = ones
    distinct = 0
    for first, stop in ((int(ones == 0), 1 + used), (top, top + large)):  # close the gaps
        for i in range(first, stop):
            sizes[distinct] = sizes[i]
            counts[distinct] = counts[i]
            distinct += 1
    state[0] = distinct


@inline
def _append(sizes: Ints, counts: Ints, used: Any, size: int, count: int) -> Any:
    """Returns the new length. A size that is absent will be written over, which spares a branch."""
    sizes[used] = size
    counts[used] = count
    return used + np.uint64(count > 0)


@kernel
def _draw_sizes(
    stream: Words, t: float, size: int, last: int, left: int, sizes: Ints, counts: Ints
) -> tuple[Any, Any]:
    """List the sizes from `size` to `last` that occur. Returns how many, and what they leave."""
    rng = in_registers(stream)
    used = np.uint64(0)
    common = min(last, int(RARE_RATE / t))
    while size <= common and left >= 0:
        count = geometric(rng, t * size)
        used = _append(sizes, counts, used, size, count)
        left -= size * count
        size += 1
    while size <= last and left >= 0:
        # Skip ahead as if every size occurred as often as this one, that is, whenever its
        # exponential passes `floor`. Past `floor`, it is an exponential again.
        floor = t * size
        skip = exponential(rng) / -math.log1p(-math.exp(-floor))
        if not skip < last + 1 - size:
            break
        size += int(skip)
        count = int((floor + exponential(rng)) / (t * size))
        used = _append(sizes, counts, used, size, count)
        left -= size * count
        size += 1
    copy(rng, stream)
    return np.int64(used), left
