"""The 2 x 2 heat bath: pick two rows and two columns, and redraw their one free entry uniformly.

Any rule for picking that ignores the table keeps the uniform law and reversibility. Ours picks a
row, then one with a larger sum, and so for columns. A few heavy lines among many light ones then
still meet about once a sweep, and a light line always has room to move.
"""

from typing import Any, NamedTuple

from numpy import uint64

from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import in_registers
from samplers._jit.streams import below, word
from samplers._tables.margins.sums import Margins


class Work(NamedTuple):
    rows: Ints  # offsets, from the largest sum down
    cols: Ints
    moves: int


def workspace(margins: Margins) -> Work:
    return Work(margins.row_lines.offsets, margins.col_lines.offsets, margins.freedom)


@inline
def pick_two(bits: uint64, offsets: Ints) -> tuple[Any, Any]:
    """From 32 random bits. The slight unevenness of scaling them is part of the rule."""
    half, mask = uint64(16), uint64(0xFFFF)
    light = uint64(1) + ((bits & mask) * uint64(len(offsets) - 1) >> half)
    heavy = (bits >> half & mask) * light >> half
    return uint64(offsets[light]), uint64(offsets[heavy])


@kernel
def heat_bath_step(stream: Words, table: Ints, work: Work) -> None:
    """One sweep: as many moves as the table has degrees of freedom."""
    rng = in_registers(stream)
    for _ in range(work.moves):
        bits = word(rng)
        i, k = pick_two(bits, work.rows)
        j, l = pick_two(bits >> uint64(32), work.cols)
        a, b, c, d = table[i + j], table[i + l], table[k + j], table[k + l]
        shift = below(rng, min(a, d) + min(b, c) + 1) - min(a, d)
        table[i + j], table[i + l] = a + shift, b - shift
        table[k + j], table[k + l] = c - shift, d + shift
    copy(rng, stream)
