"""Upper bounds on the cells: the user's `at_most`, and what it leaves of the tables."""

import functools
import math
import numbers
from typing import Any

import numpy as np

from samplers._inputs.checks import MAX_N, Argument, BadType, BadValue
from samplers._inputs.tables import bounds_by_label
from samplers._jit.jit import Floats, Ints
from samplers._tables.margins import entropy, flows
from samplers._tables.margins.flows import Mask
from samplers._tables.margins.sums import Margins

A_BOUND = "a whole number from 0 up, or inf"


def as_bounds(at_most: Any, shape: tuple[int, int], table: Any = None) -> Floats:
    """A bound for each cell, inf where there is none. Two data frames are matched by label."""
    if at_most is None:
        return np.full(shape, math.inf)
    at_most = bounds_by_label("at_most", at_most, table)
    if np.ma.isMaskedArray(at_most):
        at_most = at_most.tolist()  # masked cells become None, and are refused below
    given = np.asarray(at_most) if hasattr(at_most, "__array__") else np.array(at_most, object)
    if given.shape not in ((), shape):
        found = " x ".join(map(str, given.shape)) if given.ndim > 1 else f"a list of {len(given)}"
        wanted = f"one number, or a matrix of {shape[0]} x {shape[1]} like the table"
        raise BadValue("at_most", f"must be {wanted}; not {found}")
    if given.dtype.kind in "iuf":
        bounds = given.astype(float)
    else:
        bounds = np.array([_number(bound) for bound in given.flat]).reshape(given.shape)
    bad = np.argwhere(~(bounds >= 0) | (bounds != np.floor(bounds)))
    if len(bad):
        cell = f"row {bad[0, 0] + 1}, column {bad[0, 1] + 1} " if given.ndim else ""
        raise BadValue("at_most", f"{cell}must be {A_BOUND}, not {given.item(*bad[0])!r}")
    return np.broadcast_to(bounds, shape)


def _number(bound: Any) -> float:
    if isinstance(bound, bool | np.bool_):  # a mask of allowed cells would pass for bounds of 1
        advice = "For a mask of the allowed cells, give numpy.where(mask, numpy.inf, 0)"
        raise BadType("at_most", f"takes numbers, not True and False. {advice}")
    if isinstance(bound, numbers.Real):
        return math.inf if isinstance(bound, int) and bound > MAX_N else float(bound)
    return math.inf if isinstance(bound, str) and bound.lower() == "inf" else math.nan


class Bounds:
    """The tables with given margins and bounds. Making this refuses bounds that no table keeps."""

    def __init__(self, margins: Margins, at_most: Floats, observed: Ints | None = None) -> None:
        self.margins = margins
        self.at_most = at_most
        self.allowed = at_most > 0
        self.natural = np.minimum.outer(margins.rows, margins.cols)  # what the margins alone allow
        self.most = np.minimum(at_most, self.natural).astype(np.int64)
        self.forbids = bool((self.natural[~self.allowed] > 0).any())
        self.caps = bool((self.most < self.natural)[self.allowed].any())  # a positive bound binds
        if observed is not None:
            self.check("table", observed)
        self.some_table = self.corner() if observed is None else observed
        if self.some_table.sum() < margins.n:
            reason = flows.fault(self.some_table, margins, np.minimum(at_most, MAX_N).astype(int))
            raise BadValue("at_most", f"leaves no table with these sums: {reason}")

    def check(self, name: str, table: Ints) -> None:
        over = np.argwhere(table > self.most)
        if len(over):
            i, j = over[0]
            cell = f"row {i + 1}, column {j + 1} is {table[i, j]:,}, but "
            allows = f" allows only {self.most[i, j]:,} there"
            others = f" ({len(over):,} cells are over their bounds)" if len(over) > 1 else ""
            raise BadValue(name, cell, Argument("at_most"), allows, others)

    def corner(self, mirrored: bool = False) -> Ints:
        """Like the north-west corner table, or the north-east, as far as the bounds permit."""
        I, J = self.margins.shape
        way = -1 if mirrored else 1
        return self.extreme(np.arange(I), np.arange(J)[::way])

    def extreme(self, row_order: Ints, col_order: Ints) -> Ints:
        """A table made greedily, with the rows and the columns taken in these orders."""
        table = np.zeros_like(self.most)
        cells = np.ix_(row_order, col_order)
        rows = self.margins.rows[row_order]
        cols = self.margins.cols[col_order]
        table[cells] = flows.fill(table, rows, cols, self.most[cells])
        return table

    def independent(self) -> Ints:
        """A table close to the expected counts."""
        return self._near(self.expected)

    def typical(self) -> Ints:
        """A table close to the one of maximum entropy."""
        loose = self.some_table * (self.room > 0)
        fit = entropy.typical_within(loose.sum(1), loose.sum(0), self.room)
        return self._near(self.some_table - loose + fit.mean.clip(0))

    def _near(self, means: Floats) -> Ints:
        guess = np.minimum(self.margins.rounded_down(means), self.most)
        return flows.fill(guess, self.margins.rows, self.margins.cols, self.most)

    @functools.cached_property
    def room(self) -> Ints:
        """`most`, but 0 in the cells that every table has at 0, or at their bound."""
        return self.most * flows.movable(self.some_table, self.most)

    @functools.cached_property
    def obstacles(self) -> Mask:
        """The cells that hold 2 x 2 moves back: the forbidden, and those with a small bound.

        A bound is small if it binds, and another cell has over twice its room.
        """
        if not self.freedom:
            return np.zeros_like(self.allowed)
        binds = self.most < self.natural
        return binds & (2 * self.most < self.room.max())

    @functools.cached_property
    def freedom(self) -> int:
        """The dimension of the set of tables: 0 if there is only one."""
        return flows.cycles(self.room > 0)

    @functools.cached_property
    def support(self) -> Mask:
        """The cells with a positive expected count. Only the forbidden cells have a say in it."""
        return flows.movable(self.some_table, self.allowed * (self.margins.n + 1))

    @functools.cached_property
    def degrees_of_freedom(self) -> int:
        """Of the model of quasi-independence."""
        return flows.cycles(self.support)

    @functools.cached_property
    def expected(self) -> Floats:
        """Under quasi-independence: a_i b_j in the allowed cells, with the given sums."""
        return entropy.quasi_independent(self.margins.rows, self.margins.cols, self.support)
