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
from numpy import int32, uint32, uint64
from numpy.typing import NDArray

from samplers._jit.arrays import sort
from samplers._jit.jit import Ints, inline
from samplers._jit.machine import lowest_bit
from samplers._partitions.partition import unpack

COUNT_BITS = 20  # a listed entry is size * 2^20 + count, and its count is below sqrt(n) / 8


class Tally(NamedTuple):
    dense: NDArray[uint32]
    carries: Ints
    in_use: Ints
    large: Ints  # the length of the list, then the list


def dense_limit(n: int) -> int:
    """Just over 8 sqrt(n), in whole words of 64 bits."""
    return 64 * (math.isqrt(n) // 8 + 1)


def room_for_tally(n: int) -> Tally:
    limit = dense_limit(n)
    return Tally(
        dense=np.zeros(limit, uint32),
        carries=np.zeros((n >> 32) + 1, np.int64),
        in_use=np.zeros(limit // 64, np.int64),
        large=np.zeros(n // limit + 1, np.int64),
    )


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


@inline
def add_bits(tally: Tally, bits: NDArray[int32], count: int) -> None:
    """`add` for each size whose bit is set, in vector code. Call `mark_in_use` before `collect`.

    The sizes must be dense ones, and `count` a power of 2 above all that they hold so far.
    """
    if count >> 32:
        for size in range(len(bits)):
            if bits[size]:
                add(tally, size, count)
    else:
        for size in range(len(bits)):
            tally.dense[size] |= -bits[size] & count


@inline
def mark_in_use(tally: Tally, stop: int) -> None:
    """Note which of the sizes below `stop` have a count."""
    for block in range((stop + 63) // 64):
        bits = 0
        for b in range(64):
            bits |= (tally.dense[uint64(64 * block + b)] != 0) << b
        tally.in_use[block] |= bits


@inline
def collect(tally: Tally, state: Ints) -> None:
    """Write the partition into `state`, and leave the tally empty."""
    _, sizes, counts = unpack(state)
    distinct = _collect_dense(tally, sizes, counts)
    state[0] = _collect_large(tally.large, sizes, counts, distinct)


@inline
def _collect_dense(tally: Tally, sizes: Ints, counts: Ints) -> int:
    """Reading the counts by vector comparisons, in place of the bits in use, is no faster."""
    dense, carries, in_use, _ = tally
    distinct = 0
    for block in range(len(in_use)):
        bits = in_use[block]
        in_use[block] = 0
        while bits:
            size = uint64(64 * block + lowest_bit(bits))
            sizes[uint64(distinct)] = size
            counts[uint64(distinct)] = dense[size]
            dense[size] = 0
            distinct += 1
            bits &= bits - 1
    for i in range(distinct):
        if sizes[i] >= len(carries):
            break
        counts[i] += carries[sizes[i]] << 32
    carries[:] = 0
    return distinct


@inline
def _collect_large(large: Ints, sizes: Ints, counts: Ints, distinct: int) -> int:
    listed = large[1 : 1 + large[0]]
    large[0] = 0
    sort(listed)
    for entry in listed:
        size = entry >> COUNT_BITS
        if distinct == 0 or sizes[distinct - 1] != size:
            sizes[distinct] = size
            counts[distinct] = 0
            distinct += 1
        counts[distinct - 1] += entry & ((1 << COUNT_BITS) - 1)
    return distinct
