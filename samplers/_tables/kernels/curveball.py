"""The curveball trade of Strona et al. (2014), for tables whose movable cells hold 0 or 1.

Take two rows. A column is live if both its cells can move and exactly one of them holds a 1. A
trade deals those ones out afresh, uniformly, so that each row gets as many as it had. It leaves the
same columns live, so its kernel is symmetric. A round pairs off all the rows at once (Carstens,
Berger and Strona 2016), and a step is several rounds.

The trades work on a copy of the table in bits, without the rows and columns that cannot move.
Reading a large sparse table would cost more than trading in it, so the copy is kept from the last
step, and a row is read again only if it differs. The result never depends on what was kept.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import in_registers, lowest_bit
from samplers._jit.streams import below, shuffle

ROUNDS = 8  # in a step, so that going to and from bits is a small part of it
NOT_READ = -1


class Work(NamedTuple):
    rows: Ints  # the offsets of the rows that have a movable cell
    cols: Ints  # likewise; bit b of word w stands for the column cols[64 w + b]
    movable: Ints  # this and the next two have a row of words for each of `rows`
    before: Ints  # the movable ones, before the trades
    after: Ints  # and after them
    ones: Ints  # how many each row has, which is the same in every table
    order: Ints  # the rows, shuffled
    live: Ints  # the live columns of one trade


def workspace(room: Ints) -> Work:
    """`room` is 1 for each cell that can move, and 0 for the others."""
    rows = np.flatnonzero(room.any(axis=1))
    cols = np.flatnonzero(room.any(axis=0))
    whole_words = np.pad(room[rows][:, cols] > 0, [(0, 0), (0, -len(cols) % 64)])
    packed = np.packbits(whole_words, axis=1, bitorder="little")
    movable = np.ascontiguousarray(packed).view("<i8")
    return Work(
        rows=rows * room.shape[1],
        cols=cols,
        movable=movable,
        before=np.zeros_like(movable),
        after=np.zeros_like(movable),
        ones=np.full(len(rows), NOT_READ, int64),
        order=np.zeros(len(rows), int64),
        live=np.zeros(len(cols), int64),
    )


@kernel
def curveballs(stream: Words, table: Ints, work: Work) -> None:
    """A step: `ROUNDS` rounds, each with a trade for every two rows."""
    order = work.order
    for i in range(len(order)):
        order[i] = i
        row = table[work.rows[i] :]
        if not _is_as_left(row, i, work):
            _read(row, i, work)
        for w in range(work.after.shape[1]):
            work.before[i, w] = work.after[i, w]
    rng = in_registers(stream)
    for _ in range(ROUNDS):
        shuffle(rng, order)
        for pair in range(len(order) // 2):
            _trade(rng, uint64(order[2 * pair]), uint64(order[2 * pair + 1]), work)
    copy(rng, stream)
    for i in range(len(order)):
        _write_changes(table[work.rows[i] :], i, work)


@inline
def _is_as_left(row: Ints, i: int, work: Work) -> bool:
    """If the row has a 1 wherever the last step left one, it can have no other."""
    found = 0
    for w, bits in enumerate(work.after[i]):
        while bits:
            found += row[uint64(work.cols[uint64(64 * w + lowest_bit(bits))])]
            bits &= bits - 1
    return found == work.ones[i]


@inline
def _read(row: Ints, i: int, work: Work) -> None:
    ones = 0
    for w, movable in enumerate(work.movable[i]):
        bits = 0
        for b, column in enumerate(work.cols[64 * w : 64 * w + 64]):
            bit = row[uint64(column)] & (movable >> b) & 1
            bits |= bit << b
            ones += bit
        work.after[i, w] = bits
    work.ones[i] = ones


@inline
def _write_changes(row: Ints, i: int, work: Work) -> None:
    for w, bits in enumerate(work.after[i]):
        changed = bits ^ work.before[i, w]
        while changed:
            row[uint64(work.cols[uint64(64 * w + lowest_bit(changed))])] ^= 1
            changed &= changed - 1


@inline
def _trade(rng: Words, i: uint64, k: uint64, work: Work) -> None:
    """The lighter row hands its live ones to the other, and takes as many back at random."""
    bits = work.after
    live = work.live
    count = 0
    owed = 0
    if work.ones[i] > work.ones[k]:  # this only saves draws
        i, k = k, i
    for w in range(bits.shape[1]):
        ours = bits[i, w]
        differ = (ours ^ bits[k, w]) & work.movable[i, w] & work.movable[k, w]
        bits[i, w] = ours & ~differ
        bits[k, w] |= differ
        while differ:
            b = lowest_bit(differ)
            live[uint64(count)] = 64 * w + b
            count += 1
            owed += ours >> b & 1
            differ &= differ - 1
    for left in range(count, count - owed, -1):
        place = uint64(below(rng, left))
        column = live[place]
        live[place] = live[uint64(left - 1)]
        bits[i, uint64(column >> 6)] ^= 1 << (column & 63)
        bits[k, uint64(column >> 6)] ^= 1 << (column & 63)
