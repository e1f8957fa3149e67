"""Users' tables and margins, in whatever form they come, as checked whole numbers."""

import warnings
from typing import Any

import numpy as np

from samplers._inputs import frames
from samplers._inputs.checks import (
    MAX_CELLS,
    MAX_LINES,
    MAX_N,
    BadType,
    BadValue,
    nearly_whole,
    whole_number,
    whole_numbers,
)
from samplers._inputs.labelled import Labelled
from samplers._inputs.roles import Role
from samplers._jit.jit import Ints

SPARE_LINES = 2  # by which a data frame may pass the limits, for its labels and totals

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
        labels = frames.series_labels(sums)
        sums = np.asarray(sums)
        if sums.ndim > 1 and sums.size != max(sums.shape):
            raise BadType(name, f"must be one list of sums, not an array of shape {sums.shape}")
        sums = sums.ravel().tolist() if sums.ndim else sums.item()
        if labels and Role.TOTAL.fits(labels[-1]) and sums[:-1]:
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

    A data frame loses its columns of row labels, and any totals once they are checked. True and
    False count as 1 and 0.
    """
    return np.ascontiguousarray(labelled_table(name, table).cells)


def bounds_by_label(name: str, bounds: Any, table: Any) -> Any:
    """Bounds in the order of the table's labels if both are data frames; otherwise as they are."""
    labelled = frames.as_labelled(bounds)
    if labelled is None:
        return bounds
    labelled = frames.with_text_as_labels(labelled)
    if frames.as_labelled(table) is None:
        return labelled.cells
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they were given when the table itself was checked
        counts = labelled_table("table", table)
    return _without_numbering(labelled).in_the_order_of(_without_numbering(counts), name)


def _without_numbering(frame: Labelled) -> Labelled:
    """A frame that has only pandas' default numbers is matched by place."""
    if frames.is_numbered(frame.rows) and frames.is_numbered(frame.columns):
        return Labelled(frame.cells)
    return frame


def labelled_table(name: str, table: Any) -> Labelled:
    """As `as_table`, with the labels that a data frame has left."""
    if isinstance(table, str):
        if table not in CLASSICS:
            raise BadValue(name, f"must be rows of counts, or one of {', '.join(CLASSICS)}")
        table = CLASSICS[table]
    _check_size_early(name, table)
    frame = frames.as_labelled(table)
    if frame is None:
        return Labelled(_counts(name, Labelled(_plain(table))))
    frame = frames.with_text_as_labels(frame)
    frames.check_first_column(name, frame)
    frame = frames.without_percentages(name, frame)
    return frames.without_totals(name, Labelled(_counts(name, frame), frame.rows, frame.columns))


def _check_size_early(name: str, table: Any) -> None:
    """Refuse a huge sparse matrix before it is made dense."""
    shape: tuple[int, ...] = getattr(table, "shape", ())
    if len(shape) != 2:
        return
    spare = SPARE_LINES if hasattr(table, "columns") and min(shape) > SPARE_LINES else 0
    if max(shape) - spare > MAX_LINES or (shape[0] - spare) * (shape[1] - spare) > MAX_CELLS:
        check_size(name, shape[0], shape[1], 0)


def _plain(table: Any) -> Any:
    if np.ma.isMaskedArray(table):
        return table.tolist()  # masked cells become None, and are refused
    if hasattr(table, "toarray"):
        return table.toarray()
    return np.asarray(table) if hasattr(table, "__array__") else table


def _counts(name: str, table: Labelled) -> Ints:
    cells = table.cells
    if isinstance(cells, np.ndarray) and cells.ndim == 2 and cells.dtype.kind in "iub":
        check_size(name, len(cells), cells.shape[1], 0)
        if cells.min() >= 0 and cells.max() <= MAX_N:
            check_size(name, len(cells), cells.shape[1], int(cells.sum()))
            return np.array(cells, np.int64, order="C")
    rows = _rows(name, cells)
    booleans = all(isinstance(cell, bool | np.bool_) for row in rows for cell in row)
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            try:
                row[j] = int(cell) if booleans else whole_number("", cell, 0, MAX_N, computed=True)
            except BadValue as bad:
                raise type(bad)(name, f"{_place(table, i, j)} {bad.problem}") from None
    check_size(name, len(rows), len(rows[0]), sum(map(sum, rows)))
    return np.array(rows, np.int64)


def _rows(name: str, cells: Any) -> list[list[Any]]:
    """The cells as lists of one length."""
    rows = list(cells) if np.iterable(cells) and not isinstance(cells, dict) else None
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
    return rows


def _place(table: Labelled, i: int, j: int) -> str:
    labels = [repr(side[k]) for side, k in ((table.rows, i), (table.columns, j)) if side]
    return f"row {i + 1}, column {j + 1}" + (f" ({', '.join(labels)})" if labels else "")
