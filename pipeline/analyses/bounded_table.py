"""A command's table and the bounds on its cells, read together so that each checks the other."""

import contextlib
import logging
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline import tablefiles
from pipeline.config.bounds import CellBounds, labelled
from pipeline.config.scalars import read_scalar
from pipeline.errors import BadInput
from pipeline.tablefiles import LabelledTable, ReadOptions
from samplers._inputs import CLASSICS, BadValue, Labelled, whole_number

PLAIN_BOUNDS = (
    "Of the options for reading, only --encoding applies to the file of bounds. Write it as a "
    "plain table with no totals, with 0 in a forbidden cell and inf in a free one."
)

log = logging.getLogger("pipeline")


def read_table_and_bounds(
    file: str, options: ReadOptions, at_most: str | None, empty_diagonal: bool
) -> tuple[LabelledTable, NDArray[np.float64] | None]:
    """The table, and a bound for each of its cells if any was asked for. Logs the notes."""
    if at_most is None and not empty_diagonal:
        return _table(file, options, None), None
    bounds = CellBounds(_at_most(at_most, options), empty_diagonal, f"--at-most {at_most}")
    table = _table(file, options, bounds)
    return table, bounds.on(labelled(table))


def _table(file: str, options: ReadOptions, bounds: CellBounds | None) -> LabelledTable:
    if file in CLASSICS and not Path(file).exists():
        if options != ReadOptions():
            raise BadInput(f"{file} is built in, and takes none of the options for reading a file")
        return LabelledTable(np.array(CLASSICS[file]), None, None, [])
    table = tablefiles.read_table(file, options, bounds)
    for note in table.notes:
        log.warning("Note: %s", note)
    return table


def _at_most(text: str | None, options: ReadOptions) -> float | Labelled:
    if text is None or text.lower() == "inf":
        return np.inf
    number: Any = None
    with contextlib.suppress(ValueError):
        number = read_scalar(text)
    if not isinstance(number, int | float):
        return _bounds_in(Path(text), options)
    try:
        return float(whole_number("at_most", number, most=10**40))  # as large as can be typed
    except BadValue:
        raise BadInput(f"--at-most must be a whole number from 0 up, or inf, not {text}") from None


def _bounds_in(path: Path, options: ReadOptions) -> Labelled:
    if not path.is_file():
        raise BadInput(f"--at-most takes a whole number or a file, and there is no file {path}")
    try:
        bounds = tablefiles.read_bounds(path, ReadOptions(encoding=options.encoding), PLAIN_BOUNDS)
    except BadInput as error:
        raise BadInput(f"--at-most {error}") from None
    for note in bounds.notes:
        log.warning("Note on %s: %s", path, note)
    return labelled(bounds)
