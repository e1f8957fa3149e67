"""The volume test on a user's files: a table, its bounds, and a statistic."""

import contextlib
import functools
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pipeline import tablefiles
from pipeline.config.bounds import matched
from pipeline.config.scalars import read_scalar
from pipeline.errors import BadInput
from pipeline.tablefiles import LabelledTable, ReadOptions, read_table
from pipeline.usercode import code as user_code
from pipeline.usercode.files import read_user_file
from samplers._engine import Observable
from samplers._inputs import CLASSICS, BadValue, one_of
from samplers._jit import Floats, Ints
from samplers._tables import (
    NAMES,
    SCHEMES,
    BesagClifford,
    TableFunction,
    VolumeTest,
    as_bounds,
    besag_clifford,
    volume_test,
)
from samplers._tables.testing import rare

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


def _statistic(name: str | None) -> str | TableFunction | None:
    if name is None or name.lower().replace("-", "_") in NAMES:
        return name
    if ".py:" not in name:
        raise BadInput(f"--statistic must be chi2, likelihood_ratio or file.py:name; not {name!r}")
    function = read_user_file(Path(), user_code.home(name)).find(user_code.short_name(name))
    checked = Observable("it", "", integer=False, function=function)

    @functools.wraps(function)
    def guarded(table: Ints) -> float:
        try:
            return checked.evaluate(table)
        except (Exception, SystemExit) as error:
            raise BadInput(f"--statistic {name} failed: {user_code.describe(error)}") from None

    return guarded


@contextlib.contextmanager
def _telling_of_long_waits() -> Iterator[None]:
    level = rare.log.level
    rare.log.setLevel(logging.INFO)
    rare.log.handlers += log.handlers
    try:
        yield
    finally:
        rare.log.setLevel(level)
        rare.log.handlers = [kept for kept in rare.log.handlers if kept not in log.handlers]


def run_test(
    file: str,
    table: LabelledTable,
    bounds: Floats | None,
    method: str,
    statistic: str | None,
    seed: int | None,
    scheme: str | None,
    options: dict[str, Any],
) -> tuple[VolumeTest, BesagClifford | None]:
    """`options` are the rest of `volume_test`'s."""
    shared: dict[str, Any] = {"method": method, "at_most": bounds, "rng": seed}
    shared["statistic"] = _statistic(statistic)
    try:
        if scheme:
            one_of("besag-clifford", scheme, SCHEMES)
        with _telling_of_long_waits():
            test = volume_test(table.counts, **shared, **options)
        return test, besag_clifford(table.counts, scheme=scheme, **shared) if scheme else None
    except BadValue as bad:
        if bad.name == "table":
            raise BadInput(f"{file}: the {bad}") from None
        problem = bad.problem.replace("at_most", "--at-most or --empty-diagonal")
        raise BadInput(f"--{bad.name.replace('_', '-')} {problem}") from None
