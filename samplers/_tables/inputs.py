"""Users' tables and margins, in whatever form they come, as checked whole numbers."""

from typing import Any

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


def as_margin(name: str, sums: Any) -> list[int]:
    """Row sums, or column sums."""
    return whole_numbers(name, sums)


def check_size(name: str, I: int, J: int, total: int) -> None:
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
    check_size(name, len(rows), width, 0)
    for i, row in enumerate(rows):
        if len(row) != width:
            raise BadValue(name, f"row {i + 1} has {len(row)} cells, but row 1 has {width}")
        for j, cell in enumerate(row):
            try:
                row[j] = whole_number("", cell, most=MAX_N)
            except BadValue as bad:
                raise type(bad)(name, f"row {i + 1}, column {j + 1} {bad.problem}") from None
    check_size(name, len(rows), width, sum(map(sum, rows)))
    return np.array(rows, np.int64)
