"""Bounds on a table's cells, as they bear on the reading of its file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.tablefiles import LabelledTable, OverBound
from samplers._inputs import BadValue, Labelled


def labelled(table: LabelledTable) -> Labelled:
    return Labelled(np.asarray(table.counts), table.row_labels, table.column_labels)


@dataclass(frozen=True)
class CellBounds:
    """What the user allows in each cell, before the table's shape and labels are known."""

    at_most: float | Labelled = np.inf
    empty_diagonal: bool = False
    name: str = "at_most"  # by which a message calls the bounds

    @property
    def is_binary(self) -> bool:
        """Whether a table of 0s and 1s is wanted."""
        if isinstance(self.at_most, Labelled):
            return bool(self.at_most.cells.max() == 1)
        return self.at_most == 1

    def on(self, table: Labelled) -> Any:
        """A bound for each cell of the table. Raises OverBound if the table does not keep them."""
        if isinstance(self.at_most, Labelled):
            try:
                bounds = self.at_most.in_the_order_of(table, self.name).copy()
            except BadValue as bad:
                raise OverBound(str(bad)) from None
        else:
            bounds = np.full(table.cells.shape, float(self.at_most))
        if self.empty_diagonal:
            bounds[_diagonal(table)] = 0
        if (table.cells > bounds).any():
            raise self._broken(table, bounds)
        return bounds

    def _broken(self, table: Labelled, bounds: Any) -> OverBound:
        over = np.argwhere(table.cells > bounds)
        i, j = over[0]
        row = repr(table.rows[i]) if table.rows else i + 1
        column = repr(table.columns[j]) if table.columns else j + 1
        cause = (
            f"row {row}, column {column} of the table is {table.cells[i, j]:,}, but may be at "
            f"most {bounds[i, j]:,.0f}"
        )
        if len(over) > 1:
            cause += f" ({len(over):,} cells are over their bounds)"
        if not bounds[table.cells > bounds].any():  # only forbidden cells, which play no part
            cause += ". To leave these cells out of the test, give a copy of the file with 0 there"
        return OverBound(cause, {"presence": True}) if self.is_binary else OverBound(cause)


def _diagonal(table: Labelled) -> tuple[list[int], list[int]]:
    """The cells whose row and column have the same label; or else those of a square's diagonal."""
    rows = table.rows or []
    columns = table.columns or []
    if rows and columns and (set(rows) <= set(columns) or set(columns) <= set(rows)):
        cells = [(i, j) for i, a in enumerate(rows) for j, b in enumerate(columns) if a == b]
        return [i for i, _ in cells], [j for _, j in cells]
    I, J = table.cells.shape
    if I != J:
        needs = "a square table, or the same labels for rows and columns"
        raise OverBound(f"--empty-diagonal needs {needs}; this one is {I} x {J}")
    return list(range(I)), list(range(I))
