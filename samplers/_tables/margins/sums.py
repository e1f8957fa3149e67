"""Tables and their margins: checks, and a few particular tables to start from."""

import math
from typing import Any, NamedTuple

import numpy as np

from samplers._inputs.checks import BadValue
from samplers._inputs.tables import as_margin, check_size
from samplers._jit.jit import Floats, Ints

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class Lines(NamedTuple):
    """The rows, or the columns, that are not empty, from the largest sum down."""

    sums: Ints
    offsets: Ints  # a cell's place in the flat table is its row's offset plus its column's


class Margins:
    def __init__(self, rows: Any, cols: Any) -> None:
        row_sums, col_sums = as_margin("rows", rows), as_margin("cols", cols)
        check_size("rows", len(row_sums), len(col_sums), sum(row_sums))
        if sum(row_sums) != sum(col_sums):
            raise BadValue("cols", f"add up to {sum(col_sums):,}, but rows to {sum(row_sums):,}")
        self.rows, self.cols = np.array(row_sums, np.int64), np.array(col_sums, np.int64)
        self.n, self.shape = sum(row_sums), (len(row_sums), len(col_sums))
        self.cells = math.prod(self.shape)
        self.row_lines, self.col_lines = _lines(self.rows, len(col_sums)), _lines(self.cols, 1)
        I, J = len(self.row_lines.sums), len(self.col_lines.sums)
        self.freedom = (I - 1) * (J - 1) if self.n else 0

    @classmethod
    def of(cls, table: Ints) -> "Margins":
        return cls(table.sum(1), table.sum(0))

    def corner(self, mirrored: bool = False) -> Ints:
        """The north-west corner table, or the north-east: as far from independence as any."""
        way = -1 if mirrored else 1
        return north_west(self.rows, self.cols[::way])[:, ::way]

    def independent(self) -> Ints:
        """A table close to r_i c_j / n: each row takes its share of what the columns have left."""
        table, left = np.zeros(self.shape, np.int64), self.cols.astype(object)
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
        table: Any = np.diff(
            (np.cumsum(means, axis=1) + phases).astype(np.int64), axis=1, prepend=0
        )
        for lines, sums in ((table, self.rows), (table.T, self.cols)):
            running = np.cumsum(lines, axis=1)
            excess = (running[:, -1:] - sums[:, None]).clip(0)
            taken = np.ceil(running / running[:, -1:].clip(1) * excess).astype(np.int64)
            lines -= np.minimum(lines, np.diff(taken, axis=1, prepend=0))
        return table


def north_west(rows: Ints, cols: Ints) -> Ints:
    """Lay the rows end to end, and the columns too. A cell gets the overlap of its two lines."""
    ends = np.minimum.outer(np.cumsum(rows), np.cumsum(cols))
    begins = np.maximum.outer(np.cumsum(rows) - rows, np.cumsum(cols) - cols)
    return np.maximum(ends - begins, 0)


def _lines(sums: Ints, stride: int) -> Lines:
    order = np.argsort(-sums, kind="stable")[: np.count_nonzero(sums)]
    return Lines(sums[order], order * stride)
