"""Tables and their margins: checks, and a few particular tables to start from."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from samplers._inputs.checks import BadValue
from samplers._inputs.tables import as_margin, check_size
from samplers._jit.jit import Floats, Ints
from samplers._tables.margins import entropy

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2  # its multiples are evenly spread modulo 1


class Lines(NamedTuple):
    """The rows, or the columns, that are not empty, from the largest sum down."""

    sums: Ints
    offsets: Ints  # a cell's place in the flat table is its row's offset plus its column's


class Margins:
    """Checked row and column sums. `freedom` is the dimension of the set of their tables."""

    def __init__(self, rows: Any, cols: Any) -> None:
        row_sums = as_margin("rows", rows)
        col_sums = as_margin("cols", cols)
        self.n = sum(row_sums)
        check_size("rows", len(row_sums), len(col_sums), self.n)
        if sum(col_sums) != self.n:
            raise BadValue("cols", f"add up to {sum(col_sums):,}, but rows to {self.n:,}")
        self.rows = np.array(row_sums, np.int64)
        self.cols = np.array(col_sums, np.int64)
        self.shape = len(row_sums), len(col_sums)
        self.cells = math.prod(self.shape)
        self.row_lines = _lines(self.rows, stride=len(col_sums))
        self.col_lines = _lines(self.cols, stride=1)
        free_rows = max(len(self.row_lines.sums) - 1, 0)
        free_cols = max(len(self.col_lines.sums) - 1, 0)
        self.freedom = free_rows * free_cols

    @classmethod
    def of(cls, table: Ints) -> "Margins":
        return cls(table.sum(1), table.sum(0))

    @property
    def widest_range(self) -> int:
        """The most by which a cell can differ between two tables: that of the heaviest lines."""
        row = int(self.rows.max())
        col = int(self.cols.max())
        return min(row, col, self.n - row, self.n - col)

    @functools.cached_property
    def typical_means(self) -> Floats:
        """The table of maximum entropy, on `row_lines` and `col_lines`: the heaviest come first."""
        return entropy.typical(self.row_lines.sums, self.col_lines.sums).mean

    def corner(self, mirrored: bool = False) -> Ints:
        """The north-west corner table, or the north-east: as far from independence as any."""
        way = -1 if mirrored else 1
        return north_west(self.rows, self.cols[::way])[:, ::way]

    def extreme(self, row_order: Ints, col_order: Ints) -> Ints:
        """The corner table, with the rows and the columns taken in these orders."""
        table = np.zeros(self.shape, np.int64)
        table[np.ix_(row_order, col_order)] = north_west(self.rows[row_order], self.cols[col_order])
        return table

    def independent(self) -> Ints:
        """A table close to r_i c_j / n: each row takes its share of what the columns have left."""
        table = np.zeros(self.shape, np.int64)
        left = self.cols.astype(object)  # products of sums can pass 2^63
        for i, row_sum in enumerate(self.rows.tolist()):
            if row_sum:
                table[i] = np.diff(np.cumsum(left) * row_sum // left.sum(), prepend=0)
                left = left - table[i].astype(object)
        return table

    def rounded_down(self, means: Floats) -> Ints:
        """Whole numbers near real ones, with no sum above its margin. Fractions are not just lost.

        Each row is rounded along its running sum, from a phase of its own. What a line then has
        too much is taken from all of its cells in proportion.
        """
        phases = np.arange(len(means))[:, None] * GOLDEN_RATIO % 1
        running = (np.cumsum(means, axis=1) + phases).astype(np.int64)
        table = np.diff(running, axis=1, prepend=0)
        _trim_rows(table, self.rows)
        _trim_rows(table.T, self.cols)
        return table


def _trim_rows(table: Ints, sums: Ints) -> None:
    running = np.cumsum(table, axis=1)
    totals = running[:, -1:]
    excess = (totals - sums[:, None]).clip(0)
    taken = np.ceil(running / totals.clip(1) * excess).astype(np.int64)
    table -= np.minimum(table, np.diff(taken, axis=1, prepend=0))


def north_west(rows: Ints, cols: Ints) -> Ints:
    """Lay the rows end to end, and the columns too. A cell gets the overlap of its two lines."""
    ends = np.minimum.outer(np.cumsum(rows), np.cumsum(cols))
    begins = np.maximum.outer(np.cumsum(rows) - rows, np.cumsum(cols) - cols)
    return np.maximum(ends - begins, 0)


def _lines(sums: Ints, stride: int) -> Lines:
    order = np.argsort(-sums, kind="stable")[: np.count_nonzero(sums)]
    return Lines(sums[order], order * stride)
