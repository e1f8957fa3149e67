"""Uniform partitions in a box, after Melczer, Panova and Pemantle (2020).

Pad the partition with parts of size 0, so that it has a part for each row. Its multiplicities, of
the sizes 0 to k, then have two fixed sums: the rows and the cells. Independent geometrics with
rates c + t i are uniform given both. So draw the sizes from 2, let the two sums decide the ones and
the zeros, and accept in proportion to the chance of those. It takes at most about 3 k^2 trials.
"""

from typing import NamedTuple

import numpy as np

from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, kernel
from samplers._jit.machine import in_registers
from samplers._partitions.partition import unpack
from samplers._partitions.restricted.box import Box
from samplers._partitions.restricted.geometrics import exponential, geometric

MOST_ROUNDS = 200  # of Newton's method
NEAR_ENOUGH = 1e-3  # the squared distance of the two mean sums from their aims, in variances


class TwoBounds(NamedTuple):
    box: Box
    rates: Floats  # of the sizes from 0


def plan(box: Box) -> TwoBounds:
    """Rates at which both sums have about the right mean. Any others would only be slower.

    They are those of greatest entropy, found by Newton's method with its step halved as needed.
    """
    sizes = np.arange(box.columns + 1.0)

    def entropy(c: float, t: float) -> float:
        if min(c, c + t * box.columns) <= 0:
            return np.inf
        return c * box.rows + t * box.cells - np.log(-np.expm1(-c - t * sizes)).sum()

    c = 1 / box.rows
    t = min(box.columns / box.cells, box.cells**-0.5)
    for _ in range(MOST_ROUNDS):
        means = np.exp(-c - t * sizes) / -np.expm1(-c - t * sizes)
        variances = means * (1 + means)
        centre = variances @ sizes / variances.sum()  # about it, the two sums are uncorrelated
        rows_over = means.sum() - box.rows
        cells_over = means @ sizes - box.cells - centre * rows_over
        level = rows_over / variances.sum()
        dt = cells_over / (variances @ (sizes - centre) ** 2)
        if level * rows_over + dt * cells_over < NEAR_ENOUGH:
            break
        dc = level - centre * dt
        now = entropy(c, t)
        while entropy(c + dc, t + dt) > now:
            dc /= 2
            dt /= 2
        c += dc
        t += dt
    return TwoBounds(box, c + t * sizes)


@kernel
def draw(stream: Words, state: Ints, plan: TwoBounds) -> None:
    """`state` needs room for a size for each column, and one more."""
    _, sizes, counts = unpack(state)
    rng = in_registers(stream)
    rates = plan.rates
    while True:
        size = len(rates) - 1
        ones = plan.box.cells
        rows_left = plan.box.rows
        while size >= 2 and min(ones, rows_left) >= 0:
            count = geometric(rng, rates[np.uint64(size)])
            counts[np.uint64(size)] = count
            ones -= size * count
            rows_left -= count
            size -= 1
        zeros = rows_left - ones
        if min(ones, zeros) >= 0 and exponential(rng) >= rates[0] * zeros + rates[1] * ones:
            break
    copy(rng, stream)
    counts[1] = ones
    distinct = 0
    for size in range(1, len(rates)):
        if counts[size]:
            sizes[distinct] = size
            counts[distinct] = counts[size]
            distinct += 1
    state[0] = distinct
