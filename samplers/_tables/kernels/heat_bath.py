"""The 2 x 2 heat bath: pick two rows and two columns, and redraw their one free entry uniformly.

Any rule for picking that ignores the table keeps the uniform law and reversibility, but the rule
decides the speed. Ours picks a cell, and then a partner in a heavier row and a heavier column. A
cell's mean grows with both its sums, so the first cell is the smallest of the four, and a move can
take it through its whole range.

In one move out of four the partner is the *pivot*: the cell where the heaviest row and the heaviest
column cross. The cells outside those two lines determine the table, and a move with the pivot
redraws one of them and no other. So each is redrawn on its own every four sweeps, whatever the
margins. Without this, many light lines beside one heavy line would only trade among themselves, and
their total would take about as many sweeps to settle as there are lines.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, inline
from samplers._jit.machine import in_registers
from samplers._jit.streams import below, word
from samplers._tables.margins.sums import Margins

# A random word is cut into four fields, from its low end: the partner's row, the first cell's row,
# and the same for the columns. 16 bits are enough for 10,000 lines, and the slight unevenness of
# scaling them is part of the rule. The word's last two bits serve as the coin too.
FIELD_BITS = 16
FIELD = uint64(2**FIELD_BITS - 1)
FIRST_CELL = uint64(0xFFFF_0000_FFFF_0000)
COIN = uint64(3)
PIVOT_CHANCE = 1 / 4  # that those bits are both 0. At 1 / 2, even margins mix 30% slower


class Work(NamedTuple):
    rows: Ints  # offsets, from the largest sum down
    cols: Ints
    moves: int


def workspace(margins: Margins) -> Work:
    return Work(margins.row_lines.offsets, margins.col_lines.offsets, margins.freedom)


@inline
def _after_the_toss(bits: uint64) -> uint64:
    """Clear the partner's fields, if the coin says the pivot. A branch would be mispredicted."""
    not_pivot = ((bits & COIN) + COIN) >> uint64(2)
    return bits & (FIRST_CELL | uint64(0) - not_pivot)


@inline
def _line_and_partner(bits: uint64, offsets: Ints) -> tuple[Any, Any]:
    shift = uint64(FIELD_BITS)
    light = uint64(1) + ((bits >> shift & FIELD) * uint64(len(offsets) - 1) >> shift)
    heavier = (bits & FIELD) * light >> shift
    return uint64(offsets[light]), uint64(offsets[heavier])


@inline
def pick_two(bits: uint64, offsets: Ints) -> tuple[Any, Any]:
    """A line and a heavier one, from 32 random bits."""
    return _line_and_partner(_after_the_toss(bits), offsets)


@inline
def pick_rectangle(bits: uint64, rows: Ints, cols: Ints) -> tuple[Any, Any, Any, Any]:
    """A row, a heavier row, a column and a heavier column, from 64 random bits."""
    bits = _after_the_toss(bits)
    i, k = _line_and_partner(bits, rows)
    j, l = _line_and_partner(bits >> uint64(2 * FIELD_BITS), cols)
    return i, k, j, l


@inline  # on a small table, a call would cost a quarter as much again
def heat_bath_step(stream: Words, table: Ints, work: Work) -> None:
    """One sweep: as many moves as the table has degrees of freedom."""
    rng = in_registers(stream)
    for _ in range(work.moves):
        i, k, j, l = pick_rectangle(word(rng), work.rows, work.cols)
        a = table[i + j]
        b = table[i + l]
        c = table[k + j]
        d = table[k + l]
        shift = below(rng, min(a, d) + min(b, c) + 1) - min(a, d)
        table[i + j] = a + shift
        table[i + l] = b - shift
        table[k + j] = c - shift
        table[k + l] = d + shift
    copy(rng, stream)


def pair_chances(lines: int, holds_coin: bool) -> tuple[Floats, Floats]:
    """The exact chances [line, partner] of a pick: if the coin says the pivot, and if not."""
    fields = np.arange(2**FIELD_BITS)
    partner_fields = fields[fields & int(COIN) > 0] if holds_coin else fields

    def scaled(values: Ints, choices: int) -> Floats:
        return np.bincount(values * choices >> FIELD_BITS) / len(values)

    with_pivot = np.zeros((lines, lines))
    without = np.zeros((lines, lines))
    for light, chance in enumerate(scaled(fields, lines - 1), start=1):
        with_pivot[light, 0] = chance
        without[light, :light] = chance * scaled(partner_fields, light)
    return with_pivot, without
