"""The tails of a 2 x 2 block with given sums: a whole table, or the last block of a larger one.

The block has one free count. Its energy (minus the logarithm of its chance) is convex in that
count, so the unlikely blocks make two tails, and bisection finds where each begins.
"""

import math
from typing import NamedTuple

from samplers._jit.jit import Floats, Words, inline, kernel
from samplers._jit.streams import uniform
from samplers._tables.counting.chances import log_poisson

NEGLIGIBLE = 1e-22  # a term of a tail: the rest is below its rounding, even at n = 1e12


class Block(NamedTuple):
    top: int  # the sum of the top row
    left: int  # the sums of the columns
    right: int
    means: Floats  # 2 x 2


@kernel
def energy(block: Block, count: int) -> float:
    """Of the block with this count at its top left."""
    beside = block.top - count
    top = log_poisson(count, block.means[0, 0]) + log_poisson(beside, block.means[0, 1])
    bottom = log_poisson(block.left - count, block.means[1, 0])
    bottom += log_poisson(block.right - beside, block.means[1, 1])
    return -(top + bottom)


@inline
def _ratio(block: Block, count: int, way: int) -> float:
    """The chance of the next count in this direction, over that of this one."""
    a = float(count)
    b = block.top - a
    c = block.left - a
    d = block.right - b
    return b * c / ((a + 1) * (d + 1)) if way > 0 else a * d / ((b + 1) * (c + 1))


@kernel
def _tail(block: Block, least_energy: float, way: int) -> tuple[int, int]:
    """The first count of the tail on this side of the mode, and the number of counts in it."""
    lowest = max(0, block.top - block.right)
    highest = min(block.top, block.left)
    mode = int((block.top + 1.0) * (block.left + 1.0) / (block.left + block.right + 2.0))
    mode = max(lowest, min(mode, highest))
    start = mode if way > 0 else mode - 1
    counts = highest - start + 1 if way > 0 else start - lowest + 1
    inside = -1
    outside = counts
    while outside - inside > 1:
        middle = (inside + outside) // 2
        if energy(block, start + way * middle) >= least_energy:
            outside = middle
        else:
            inside = middle
    return start + way * outside, counts - outside


@kernel
def log_tail(block: Block, least_energy: float, way: int) -> float:
    """The logarithm of the sum of exp(-energy) over one tail: `way` is 1 or -1."""
    first, counts = _tail(block, least_energy, way)
    if counts == 0:
        return -math.inf
    total = 0.0
    term = 1.0
    for step in range(counts):
        total += term
        term *= _ratio(block, first + way * step, way)
        if term < NEGLIGIBLE * total:
            break
    return math.log(total) - energy(block, first)


@kernel
def log_tail_estimate(rng: Words, block: Block, least_energy: float, way: int) -> float:
    """Like `log_tail`, but of an unbiased estimate from one term: a tail can have millions.

    The term is drawn from a geometric law that falls as the tail does at its start.
    """
    first, counts = _tail(block, least_energy, way)
    if counts == 0:
        return -math.inf
    n = float(block.left + block.right)
    variance = block.top * (1 - block.top / n) * (block.left / n) * (block.right / n) if n else 0.0
    ratio = min(_ratio(block, first, way), 1 - 1 / (2 + math.sqrt(variance)))
    if ratio == 0:
        return -energy(block, first)
    steps = math.floor(math.log(uniform(rng)) / math.log(ratio))
    if steps >= counts:
        return -math.inf
    log_chance = math.log1p(-ratio) + steps * math.log(ratio)
    return -energy(block, first + way * steps) - log_chance
