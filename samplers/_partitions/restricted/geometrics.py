"""Geometric variables, which are the whole cost of drawing a restricted partition.

A geometric is an exponential rounded down, and exponentials come from the ziggurat of Marsaglia
and Tsang (2000): 256 layers of equal area cover the density, and a uniform point of a uniform
layer nearly always lies under it, which one comparison shows.
"""

import math
from typing import Any

import numpy as np
from numpy import int64, uint64

from samplers._jit.jit import Floats, Words, inline
from samplers._jit.streams import below, uniform, word

LAYERS = 256
TAIL = 7.69711747013104972  # where the lowest layer's rectangle ends, for the top one to end at 0
FINEST_RATE = 2.0**-12  # at a lower rate, a double's last digits would make some values likelier
BLOCKS_PER_MEAN = 64  # within so short a block the law is nearly flat, and few places are rejected


def _layer_widths() -> Floats:
    """From the bottom up. The lowest layer is as wide as it takes to hold the tail's area too."""
    area = (TAIL + 1) * math.exp(-TAIL)
    widths = [TAIL + 1, TAIL]
    while len(widths) < LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


WIDTHS = _layer_widths()
HEIGHTS = np.exp(-WIDTHS)


@inline
def exponential(rng: Words) -> Any:
    passed = 0.0
    while True:
        bits = word(rng)
        layer = bits & uint64(LAYERS - 1)
        above = layer + uint64(1)
        x = int64(bits >> uint64(11)) * 2.0**-53 * WIDTHS[layer]
        if x < WIDTHS[above]:
            return passed + x
        if layer == 0:
            passed += TAIL  # the tail is an exponential again
        elif HEIGHTS[layer] + uniform(rng) * (HEIGHTS[above] - HEIGHTS[layer]) < math.exp(-x):
            return passed + x


@inline
def geometric(rng: Words, rate: float) -> Any:
    """G, with P(G >= g) = exp(-rate g).

    A double has too few digits to share out evenly among billions of values. So a huge G is drawn
    as a number of whole blocks and a place in the next block, which are independent.
    """
    if rate >= FINEST_RATE:
        return int(exponential(rng) / rate)
    block = int(1 / (BLOCKS_PER_MEAN * rate))
    place = below(rng, block)
    while exponential(rng) < rate * place:
        place = below(rng, block)
    return block * int(exponential(rng) / (rate * block)) + place
