"""Centralizers in a pattern group, by Gaussian elimination.

A pattern group is all the matrices 1 + X with X supported on a closed set of entries above the
diagonal. 1 + Y commutes with 1 + X when XY - YX = 0, which is one linear equation in Y for each
entry. Each equation is reduced by those before it, and kept under its first unknown, its pivot.
Over F_2 an equation is a row of bits.

A state is X, entry by entry, followed by whether the last unknown was a pivot in the step before.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from samplers._jit.jit import Ints, Words, kernel
from samplers._jit.machine import lowest_bit, parity
from samplers._jit.streams import below, word
from samplers._unitriangular.field import Field


class System(NamedTuple):
    begin: Ints  # equation e has the products begin[e] : begin[e + 1] ...
    products: Any  # ... each a pair of entries (a, b), for X_a Y_b - Y_a X_b
    is_pivot: Ints
    rows: Any  # one for each pivot, and a last one to work in
    field: Field


def linear_system(entries: list[tuple[int, int]], field: Field) -> System:
    number = {entry: e for e, entry in enumerate(entries)}
    equations = [
        [(number[i, j], number[j, k]) for j in range(i, k) if (i, j) in number and (j, k) in number]
        for i, k in entries
    ]
    equations = sorted(filter(None, equations), key=len)  # short ones first: less fill-in
    begin = np.cumsum([0, *map(len, equations)])
    products = np.array([pair for pairs in equations for pair in pairs], np.uint32).reshape(-1, 2)
    d = len(entries)
    binary = len(field.inverse) == 2
    rows = np.zeros((d + 1, d // 64 + 1), np.int64) if binary else np.zeros((d + 1, d), np.uint8)
    return System(begin, products, np.zeros(d, np.int64), rows, field)


@kernel
def eliminate(x: Ints, system: System) -> int:
    """Bring the equations to echelon form, and return their rank."""
    begin, products, is_pivot, rows, (plus, times, negative, inverse) = system
    d = len(is_pivot)
    rank = 0
    row = rows[d]
    is_pivot[:] = 0
    for e in range(len(begin) - 1):
        row[:] = 0
        for t in range(begin[e], begin[e + 1]):
            a = products[t, 0]
            b = products[t, 1]
            row[b] = x[a]
            row[a] = negative[x[b]]
        for v in range(d):
            if row[v] and is_pivot[v]:
                multiple = times[negative[row[v]]]
                for w in range(uint64(v), uint64(d)):
                    row[w] = plus[row[w], multiple[rows[v, w]]]
            elif row[v]:
                for w in range(uint64(v), uint64(d)):
                    rows[v, w] = times[inverse[row[v]], row[w]]
                is_pivot[v] = 1
                rank = rank + 1
                break
    return rank


@kernel
def centralizer_step(rng: Words, x: Ints, system: System) -> None:
    """Move to a uniform element of the centralizer: free unknowns at random, pivots solved for."""
    eliminate(x, system)
    is_pivot = system.is_pivot
    rows = system.rows
    (plus, times, negative, _) = system.field
    d = len(is_pivot)
    for v in range(d - 1, -1, -1):
        if is_pivot[v]:
            total = np.uint8(0)
            for w in range(uint64(v + 1), uint64(d)):
                total = plus[total, times[rows[v, w], uint64(x[w])]]
            x[v] = negative[total]
        else:
            x[v] = below(rng, len(negative))
    x[d] = d and is_pivot[d - 1]


@kernel
def eliminate_bits(x: Ints, system: System) -> int:
    begin, products, is_pivot, rows, _ = system
    d = len(is_pivot)
    words = uint64(rows.shape[1])
    rank = 0
    row = rows[d]
    is_pivot[:] = 0
    for e in range(len(begin) - 1):
        for w in range(words):
            row[w] = 0
        for t in range(begin[e], begin[e + 1]):
            a = products[t, 0]
            b = products[t, 1]
            row[uint64(b >> 6)] ^= x[a] << (b & 63)
            row[uint64(a >> 6)] ^= x[b] << (a & 63)
        first = uint64(0)
        while first < words:
            if row[first] == 0:
                first += uint64(1)
                continue
            v = first * uint64(64) + uint64(lowest_bit(row[first]))
            if not is_pivot[v]:
                for w in range(words):
                    rows[v, w] = row[w]
                is_pivot[v] = 1
                rank = rank + 1
                break
            for w in range(first, words):
                row[w] ^= rows[v, w]
    return rank


@kernel
def centralizer_step_bits(rng: Words, x: Ints, system: System) -> None:
    eliminate_bits(x, system)
    is_pivot = system.is_pivot
    rows = system.rows
    d = len(is_pivot)
    y = rows[d]
    for w in range(len(y)):
        y[w] = np.int64(word(rng))
    for v in range(d - 1, -1, -1):
        if is_pivot[v]:  # flip the pivot's bit if the equation fails
            overlap = 0
            for w in range(v >> 6, len(y)):
                overlap ^= rows[v, w] & y[w]
            y[v >> 6] ^= parity(overlap) << (v & 63)
        x[v] = y[v >> 6] >> (v & 63) & 1
    x[d] = d and is_pivot[d - 1]
