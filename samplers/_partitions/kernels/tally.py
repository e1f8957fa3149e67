"""Collecting parts that arrive in any order into a partition, in memory of order sqrt(n).

Nearly all parts of a typical partition are below a few sqrt(n). Those are counted in a dense
array, with a bit for each size in use so that reading it back skips the gaps. Fewer than sqrt(n)
parts can be larger, and they go on a list that is sorted at the end.

Cache misses in the dense array set the pace for large n, so it keeps 32 bits of each count. Only
the sizes below n / 2^32 can have a carry.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray

from samplers._jit.arrays import sort
from samplers._jit.jit import Ints, inline, kernel
from samplers._jit.machine import lowest_bit
from samplers._partitions.partition import unpack

COUNT_BITS = 20  # a listed entry is size * 2^20 + count, and its count is below sqrt(n) / 8


class Tally(NamedTuple):
    dense: NDArray[uint32]
    carries: Ints
    in_use: Ints
    large: Ints  # the length of the list, then the list


def dense_limit(n: int) -> int:
    return 64 * (math.isqrt(n) // 8 + 1)


def room_for_tally(n: int) -> Tally:
    limit = dense_limit(n)
    lengths = (n >> 32) + 1, limit // 64, n // limit + 1
    return Tally(np.zeros(limit, uint32), *(np.zeros(length, np.int64) for length in lengths))


@inline
def add(tally: Tally, size: Any, count: Any) -> None:
    dense, carries, in_use, large = tally
    if size < len(dense):
        total = dense[uint64(size)] + count  # an unsigned index skips the test for a negative one
        dense[uint64(size)] = total
        if total >> 32:
            carries[size] += total >> 32
        in_use[uint64(size >> 6)] |= 1 << (size & 63)
    else:
        large[0] += 1
        large[large[0]] = size << COUNT_BITS | count


@kernel
def collect(tally: Tally, state: Ints) -> None:
    """Write the partition into `state`, and leave the tally empty."""
    dense, carries, in_use, large = tally
    _, sizes, counts = unpack(state)
    m = 0
    for block in range(len(in_use)):
        bits, in_use[block] = in_use[block], 0
        while bits:
            size = uint64(64 * block + lowest_bit(bits))
            sizes[uint64(m)], counts[uint64(m)], dense[size] = size, dense[size], 0
            m += 1
            bits &= bits - 1
    for i in range(m):
        if sizes[i] >= len(carries):
            break
        counts[i] += carries[sizes[i]] << 32
    carries[:] = 0
    listed, large[0] = large[1 : 1 + large[0]], 0
    sort(listed)
    for entry in listed:
        if m == 0 or sizes[m - 1] != entry >> COUNT_BITS:
            sizes[m], counts[m] = entry >> COUNT_BITS, 0
            m += 1
        counts[m - 1] += entry & ((1 << COUNT_BITS) - 1)
    state[0] = m
