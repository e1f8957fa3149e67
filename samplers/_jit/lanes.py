"""Random words in bulk: many small generators side by side, which run in vector code.

Each lane is an SFC64 like that of `streams`. The lanes are seeded from a chain's stream within a
step, and so they are scratch space: a checkpoint need not hold them.
"""

import numpy as np
from numpy import uint64

from samplers._jit.jit import Words, inline
from samplers._jit.streams import word

LANES = 32  # more would cost more to seed than a small step does


def room_for_lanes() -> Words:
    """The first words of all the generators, their second words, their third, and one counter."""
    return np.zeros(3 * LANES + 1, uint64)


@inline
def seed_lanes(rng: Words, lanes: Words) -> None:
    """Words that are already random need no rounds of mixing."""
    for i in range(3 * LANES):
        lanes[i] = word(rng)
    lanes[3 * LANES] = 1


@inline
def fill(lanes: Words, words: Words, count: int) -> None:
    """Draw `count` words, rounded up to a multiple of `LANES`."""
    for first in range(0, count, LANES):
        counter = lanes[3 * LANES]
        for j in range(LANES):
            a = lanes[j]
            b = lanes[LANES + j]
            c = lanes[2 * LANES + j]
            output = a + b + counter
            lanes[j] = b ^ (b >> uint64(11))
            lanes[LANES + j] = c + (c << uint64(3))
            lanes[2 * LANES + j] = (c << uint64(24) | c >> uint64(40)) + output
            words[uint64(first + j)] = output
        lanes[3 * LANES] = counter + uint64(1)
