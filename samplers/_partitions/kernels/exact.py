"""Exactly uniform partitions by self-similar probabilistic divide and conquer.

The method is Arratia and DeSalvo's (2016). Give each partition, of any number, the weight
x^(its sum). Multiplicities are then independent geometrics, and the one of size i is a bit, set
with odds x^i, plus twice a geometric in x^2. So draw the bits; if they leave 2m of n, accept in
proportion to p(m) x^(2m); and what is left is a uniform partition of m, with every part doubled.

Probabilities are computed in doubles. That moves each by about 1e-15, and the acceptance by about
1e-16 n^(1/4): in all, an estimated 1e-15 sqrt(n) in total variation, or 1e-9 at n = 1e12.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints, Words, inline, kernel
from samplers._jit.lanes import seed_lanes
from samplers._jit.streams import uniform
from samplers._partitions.kernels.bits import (
    Bits,
    draw_large,
    draw_small,
    room_for_bits,
    set_powers,
    sizes_to_test,
)
from samplers._partitions.kernels.tally import (
    Tally,
    add,
    add_bits,
    collect,
    mark_in_use,
    room_for_tally,
)
from samplers._partitions.laws.numbers import C, log_p_ratio, log_p_table

LOG_CONCAVE_FROM = 200  # for larger n the peak lies past m = 25, where p is log-concave


class Work(NamedTuple):
    n: int
    log_p: Floats
    peaks: Ints
    bits: Bits
    tally: Tally


def workspace(n: int) -> Work:
    return Work(n, log_p_table(), _small_peaks(), room_for_bits(n), room_for_tally(n))


@kernel
def exact_step(rng: Words, state: Ints, work: Work) -> None:
    seed_lanes(rng, work.bits.lanes)
    n = work.n
    copies = 1  # what one part of the partition of n stands for
    most_tested = 0
    while n:
        t = math.pi / math.sqrt(6 * n)  # x = exp(-t)
        tested = sizes_to_test(t)
        large, left = _accepted_bits(rng, n, t, tested, work)
        add_bits(work.tally, work.bits.small[:tested], copies)
        for size in work.bits.large[:large]:
            add(work.tally, size, copies)
        if left % 2:
            add(work.tally, 1, copies)
        most_tested = max(most_tested, tested)
        n = left // 2
        copies *= 2
    mark_in_use(work.tally, most_tested)
    collect(work.tally, state)


@inline
def _accepted_bits(rng: Words, n: int, t: float, tested: int, work: Work) -> tuple[int, int]:
    """Draw bits until they are accepted. Returns the number of large sizes, and what is left of n.

    The bit of size 1 is not drawn: it is set to make the rest even, at its odds x.
    """
    peak = work.peaks[n] if n < LOG_CONCAVE_FROM else _likeliest_half(n, t, work.log_p)
    set_powers(t, tested, work.bits.powers)
    while True:
        left = n - draw_small(rng, t, tested, work.bits)
        large, left = draw_large(rng, t, tested, n, left, work.bits.large)
        if left >= 0:
            log_chance = log_p_ratio(left // 2, peak, work.log_p) - t * (left - 2 * peak)
            if uniform(rng) <= math.exp(log_chance):
                return large, left


@functools.cache
def _small_peaks() -> Ints:
    """`_likeliest_half` of each small n, by trying every m."""
    peaks = np.zeros(LOG_CONCAVE_FROM, np.int64)
    for n in range(1, LOG_CONCAVE_FROM):
        m = np.arange(n // 2 + 1)
        peaks[n] = np.argmax(log_p_table()[m] - 2 * m * math.pi / math.sqrt(6 * n))
    return peaks


@kernel
def _likeliest_half(n: int, t: float, log_p: Floats) -> Any:
    """The m that makes p(m) x^(2m) largest."""
    root = (C + math.sqrt(C * C - 32 * t)) / (8 * t)  # where the derivative is nearly 0
    peak = int(root * root)
    while log_p_ratio(peak + 1, peak, log_p) > 2 * t:
        peak += 1
    while log_p_ratio(peak, peak - 1, log_p) < 2 * t:
        peak -= 1
    return peak
