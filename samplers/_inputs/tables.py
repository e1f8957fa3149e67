"""Users' tables and margins, in whatever form they come, as checked whole numbers."""

from typing import Any

import numpy as np

from samplers._inputs.checks import (
    MAX_CELLS,
    MAX_LINES,
    MAX_N,
    BadType,
    BadValue,
    whole_number,
    whole_numbers,
)
from samplers._inputs.frames import (
    is_total,
    labels_of,
    nearly_whole,
    series_labels,
    without_label_columns,
    without_totals,
)
from samplers._jit.jit import Ints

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
    """Row sums, or column sums: a list, a series, or one row or column of a matrix."""
    if hasattr(sums, "toarray"):
        sums = sums.toarray()
    if hasattr(sums, "__array__") and not np.ma.isMaskedArray(sums):
        labels = series_labels(sums)
        sums = np.asarray(sums)
        if sums.ndim > 1 and sums.size != max(sums.shape):
            raise BadType(name, f"must be one list of sums, not an array of shape {sums.shape}")
        sums = sums.ravel().tolist() if sums.ndim else sums.item()
        if labels and is_total(labels[-1]) and sums[:-1]:
            *parts, total = as_margin(name, sums)
            return parts if total == sum(parts) else [*parts, total]
    if isinstance(sums, list | tuple):
        sums = [n if type(n) is int else nearly_whole(n) for n in sums]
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
    """Lists, an array, a sparse matrix, a data frame or a classic's name, as a checked array.

    A data frame loses its columns of row labels, and any totals once they are checked.
    """
    if isinstance(table, str):
        if table not in CLASSICS:
            raise BadValue(name, f"must be rows of counts, or one of {', '.join(CLASSICS)}")
        table = CLASSICS[table]
    shape: tuple[int, ...] = getattr(table, "shape", ())
    if len(shape) == 2:
        spare = 2 * hasattr(table, "columns") * (min(shape) > 2)  # for labels and totals
        if max(shape) > MAX_LINES + spare or (shape[0] - spare) * (shape[1] - spare) > MAX_CELLS:
            check_size(name, shape[0], shape[1], 0)  # before a sparse matrix is made dense
    if (labels := labels_of(table)) is not None:
        cells, rows, columns = without_label_columns(name, np.asarray(table), *labels)
        return without_totals(name, _counts(name, cells, (rows, columns)), rows, columns)
    if np.ma.isMaskedArray(table):
        table = table.tolist()  # masked cells become None, and are refused below
    elif hasattr(table, "toarray"):
        table = table.toarray()
    elif hasattr(table, "__array__"):
        table = np.asarray(table)
    return _counts(name, table)


def _counts(name: str, table: Any, labels: tuple[list[str], list[str]] | None = None) -> Ints:
    if isinstance(table, np.ndarray) and table.ndim == 2 and table.dtype.kind in "iu":
        check_size(name, len(table), table.shape[1], 0)
        if table.min() >= 0 and table.max() <= MAX_N:
            check_size(name, len(table), table.shape[1], int(table.sum()))
            return np.array(table, np.int64, order="C")
    rows = list(table) if np.iterable(table) and not isinstance(table, dict) else None
    if rows is None or not all(np.iterable(r) and not isinstance(r, str | dict) for r in rows):
        raise BadType(name, "must have two dimensions: a list of rows, an array or a data frame")
    rows = [np.asarray(row).tolist() if hasattr(row, "dims") else list(row) for row in rows]
    width = len(rows[0]) if rows else 0
    check_size(name, len(rows), width, 0)
    if np.iterable(rows[0][0]) and not isinstance(rows[0][0], str | bytes):
        advice = "Sum over the other axes, or take one slice"
        raise BadType(name, f"has three or more dimensions, but a table has two. {advice}")
    for i, row in enumerate(rows):
        if len(row) != width:
            raise BadValue(name, f"row {i + 1} has {len(row)} cells, but row 1 has {width}")
        for j, cell in enumerate(row):
            try:
                row[j] = whole_number("", nearly_whole(cell), most=MAX_N)
            except BadValue as bad:
                named = f" ({labels[0][i]!r}, {labels[1][j]!r})" if labels else ""
                raise type(bad)(name, f"row {i + 1}, column {j + 1}{named} {bad.problem}") from None
    check_size(name, len(rows), width, sum(map(sum, rows)))
    return np.array(rows, np.int64)
