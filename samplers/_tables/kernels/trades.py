"""Trades: moves between two rows that keep every cell within its bound.

Given the other rows, two rows share a fixed total in each column. A column is live if that total
can be split between them in more than one way, and no trade changes which columns are live. So we
may list the live columns and work on those alone, which is what makes sparse tables mix quickly.

In a 0/1 table a live column has a single 1, and we deal those out afresh: the curveball of Strona
et al. (2014), with all the rows paired off at once (Carstens, Berger and Strona 2016). In other
tables, pairs of live columns get the 2 x 2 heat bath. Each move draws uniformly from a set that it
cannot leave, so its kernel is symmetric, and so is a run of such moves chosen independently.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import in_registers, lowest_bit
from samplers._jit.streams import below, shuffle, word
from samplers._tables.kernels.heat_bath import pick_two

ROUNDS = 8  # of curveballs in a step, so that packing the table into bits is a small part of it


class Work(NamedTuple):
    room: Ints  # each cell's bound, or 0 if it cannot move
    rows: Ints  # the offsets of those with a cell that can move, from the largest sum down
    cols: Ints
    live: Ints
    order: Ints  # for 0/1 tables: the rows, shuffled ...
    allowed: Ints  # ... and as bits, a row for each of `rows`: the cells that can move ...
    before: Ints  # ... and the table, before the trades and after them
    after: Ints


def workspace(room: Ints, row_sums: Ints, col_sums: Ints) -> Work:
    rows, cols = np.argsort(-row_sums, kind="stable"), np.argsort(-col_sums, kind="stable")
    rows, cols, J = rows[room[rows].any(1)], cols[room.T[cols].any(1)], len(col_sums)
    bits = np.packbits(np.pad(room[rows] > 0, [(0, 0), (0, -J % 64)]), axis=1, bitorder="little")
    allowed = np.ascontiguousarray(bits).view("<i8")
    scratch = np.zeros(J, int64), rows.copy()
    return Work(room.ravel(), rows * J, cols, *scratch, allowed, allowed.copy(), allowed.copy())


@kernel
def heat_baths(stream: Words, table: Ints, work: Work) -> None:
    """A sweep: as many trades as there are rows, each with as many moves as it has live columns."""
    rng, room, live = in_registers(stream), work.room, work.live
    for _ in range(len(work.rows) - 1):
        i, k = pick_two(word(rng), work.rows)
        count = 0
        for column in work.cols:
            p, q = i + uint64(column), k + uint64(column)
            live[uint64(count)] = column
            count += (min(room[p], room[q]) > 0) & (0 < table[p] + table[q] < room[p] + room[q])
        for _ in range(count - 1):
            j, l = pick_two(word(rng), live[:count])
            a, b, c, d = table[i + j], table[i + l], table[k + j], table[k + l]
            down = min(a, d, room[i + l] - b, room[k + j] - c)
            up = min(b, c, room[i + j] - a, room[k + l] - d)
            shift = below(rng, down + up + 1) - down
            table[i + j], table[i + l] = a + shift, b - shift
            table[k + j], table[k + l] = c - shift, d + shift
    copy(rng, stream)


@kernel
def curveballs(stream: Words, table: Ints, work: Work) -> None:
    """For tables in which no cell that can move has a bound above 1."""
    rng, J, (I, words) = in_registers(stream), len(work.live), work.allowed.shape
    for i in range(I):
        work.order[i] = i
        for w in range(words):
            first, bits = uint64(work.rows[i] + 64 * w), 0
            for b in range(min(64, J - 64 * w)):
                bits |= (table[first + uint64(b)] & 1) << b
            work.before[i, w] = work.after[i, w] = bits
    for _ in range(ROUNDS):
        shuffle(rng, work.order)
        for pair in range(I // 2):
            _deal(rng, uint64(work.order[2 * pair]), uint64(work.order[2 * pair + 1]), work)
    for i in range(I):
        for w in range(words):
            first, changed = uint64(work.rows[i] + 64 * w), work.before[i, w] ^ work.after[i, w]
            for b in range(min(64, J - 64 * w) if changed else 0):
                table[first + uint64(b)] ^= changed >> b & 1
    copy(rng, stream)


@inline
def _deal(rng: Words, i: uint64, k: uint64, work: Work) -> None:
    """Row i hands its live ones to row k, and takes back as many, chosen from all the live ones."""
    bits, live, count, owed = work.after, work.live, 0, 0
    for w in range(bits.shape[1]):
        ours = bits[i, w]
        differ = (ours ^ bits[k, w]) & work.allowed[i, w] & work.allowed[k, w]
        bits[i, w], bits[k, w] = ours & ~differ, bits[k, w] | differ
        while differ:
            b = lowest_bit(differ)
            live[uint64(count)] = 64 * w + b
            count, owed, differ = count + 1, owed + (ours >> b & 1), differ & (differ - 1)
    for left in range(count, count - owed, -1):
        place = uint64(below(rng, left))
        column, live[place] = live[place], live[uint64(left - 1)]
        bits[i, uint64(column >> 6)] ^= 1 << (column & 63)
        bits[k, uint64(column >> 6)] ^= 1 << (column & 63)
