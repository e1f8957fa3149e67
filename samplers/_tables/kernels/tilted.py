"""A chain on tables whose stationary law is proportional to exp(-beta * statistic).

A move is that of the heat bath, held within a slice (Neal 2003): allow the statistic to rise by an
exponential amount with mean 1 / beta, and shift uniformly among the tables that this allows. Both
statistics are convex, so those shifts make an interval. With beta = 0 it is the plain heat bath.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from samplers._inputs.checks import MAX_N
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, inline
from samplers._jit.machine import in_registers
from samplers._jit.streams import below, uniform, word
from samplers._tables.kernels import heat_bath
from samplers._tables.kernels.heat_bath import pick_rectangle
from samplers._tables.margins.sums import Margins
from samplers._tables.statistics.chi_square import CHI2, HIT, Reference
from samplers._tables.statistics.likelihood_ratio import term

Cycle = tuple[int, ...]  # cells of the flat table

STREAM_VERSION = 1  # raise it whenever a seed comes to give other tables
RECTANGLES_FOR_A_HEXAGON = 8
BRACKET = 6.0  # standard deviations of a shift

draw_shift: Any = None  # these two stand for a statistic's kernels in copies of the last two
observe: Any = None


class Work(NamedTuple):
    lines: heat_bath.Work
    caps: Ints
    reference: Reference
    wanted: Ints


def workspace(margins: Margins, caps: Ints, reference: Reference) -> Work:
    value_and_hit = np.array([[CHI2, 0], [HIT, 0]])
    return Work(heat_bath.workspace(margins), caps.flatten(), reference, value_and_hit)


@inline
def _pick_three(rng: Words, offsets: Ints) -> tuple[Any, Any, Any]:
    """Three distinct lines, uniformly: each later draw steps over the earlier ones."""
    a = below(rng, len(offsets))
    b = below(rng, len(offsets) - 1)
    c = below(rng, len(offsets) - 2)
    b += b >= a
    c += c >= min(a, b)
    c += c >= max(a, b)
    return uint64(offsets[a]), uint64(offsets[b]), uint64(offsets[c])


@inline
def chi_square_shift(
    rng: Words, table: Ints, cycle: Cycle, low: int, high: int, beta: float, ref: Reference
) -> int:
    """A shift s adds a s^2 + 2 b s to chi-square, so the slice lies between two roots."""
    a = b = 0.0
    for place in range(len(cycle) // 2):
        gains = cycle[2 * place]
        loses = cycle[2 * place + 1]
        a += ref.weight[gains] + ref.weight[loses]
        b += (table[gains] - ref.expected[gains]) * ref.weight[gains]
        b -= (table[loses] - ref.expected[loses]) * ref.weight[loses]
    root = math.sqrt(b * b - a * math.log(uniform(rng)) / beta)
    first = int(max((-b - root) / a, low))
    last = int(min((root - b) / a, high))
    return first + below(rng, last - first + 1)


@inline
def likelihood_ratio_shift(
    rng: Words, table: Ints, cycle: Cycle, low: int, high: int, beta: float, ref: Reference
) -> int:
    """Try shifts in a bracket that is placed at random, and shrink it at each one that fails."""
    curvature = 0.0
    level = -math.log(uniform(rng)) / beta
    for cell in cycle:
        curvature += ref.weight[cell]
        level += term(table[cell], ref.expected[cell])
    width = 3 + int(min(BRACKET * (1 / math.sqrt(2 * beta * curvature) + 0.5 / beta), 1e15))
    first = -below(rng, width)
    last = min(first + width - 1, high)
    first = max(first, low)
    while True:
        shift = first + below(rng, last - first + 1)
        value = 0.0
        for k in range(len(cycle)):
            value += term(table[cycle[k]] + (1 - 2 * (k & 1)) * shift, ref.expected[cycle[k]])
        if shift == 0 or value <= level:
            return shift
        if shift > 0:
            last = shift - 1
        else:
            first = shift + 1


def move(rng: Words, table: Ints, cycle: Cycle, beta: float, work: Work) -> None:
    """The cells of the cycle gain and lose the shift in turn."""
    down = up = MAX_N
    for place in range(len(cycle) // 2):
        gains = cycle[2 * place]
        loses = cycle[2 * place + 1]
        down = min(down, table[gains], work.caps[loses] - table[loses])
        up = min(up, table[loses], work.caps[gains] - table[gains])
    if down + up == 0:
        return
    if beta > 0:
        shift = draw_shift(rng, table, cycle, -down, up, beta, work.reference)
    else:
        shift = below(rng, down + up + 1) - down
    for place in range(len(cycle) // 2):
        table[cycle[2 * place]] += shift
        table[cycle[2 * place + 1]] -= shift


def sweeps(stream: Words, table: Ints, beta: float, work: Work, out: Floats) -> None:
    """A sweep for each row of `out`, which gets the statistic and whether the table is a hit."""
    rng = in_registers(stream)
    rows, cols, rectangles = work.lines
    # Six cells get round a forbidden diagonal, and out of dips where no 2 x 2 move goes down.
    hexagons = 1 + rectangles // RECTANGLES_FOR_A_HEXAGON if min(len(rows), len(cols)) > 2 else 0
    for row in range(len(out)):
        for _ in range(hexagons):
            i, k, m = _pick_three(rng, rows)
            j, l, n = _pick_three(rng, cols)
            move(rng, table, (i + j, i + l, k + l, k + n, m + n, m + j), beta, work)
        for _ in range(rectangles):
            i, k, j, l = pick_rectangle(word(rng), rows, cols)
            move(rng, table, (i + j, i + l, k + l, k + j), beta, work)
        observe(table, work.reference, work.wanted, out[row])
    copy(rng, stream)
