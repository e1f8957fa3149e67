"""A table with its labels, whether it came from a file or from a data frame."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from samplers._inputs.checks import BadValue, suggestion
from samplers._inputs.totals import Totals, Trials, find_totals, find_trials


@dataclass(frozen=True, eq=False)
class Labelled:
    """The cells as an array, and the labels of each side, or None where it has none."""

    cells: Any
    rows: list[str] | None = None
    columns: list[str] | None = None

    def totals(self, said: bool | None = None) -> Totals:
        """The lines that hold totals. `said` is whether the user says that there are some."""
        return find_totals(self.cells, *self._labels(), said)

    def trials(self, said: bool = False) -> Trials | None:
        """The line that holds numbers of trials, if one seems to."""
        return find_trials(self.cells, *self._labels(), said)

    def without(self, rows: Collection[int] = (), columns: Collection[int] = ()) -> "Labelled":
        I, J = self.cells.shape
        return self._at(np.delete(np.arange(I), list(rows)), np.delete(np.arange(J), list(columns)))

    def transposed(self) -> "Labelled":
        return Labelled(self.cells.T, self.columns, self.rows)

    def in_the_order_of(self, table: "Labelled", name: str) -> Any:
        """These cells, such as bounds, in the order of the table's labels where both have some."""
        if self.cells.shape != table.cells.shape:
            ours, theirs = (" x ".join(map(str, t.cells.shape)) for t in (self, table))
            raise BadValue(name, f"is {ours}, but the table is {theirs}")
        rows = _places(name, "row", table.rows, self.rows)
        columns = _places(name, "column", table.columns, self.columns)
        return self.cells[rows][:, columns]

    def _labels(self) -> tuple[list[str], list[str]]:
        I, J = self.cells.shape
        return self.rows or [""] * I, self.columns or [""] * J

    def _at(self, rows: np.ndarray, columns: np.ndarray) -> "Labelled":
        return Labelled(
            self.cells[rows][:, columns],
            self.rows and [self.rows[i] for i in rows],
            self.columns and [self.columns[j] for j in columns],
        )


def _places(name: str, kind: str, wanted: list[str] | None, labels: list[str] | None) -> Any:
    """Where each wanted label is among the labels."""
    if not wanted or not labels or wanted == labels:
        return slice(None)
    places = {label: k for k, label in enumerate(labels)}
    for label, times in Counter(wanted).items():
        if label not in places:
            problem = f"has other row or column labels than the table, with no {kind} {label!r}"
            raise BadValue(name, f"{problem}; {suggestion(label, labels)}")
        if times > 1:
            raise BadValue(name, f"cannot be matched, as the table has the label {label!r} twice")
    return [places[label] for label in wanted]
