"""Independent bits, one for each size i, each set with odds x^i, where x = exp(-t).

Drawing them is most of the cost of an exact partition, so it is done in two ways.

Small sizes are often set. Each is tested directly, in vector code: its bit is set if a uniform U is
below odds / (1 + odds). The first 16 binary digits of U, in single precision, settle that for all
but 2 or 3 sizes in 65,536. Those get more digits, and doubles. So every bit is what doubles alone
would have made it, and single precision costs no accuracy.

Large sizes are seldom set, and we skip from one that is to the next.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint16, uint64
from numpy.typing import NDArray

from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.lanes import fill, room_for_lanes
from samplers._jit.machine import fma
from samplers._jit.streams import uniform
from samplers._partitions.laws.limit_laws import scale
from samplers._partitions.partition import capacity

REACH = 4.0  # sizes are tested directly while their odds are above exp(-REACH)
GROUP = 32  # sizes are tested in multiples of this, so that they fill whole vectors
BLOCK = 512  # sizes at a time
CELLS = 2**16  # the first digits of U say in which of so many equal cells it lies

# The odds in single precision are a product of at most 10 factors, each good to 2^-23, and they are
# at most 1. So rounding moves `_lead` by less than 0.1. U's place in its cell lowers it by 0 to 2.
SURELY_SET = 2.25
SURELY_CLEAR = -0.25


class Bits(NamedTuple):
    """The bits of one trial, and room to draw them."""

    small: NDArray[int32]  # the bit of each size that is tested directly
    large: Ints  # the other sizes whose bit is set
    powers: NDArray[float32]  # x^j, for each place j in a block
    lanes: Words  # seed them before the first trial
    words: Words  # the random digits of a block


def room_for_bits(n: int) -> Bits:
    return Bits(
        small=np.zeros(int(REACH * scale(n)) + 2 * GROUP, int32),
        large=np.zeros(capacity(n), np.int64),
        powers=np.zeros(BLOCK, float32),
        lanes=room_for_lanes(),
        words=np.zeros(BLOCK // 4, uint64),
    )


@inline
def sizes_to_test(t: float) -> int:
    """The sizes below this number are the small ones."""
    return (int(REACH / t) + GROUP) & -GROUP


@kernel
def set_powers(t: float, tested: int, powers: NDArray[float32]) -> None:
    """By doubling, so that each power is a product of few rounded factors."""
    powers[0] = 1
    known = 1
    power = math.exp(-t)  # x^known
    while known < min(tested, BLOCK):
        further = powers[known:]
        for j in range(known):
            further[j] = powers[j] * float32(power)
        known *= 2
        power *= power


@inline
def draw_small(rng: Words, t: float, tested: int, bits: Bits) -> int:
    """Draw the bits of the sizes from 2 and below `tested`. Returns the sum of those set."""
    total = 0
    for first in range(0, tested, BLOCK):
        block = bits.small[first : min(first + BLOCK, tested)]
        fill(bits.lanes, bits.words, len(block) // 4)
        total += decide(rng, t, first, bits.words.view(uint16), bits.powers, block)
    total -= bits.small[1]
    bits.small[0] = bits.small[1] = 0
    return total


@inline
def _lead(cell: uint16, odds: float32) -> float32:
    """odds - U (1 + odds), in cells, if U is at the bottom of its cell."""
    return fma(odds, float32(CELLS) - float32(cell), -float32(cell))


@inline
def decide(
    rng: Words,
    t: float,
    first: int,
    cells: NDArray[uint16],
    powers: NDArray[float32],
    block: NDArray[int32],
) -> int:
    """Set block[j] to the bit of the size first + j, whose U lies in the cell cells[j].

    Returns the sum of the sizes that are set.
    """
    first_odds = float32(math.exp(-t * first))
    sure = possible = places = int32(0)  # 32 bits are enough here, and fill twice as many lanes
    for j in range(len(block)):
        lead = _lead(cells[j], first_odds * powers[j])
        is_set = lead > float32(SURELY_SET)
        block[j] = is_set
        sure = int32(sure + is_set)
        possible = int32(possible + (lead > float32(SURELY_CLEAR)))
        places = int32(places + j * is_set)
    total = first * int(sure) + int(places)
    for j in range(len(block) if possible > sure else 0):
        if not block[j] and _lead(cells[j], first_odds * powers[j]) > float32(SURELY_CLEAR):
            odds = math.exp(-t * (first + j))
            block[j] = uniform(rng) <= CELLS * odds / (1 + odds) - cells[j]
            total += block[j] * (first + j)
    return total


@kernel
def draw_large(
    rng: Words, t: float, first: int, last: int, left: int, large: Ints
) -> tuple[int, int]:
    """List the set sizes from `first` to `last`. Returns their number, and what they leave.

    The odds fall with the size. So skip ahead as if they stayed as they were at `anchor`, and keep
    the size that is reached with the ratio of its true chance to that bound. The ratio is at least
    1 - t (size - anchor), which mostly settles the matter; when it does not, the anchor moves up.
    """
    count = 0
    size = first - 1
    anchor = first
    odds = math.exp(-t * anchor)
    mean_skip = 1 / math.log1p(odds)
    while left >= 0:
        skip = -math.log(uniform(rng)) * mean_skip
        if not skip < last - size:
            break
        size += 1 + int(skip)
        u = uniform(rng)
        if u > 1 - t * (size - anchor):
            anchor = size
            bound = odds
            odds = math.exp(-t * size)
            mean_skip = 1 / math.log1p(odds)
            if u * bound * (1 + odds) > odds * (1 + bound):
                continue
        left -= size
        large[count] = size
        count += 1
    return count, left
