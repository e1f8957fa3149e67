"""Tables and their margins: checks, and a few particular tables to start from."""

import math
from typing import Any, NamedTuple

import numpy as np

from samplers._core.checks import (
    MAX_CELLS,
    MAX_LINES,
    MAX_N,
    BadType,
    BadValue,
    whole_number,
    whole_numbers,
)
from samplers._core.jit import Ints

# Tables 1 and 2 of the paper, which has them from Diaconis and Efron (1985).
CLASSICS = {
    "eye_hair": [[68, 119, 26, 7], [20, 84, 17, 94], [15, 54, 14, 10], [5, 29, 14, 16]],
    "children_income": [
        [2161, 3577, 2184, 1636],
        [2755, 5081, 2222, 1052],
        [936, 1753, 640, 306],
        [225, 419, 96, 38],
        [39, 98, 31, 14],
    ],
}


class Lines(NamedTuple):
    """The rows, or the columns, that are not empty, from the largest sum down."""

    sums: Ints
    offsets: Ints  # a cell's place in the flat table is its row's offset plus its column's


class Margins:
    def __init__(self, rows: Any, cols: Any) -> None:
        row_sums, col_sums = whole_numbers("rows", rows), whole_numbers("cols", cols)
        _check_size("rows", len(row_sums), len(col_sums), sum(row_sums))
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
        rows, cols = self.rows, self.cols[::-1] if mirrored else self.cols
        ends = np.minimum.outer(np.cumsum(rows), np.cumsum(cols))
        begins = np.maximum.outer(np.cumsum(rows) - rows, np.cumsum(cols) - cols)
        table = np.maximum(ends - begins, 0)
        return table[:, ::-1] if mirrored else table

    def independent(self) -> Ints:
        """A table close to r_i c_j / n: each row takes its share of what the columns have left."""
        table, left = np.zeros(self.shape, np.int64), self.cols.astype(object)
        for i, row_sum in enumerate(self.rows.tolist()):
            if row_sum:
                table[i] = np.diff(np.cumsum(left) * row_sum // left.sum(), prepend=0)
                left = left - table[i].astype(object)
        return table


def _lines(sums: Ints, stride: int) -> Lines:
    order = np.argsort(-sums, kind="stable")[: np.count_nonzero(sums)]
    return Lines(sums[order], order * stride)


def _check_size(name: str, I: int, J: int, total: int) -> None:
    if min(I, J) < 1:
        raise BadValue(name, "must make a table of at least one row and one column")
    if max(I, J) > MAX_LINES or I * J > MAX_CELLS:
        limits = f"{MAX_LINES:,} rows or columns and {MAX_CELLS:,} cells"
        raise BadValue(name, f"would make a table of {I:,} x {J:,}; the limits are {limits}")
    if total > MAX_N:
        raise BadValue(name, f"must have a total of at most {MAX_N:,}, not {total:,}")


def as_table(name: str, table: Any) -> Ints:
    """Lists, an array, a data frame or the name of a classic table, as a checked array."""
    if isinstance(table, str):
        if table not in CLASSICS:
            raise BadValue(name, f"must be rows of counts, or one of {', '.join(CLASSICS)}")
        table = CLASSICS[table]
    if np.ma.isMaskedArray(table):
        table = table.tolist()  # masked cells become None, and are refused below
    elif hasattr(table, "__array__"):
        table = np.asarray(table)
    rows = list(table) if np.iterable(table) and not isinstance(table, dict) else None
    if rows is None or not all(np.iterable(r) and not isinstance(r, str | dict) for r in rows):
        raise BadType(name, "must have two dimensions: a list of rows, an array or a data frame")
    rows = [list(row) for row in rows]
    width = len(rows[0]) if rows else 0
    _check_size(name, len(rows), width, 0)
    for i, row in enumerate(rows):
        if len(row) != width:
            raise BadValue(name, f"row {i + 1} has {len(row)} cells, but row 1 has {width}")
        for j, cell in enumerate(row):
            try:
                row[j] = whole_number("", cell, most=MAX_N)
            except BadValue as bad:
                raise type(bad)(name, f"row {i + 1}, column {j + 1} {bad.problem}") from None
    _check_size(name, len(rows), width, sum(map(sum, rows)))
    return np.array(rows, np.int64)
