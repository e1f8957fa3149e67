"""Exactly uniform partitions by self-similar probabilistic divide and conquer.

The method is Arratia and DeSalvo's (2016). Give each partition, of any number, the weight
x^(its sum). Multiplicities are then independent geometrics, and the one of size i is a bit, set
with odds x^i, plus twice a geometric in x^2. So draw the bits; if they leave 2m of n, accept in
proportion to p(m) x^(2m); and what is left is a uniform partition of m, with every part doubled.

Probabilities are computed in doubles. That moves each by about 1e-15, and the acceptance by about
1e-16 n^(1/4): in all, an estimated 1e-15 sqrt(n) in total variation, or 1e-9 at n = 1e12.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints, Words, kernel
from samplers._jit.streams import uniform
from samplers._partitions.kernels.tally import Tally, add, collect, room_for_tally
from samplers._partitions.laws.numbers import C, log_p_ratio, log_p_table
from samplers._partitions.partition import capacity

LOG_CONCAVE_FROM = 200  # for larger n the peak lies past m = 25, where p is log-concave


class Work(NamedTuple):
    n: int
    log_p: Floats
    odd: Ints  # the sizes whose bit is set
    tally: Tally


def workspace(n: int) -> Work:
    return Work(n, log_p_table(), np.zeros(capacity(n), np.int64), room_for_tally(n))


@kernel
def exact_step(rng: Words, state: Ints, work: Work) -> None:
    n, copies = work.n, 1
    while n:
        t = math.pi / math.sqrt(6 * n)  # x = exp(-t)
        peak = _likeliest_half(n, t, work.log_p)
        while True:
            count, left = _draw_bits(rng, n, t, work.odd)
            if left >= 0:
                # The bit of size 1 is not drawn: it is set to make the rest even, at its odds x.
                log_chance = log_p_ratio(left // 2, peak, work.log_p) - t * (left - 2 * peak)
                if uniform(rng) <= math.exp(log_chance):
                    break
        for size in work.odd[:count]:
            add(work.tally, size, copies)
        if left % 2:
            add(work.tally, 1, copies)
        n, copies = left // 2, 2 * copies
    collect(work.tally, state)


@kernel
def _draw_bits(rng: Words, n: int, t: float, odd: Ints) -> tuple[int, int]:
    """List the sizes from 2 whose bit is set. Returns their number, and what they leave of n.

    The odds fall with the size. So skip ahead as if they stayed as they were at `anchor`, and keep
    the size that is reached with the ratio of its true chance to that bound. The ratio is at least
    1 - t (size - anchor), which mostly settles the matter; when it does not, the anchor moves up.
    """
    count, left, size, anchor, odds = 0, n, 1, 2, math.exp(-2 * t)
    mean_skip = 1 / math.log1p(odds)
    while True:
        skip = -math.log(uniform(rng)) * mean_skip
        if not skip < n - size:
            return count, left
        size += 1 + int(skip)
        u = uniform(rng)
        if u > 1 - t * (size - anchor):
            anchor, bound, odds = size, odds, math.exp(-t * size)
            mean_skip = 1 / math.log1p(odds)
            if u * bound * (1 + odds) > odds * (1 + bound):
                continue
        left -= size
        if left < 0:
            return count, left
        odd[count] = size
        count += 1


@kernel
def _likeliest_half(n: int, t: float, log_p: Floats) -> Any:
    """The m that makes p(m) x^(2m) largest."""
    if n < LOG_CONCAVE_FROM:
        peak = 0
        for m in range(n // 2 + 1):
            if log_p[m] - log_p[peak] > 2 * t * (m - peak):
                peak = m
        return peak
    root = (C + math.sqrt(C * C - 32 * t)) / (8 * t)  # where the derivative is nearly 0
    peak = int(root * root)
    while log_p_ratio(peak + 1, peak, log_p) > 2 * t:
        peak += 1
    while log_p_ratio(peak, peak - 1, log_p) < 2 * t:
        peak -= 1
    return peak
