"""A command's table and the bounds on its cells, read together so that each checks the other."""

import contextlib
import logging
from pathlib import Path
from typing import Any

import numpy as np

from pipeline import tablefiles
from pipeline.config.bounds import matched
from pipeline.config.scalars import read_scalar
from pipeline.errors import BadInput
from pipeline.tablefiles import LabelledTable, ReadOptions, read_table
from samplers._inputs import CLASSICS, BadValue
from samplers._tables import as_bounds

Floats = np.ndarray
PLAIN_BOUNDS = (
    "Of the options for reading, only --encoding applies to the file of bounds. Write it as a "
    "plain table with no totals, with 0 in a forbidden cell and inf in a free one."
)

log = logging.getLogger("pipeline")


def read_counts(file: str, options: ReadOptions) -> LabelledTable:
    if file in CLASSICS and not Path(file).exists():
        return LabelledTable(CLASSICS[file], None, None, [])  # type: ignore[arg-type,unused-ignore]
    table = read_table(file, options)
    for note in table.notes:
        log.warning("Note: %s", note)
    return table


def read_bounds(
    table: LabelledTable, at_most: str | None, empty_diagonal: bool, options: ReadOptions
) -> Floats | None:
    """A bound for each cell, which the table keeps; None if none was asked for."""
    if at_most is None and not empty_diagonal:
        return None
    counts = np.asarray(table.counts)
    given: Any = at_most
    if at_most is not None and at_most.lower() != "inf":
        with contextlib.suppress(ValueError):
            given = read_scalar(at_most)
        if not isinstance(given, int | float):
            given = _bounds_in(Path(at_most), table, options)
    try:
        bounds = as_bounds(given, counts.shape).copy()  # type: ignore[arg-type,unused-ignore]
    except BadValue as bad:
        raise BadInput(f"--at-most {bad.problem}") from None
    if empty_diagonal:
        bounds[_diagonal(table)] = 0
    if len(over := np.argwhere(counts > bounds)):
        i, j = over[0]
        row, column = (
            repr(labels[k]) if labels else k + 1
            for k, labels in ((i, table.row_labels), (j, table.column_labels))
        )
        others = f" ({len(over):,} cells are over their bounds)" if len(over) > 1 else ""
        raise BadInput(
            f"row {row}, column {column} of the table is {counts[i, j]:,}, but may be at most "
            f"{bounds[i, j]:,.0f}{others}. To leave a cell out of the test, set it to 0 in the file"
        )
    return bounds


def _bounds_in(path: Path, table: LabelledTable, options: ReadOptions) -> Floats:
    if not path.is_file():
        raise BadInput(f"--at-most takes a whole number or a file, and there is no file {path}")
    try:
        bounds = tablefiles.read_bounds(path, ReadOptions(encoding=options.encoding))
    except BadInput as error:
        cause = str(error).partition("\n")[0]  # without the offers, which a config alone can take
        raise BadInput(f"--at-most {cause}\n{PLAIN_BOUNDS}") from None
    for note in bounds.notes:
        log.warning("Note on %s: %s", path, note)
    if any("--" in note for note in bounds.notes):
        log.warning(PLAIN_BOUNDS)
    return matched(bounds, table, f"--at-most {path}")


def _diagonal(table: LabelledTable) -> tuple[list[int], list[int]]:
    """The cells whose row and column have the same label; or else those of a square's diagonal."""
    rows, columns = table.row_labels or [], table.column_labels or []
    if (set(rows) <= set(columns) or set(columns) <= set(rows)) and rows and columns:
        cells = [(i, j) for i, a in enumerate(rows) for j, b in enumerate(columns) if a == b]
        return [i for i, _ in cells], [j for _, j in cells]
    I, J = np.shape(table.counts)
    if I != J:
        needs = "a square table, or the same labels for rows and columns"
        raise BadInput(f"--empty-diagonal needs {needs}; this one is {I} x {J}")
    return list(range(I)), list(range(I))


def read_table_and_bounds(
    file: str, options: ReadOptions, at_most: str | None, empty_diagonal: bool
) -> tuple[LabelledTable, Floats | None]:
    table = read_counts(file, options)
    return table, read_bounds(table, at_most, empty_diagonal, options)
