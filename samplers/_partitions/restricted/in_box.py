"""A uniform Young diagram in any box: draw one in the simplest equivalent box, and turn it back.

The simplest box is upright, so its columns are the tighter bound. A bound that a diagram seldom
reaches is left out of the draw, and enforced by drawing again.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._inputs.checks import BadValue
from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._partitions.kernels import exact
from samplers._partitions.laws.limit_laws import scale
from samplers._partitions.observables import number_of_parts
from samplers._partitions.partition import capacity, unpack
from samplers._partitions.restricted import one_bound, two_bounds
from samplers._partitions.restricted.box import Box

NO_BOUND, ONE_BOUND, TWO_BOUNDS = range(3)
MAX_SHORT_SIDE = 400  # of a box whose sides are both in reach: a draw costs its cube
MANY_COLUMNS = 100  # with fewer, `_excess` is no guide

# A bound is enforced by drawing again if `_excess`, the log of the number of draws, is below these.
EXCESS_OF_SMALL_FREE_DRAWS = 0.3
EXCESS_OF_LARGE_FREE_DRAWS = 1.3  # the free sampler's lead grows with the size ...
LARGE_FROM = 3000  # ... in cells
EXCESS_OF_ONE_BOUND = 4
SPARE_SIZES = 3  # in a state, for the parts of size 0 that turning a draw back adds


class BoxPlan(NamedTuple):
    """How to draw in the simplest box, and how to turn the draw back."""

    method: int
    box: Box
    simplest: Box
    transposed: bool
    complemented: bool
    first_column: int
    one: one_bound.OneBound
    two: two_bounds.TwoBounds


class Work(NamedTuple):
    plan: BoxPlan
    free: exact.Work


def _excess(t: float, side: int, other_side: int) -> float:
    """About -log P(a diagram stays within `side`), for one with `other_side` and the tilt t."""
    return math.exp(-t * side) * -math.expm1(-t * other_side) / math.expm1(t)


def method_for(box: Box) -> int:
    """Which bounds the draw itself must respect."""
    cells, rows, columns = box.simplest()
    if columns == cells:
        return NO_BOUND
    affordable = EXCESS_OF_SMALL_FREE_DRAWS if cells < LARGE_FROM else EXCESS_OF_LARGE_FREE_DRAWS
    if sum(_excess(1 / scale(cells), side, cells) for side in (rows, columns)) < affordable:
        return NO_BOUND
    if rows == cells:
        return ONE_BOUND
    if columns >= MANY_COLUMNS:
        t = one_bound.tilt(cells, columns)
        if _excess(t, rows, columns) < EXCESS_OF_ONE_BOUND:
            return ONE_BOUND
    if columns > MAX_SHORT_SIDE:
        raise BadValue(
            "max_part",
            "and the number of parts are both tight, and then one of them must be at most "
            f"{MAX_SHORT_SIDE}. Either restriction alone has no such limit",
        )
    return TWO_BOUNDS


def plan(box: Box, first_column: int, method: int) -> BoxPlan:
    """`first_column` is the height of a column to put before the diagram; 0 for none."""
    simplest = box.simplest()
    no_rates = two_bounds.TwoBounds(box, np.zeros(0))
    return BoxPlan(
        method=method,
        box=box,
        simplest=simplest,
        transposed=box.columns > box.rows,
        complemented=box.is_over_half_full,
        first_column=first_column,
        one=one_bound.plan(simplest.cells if method == ONE_BOUND else 0, simplest.columns),
        two=two_bounds.plan(simplest) if method == TWO_BOUNDS else no_rates,
    )


def workspace(plan: BoxPlan) -> Work:
    return Work(plan, exact.workspace(plan.simplest.cells if plan.method == NO_BOUND else 0))


def room(plan: BoxPlan) -> int:
    """The distinct sizes that a state must have room for, on the way to a draw."""
    cells, _, columns = plan.simplest
    needed = {
        NO_BOUND: capacity(cells),
        ONE_BOUND: min(columns, plan.one.small.top + capacity(cells)),
        TWO_BOUNDS: columns,
    }
    return needed[plan.method] + SPARE_SIZES


@kernel
def step(rng: Words, state: Ints, work: Work) -> None:
    plan = work.plan
    _, sizes, _ = unpack(state)
    while True:
        if plan.method == NO_BOUND:
            exact.exact_step(rng, state, work.free)
        elif plan.method == ONE_BOUND:
            one_bound.draw(rng, state, plan.one)
        else:
            two_bounds.draw(rng, state, plan.two)
        largest = sizes[state[0] - 1] if state[0] else 0
        if largest <= plan.simplest.columns and number_of_parts(state) <= plan.simplest.rows:
            break
    if plan.transposed:
        _transpose(state)
    if plan.complemented:
        _complement(state, plan.box)
    if plan.first_column:
        _pad(state, plan.first_column)
        for i in range(state[0]):
            sizes[i] += 1


@inline
def _reverse(items: Ints) -> None:
    for i in range(len(items) // 2):
        items[i], items[-1 - i] = items[-1 - i], items[i]


@kernel
def _transpose(state: Ints) -> None:
    """Running totals of the counts are the transpose's sizes, and gaps are its counts."""
    distinct, sizes, counts = unpack(state)
    total = 0
    for i in range(distinct - 1, -1, -1):
        total += counts[i]
        next_smaller = sizes[i - 1] if i else 0
        counts[i] = sizes[i] - next_smaller
        sizes[i] = total
    _reverse(sizes[:distinct])
    _reverse(counts[:distinct])


@kernel
def _pad(state: Ints, rows: int) -> None:
    """Add parts of size 0, until there is a part for each row."""
    distinct, sizes, counts = unpack(state)
    zeros = rows - number_of_parts(state)
    if zeros > 0:
        for i in range(distinct, 0, -1):
            sizes[i] = sizes[i - 1]
            counts[i] = counts[i - 1]
        sizes[0] = 0
        counts[0] = zeros
        state[0] = distinct + 1


@kernel
def _complement(state: Ints, box: Box) -> None:
    """Replace each row by what it leaves empty."""
    _pad(state, box.rows)
    distinct, sizes, counts = unpack(state)
    _reverse(sizes[:distinct])
    _reverse(counts[:distinct])
    state[0] = 0
    for i in range(distinct):
        if sizes[i] < box.columns:
            sizes[state[0]] = box.columns - sizes[i]
            counts[state[0]] = counts[i]
            state[0] += 1
