"""Data frames as labelled tables, by the rules that also serve files.

Where the reader of files asks the user, a frame is taken as it stands, with a warning.
"""

import inspect
import traceback
import warnings
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from samplers._inputs.checks import BadValue
from samplers._inputs.labelled import Labelled
from samplers._inputs.patterns import Pattern
from samplers._inputs.roles import Role

SAMPLE = 25  # rows and columns of counts with which a first column is compared
LIKE_YEARS = (Pattern.REGULAR_YEARS, Pattern.YEARS_APART)
CODES = (Pattern.CODES_APART, Pattern.TWO_CODES_APART)
WEAK_PATTERNS = (Pattern.NONE, Pattern.STEPS_LIKE_COUNTS, Pattern.SHORT_RUN)
MOST_NUMBERED_BY_CHANCE = 4  # people do type small tables whose first column is 1, 2, 3, 4
AS_COUNTS = "If every cell is a count, pass to_numpy()"


def as_labelled(table: Any) -> Labelled | None:
    """A pandas, polars or xarray table with all its cells; None for anything else."""
    if hasattr(table, "dims") and hasattr(table, "get_index") and len(table.dims) == 2:
        rows, columns = (table.get_index(dim) for dim in table.dims)
    elif hasattr(table, "columns") and len(getattr(table, "shape", ())) == 2:
        columns = getattr(table, "column_names", table.columns)
        rows = getattr(table, "index", ())
    else:
        return None
    return Labelled(np.asarray(table), list(map(_text, rows)) or None, list(map(_text, columns)))


def series_labels(series: Any) -> list[str]:
    """The index of a pandas series; nothing for another list."""
    return list(map(_text, series.index)) if hasattr(series, "iloc") and series.ndim == 1 else []


def is_numbered(labels: list[str] | None) -> bool:
    """Whether these are no labels, but only the numbers that pandas gives by default."""
    return not labels or labels == list(map(str, range(len(labels))))


def _text(label: object) -> str:
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def _warn(message: str) -> None:
    """Warn at the user's own line, however deep in the library this is."""
    library = str(Path(__file__).parent.parent)
    files = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(inspect.currentframe()))
    depth = sum(1 for _ in takewhile(lambda file: file.startswith(library), files))
    warnings.warn(message, stacklevel=depth + 1)


def with_text_as_labels(frame: Labelled) -> Labelled:
    """Leading columns of text become the row labels, if they tell the rows apart."""
    if not frame.cells.size or not frame.columns or not is_numbered(frame.rows):
        return frame
    width = len(frame.columns)
    texts = 0
    while texts < width and _is_text(frame.cells[:, texts]):
        texts += 1
    rows = [_text(tuple(label)) for label in frame.cells[:, :texts]]
    if not texts or width - texts < 2 or len(set(rows)) < len(rows):
        return frame
    return Labelled(frame.cells[:, texts:], rows, frame.columns[texts:])


def _is_text(cells: np.ndarray) -> bool:
    return all(isinstance(cell, str) for cell in cells)


def check_first_column(name: str, frame: Labelled) -> None:
    """Question a first column that is named as a variable, or that holds text, years or codes."""
    if not frame.cells.size or not frame.columns or not is_numbered(frame.rows):
        return
    first = frame.columns[0]
    problem = (
        f"has a column {first!r} that looks like labels. Make it the index, as in "
        f"set_index({first!r}), or cross two variables with pandas.crosstab. {AS_COUNTS}"
    )
    if _is_text(frame.cells[:, 0]):
        raise BadValue(name, problem)
    if Pattern.are_siblings(frame.columns):
        return
    pattern = _pattern_of_first_column(frame.cells)
    numbers_rows = pattern is Pattern.EQUAL_STEPS and _numbers_the_rows(frame.cells)
    if _is_named_as_labels(frame.columns) or pattern in LIKE_YEARS + CODES or numbers_rows:
        raise BadValue(name, problem)
    if pattern not in WEAK_PATTERNS:
        _warn(f"{name} {problem}")


def _numbers_the_rows(cells: np.ndarray) -> bool:
    """For a first column in equal steps: whether it is 1, 2, 3, ..., and hardly by chance."""
    first = cells[:, 0]
    size = len(first)
    apart = bool((cells[:, 1:] > size).all())
    from_one = min(first) in (0, 1) and max(first) - min(first) == size - 1
    return from_one and (apart or size > MOST_NUMBERED_BY_CHANCE)


def _is_named_as_labels(columns: list[str]) -> bool:
    first, *others = columns
    over_numbers = first.isalpha() and all(column.isdecimal() for column in others)
    long_form = Role.COUNT.fits(others[-1]) and not Role.MAYBE_TOTAL.fits(others[-1])
    return Role.VARIABLE.fits(first) or over_numbers or long_form


def _pattern_of_first_column(cells: np.ndarray) -> Pattern:
    if cells.shape[1] <= 2:
        return Pattern.NONE  # without it there would be no table
    try:
        first = cells[:, 0].astype(float)
        counts = cells[:SAMPLE, 1:SAMPLE].astype(float)
    except (TypeError, ValueError):
        return Pattern.NONE
    return Pattern.of(first.tolist(), counts.T.ravel().tolist())


def without_percentages(name: str, frame: Labelled) -> Labelled:
    """Leave out the lines that are labelled as percentages, unless all are."""
    shares = []
    for kind, labels in (("row", frame.rows or []), ("column", frame.columns or [])):
        found = [k for k, label in enumerate(labels) if Role.PERCENT.fits(label)]
        if found and len(found) < len(labels):
            _warn(f"the {kind} {labels[found[0]]!r} of {name} holds percentages, and is left out")
        shares.append(found if len(found) < len(labels) else [])
    return frame.without(*shares)


def without_totals(name: str, table: Labelled) -> Labelled:
    """Check and drop totals and subtotals."""
    totals = table.totals()
    for doubt in totals.doubts:
        labels = table.rows if doubt.kind == "row" else table.columns
        line = f"{doubt.kind} {labels[doubt.line] if labels else doubt.line + 1!r}"
        if not doubt.labelled:
            _warn(f"in {name}, {doubt.problem}. It is taken as counts; drop it if it holds totals")
        elif labels and labels[doubt.line].lower() == "all":  # also a category: a leukaemia
            _warn(f"the {line} of {name} is not the sum of the others, and is taken as counts")
        else:
            problem = f"has a {line} that is not the sum of the other {doubt.kind}s"
            raise BadValue(name, f"{problem}. Drop it, or pass to_numpy() if it holds counts")
    table = table.without(totals.rows, totals.columns)
    if trials := table.trials():
        label = ((table.rows if trials.kind == "row" else table.columns) or [])[trials.line]
        _warn(
            f"the {trials.kind} {label!r} of {name} may hold numbers of trials, but is taken as a "
            f"category. If it does, subtract the successes from it. {AS_COUNTS}"
        )
    return table
