"""Bounds on a table's cells that are given as a file, for a config and for the command."""

from typing import Any

import numpy as np

from pipeline.errors import BadInput
from pipeline.tablefiles import LabelledTable
from samplers._inputs import suggestion
from samplers._jit import Floats


def matched(bounds: LabelledTable, table: LabelledTable, name: str) -> Floats:
    """The bounds in the order of the table's labels, where both have labels."""
    if bounds.counts.shape != np.shape(table.counts):
        shapes = (" x ".join(map(str, np.shape(t.counts))) for t in (bounds, table))
        raise BadInput("{} is {}, but the table is {}".format(name, *shapes))
    rows = _order(table.row_labels, bounds.row_labels, f"{name} has no row")
    columns = _order(table.column_labels, bounds.column_labels, f"{name} has no column")
    return bounds.counts[rows][:, columns]


def _order(ours: list[str] | None, theirs: list[str] | None, lacks: str) -> Any:
    """Where each of our labels is among theirs."""
    if not ours or not theirs or ours == theirs:
        return slice(None)
    for label in ours:
        if label not in theirs:
            raise BadInput(f"{lacks} {label!r}; {suggestion(label, theirs)}")
        if ours.count(label) > 1:
            raise BadInput(f"the table has the label {label!r} twice, so bounds cannot be matched")
    return [theirs.index(label) for label in ours]
