"""What the labels of a data frame say about its cells: totals, and labels that pass for counts."""

import re
import warnings
from typing import Any

import numpy as np

from samplers._inputs.checks import BadValue

_TOTALS = (
    r"totals?|sums?|subtotals?|gesamt(summe|ergebnis)?|insgesamt|summe|ergebnis|somme|totale|totaal"
    r"|eindtotaal|totalt|totalsumma|suma|summa|soma|razem|celkem|összesen|yhteensä|toplam|итого?"
    r"|всего|合計|総計|合计|总计|합계|Σ"
)
_TOTAL = re.compile(
    rf"((grand|row|col\.?|column|sub|общий)[ _-]?)?({_TOTALS})"
    r"( (général|general|geral|result|complessivo))?|all|overall|margin|ensemble",
    re.IGNORECASE,
)
_HINT = re.compile(
    rf"(.*[\W_])?({_TOTALS}|all|overall|both|combined|any|tot)([\W_].*)?|n|base|__total__",
    re.IGNORECASE,
)
_VARIABLE = re.compile(
    r"[^#]+[/\\].+|row_0|row labels|var\d|(.*[ _.])?id|index|unnamed: 0"
    r"|(age|year|yr|dose|code|group|class|grade|level|month|week|day|score|rating|category|sex"
    r"|gender|label|stage|treatment|site|plot|batch|region|wave|cohort|species|subject"
    r"|arm|temperature|income|education|quarter|round|trial|rank|type|cluster|zip|district)"
    r"([ _]?(group|class|code|band)| \(.*\))?",
    re.IGNORECASE,
)


def is_total(label: str) -> bool:
    """Whether a line with this label must hold totals."""
    return bool(_TOTAL.fullmatch(label.rstrip(":. ")))


def hints_at_total(label: str) -> bool:
    """Whether a line holds totals if it adds up, with a label like "All sites" or "N"."""
    return is_total(label) or bool(_HINT.fullmatch(label))


def names_variable(name: str) -> bool:
    """Whether a column with this name is apt to hold labels, even if they are numbers."""
    return bool(_VARIABLE.fullmatch(name))


def nearly_whole(number: Any) -> Any:
    """A double within rounding of a whole number as that number, such as 0.07 * 100 as 7."""
    if isinstance(number, float | np.floating) and np.isfinite(number):
        whole = round(float(number))
        if abs(float(number) - whole) <= min(1e-12 * max(abs(whole), 1), 1e-3):
            return whole
    return number


def labels_of(table: Any) -> tuple[list[str], list[str]] | None:
    """The row and column labels of a pandas, polars or xarray table; "" where it has none."""
    if hasattr(table, "dims") and hasattr(table, "get_index") and len(table.dims) == 2:
        rows, columns = (table.get_index(dim) for dim in table.dims)
    elif hasattr(table, "columns") and len(getattr(table, "shape", ())) == 2:
        columns = getattr(table, "column_names", table.columns)
        rows = getattr(table, "index", [""] * table.shape[0])
    else:
        return None
    return list(map(_text, rows)), list(map(_text, columns))


def series_labels(series: Any) -> list[str]:
    """The index of a pandas series; nothing for another list."""
    return list(map(_text, series.index)) if hasattr(series, "iloc") and series.ndim == 1 else []


def _text(label: object) -> str:
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def without_label_columns(
    name: str, cells: np.ndarray, rows: list[str], columns: list[str]
) -> tuple[np.ndarray, list[str], list[str]]:
    """Take leading columns of text as row labels, and question a leading column of codes."""
    if not cells.size or rows not in ([""] * len(rows), list(map(str, range(len(rows))))):
        return cells, rows, columns  # the index holds the labels
    words = 0
    while words < len(columns) and all(isinstance(cell, str) for cell in cells[:, words]):
        words += 1
    if words and len(columns) - words > 1:
        rows = [_text(tuple(label)) for label in cells[:, :words]]
        if len(set(rows)) == len(rows):
            return cells[:, words:], rows, columns[words:]
    advice = (
        f"Make it the index, as in set_index({columns[0]!r}), or cross two variables with "
        "pandas.crosstab. If every column holds counts, pass to_numpy()"
    )
    if words or (len(columns) > 1 and _look_like_labels(cells, columns)):
        raise BadValue(name, f"has a column {columns[0]!r} that looks like labels. {advice}")
    return cells, rows, columns


def _look_like_labels(cells: np.ndarray, columns: list[str]) -> bool:
    """Whether the first column is named as a variable, or holds years or codes."""
    if len({re.sub(r"\d+", "0", column) for column in columns}) == 1:
        return False  # names of one kind, such as 0, 1, 2
    numbered = all(column.isdecimal() for column in columns[1:]) and columns[0].isalpha()
    if names_variable(columns[0]) or numbered or columns[-1].lower() in ("freq", "count"):
        return True
    try:
        first, counts = np.sort(cells[:, 0].astype(float)), cells[:, 1:].astype(float)
    except (TypeError, ValueError):
        return False
    steps = np.unique(np.diff(first))
    years = first[0] >= 1900 and first[-1] <= 2050 and 0 not in steps
    codes = list(steps) == [1] and first[0] in (0, 1)
    apart = not ((first[0] <= counts) & (counts <= max(first[-1], 3))).any()
    return len(first) > 1 and len(columns) > 2 and (years or codes) and (apart or len(first) > 4)


def without_totals(
    name: str, counts: np.ndarray, rows: list[str], columns: list[str]
) -> np.ndarray:
    """Check and drop the row and the column that are labelled as totals."""
    twice = rows[-1] == columns[-1] != "" and not rows[-1].isdecimal()  # pandas' margins_name
    twice = twice and is_sum(counts, -1) and is_sum(counts.T, -1) and min(counts.shape) > 2
    for kind, labels in (("row", rows), ("column", columns)):
        for k in reversed(range(len(labels) if len(labels) > 1 else 0)):
            named = is_total(labels[k]) or (twice and k == len(labels) - 1)
            if not named and not (hints_at_total(labels[k]) and len(labels) > 2):
                continue
            if is_sum(counts, k):
                counts = np.delete(counts, k, axis=0)
                break
            if labels[k].lower() == "all":  # also a category, such as a leukaemia
                warnings.warn(
                    f"the {kind} {labels[k]!r} of {name} is not the sum of the others, and is "
                    "taken as counts",
                    stacklevel=4,
                )
            elif named:
                raise BadValue(
                    name,
                    f"has a {kind} {labels[k]!r} that is not the sum of the other {kind}s. Drop "
                    "it, or pass to_numpy() if it holds counts",
                )
        counts = counts.T
    return np.ascontiguousarray(counts)


def is_sum(lines: np.ndarray, k: int) -> bool:
    """Whether line k is the sum of all the others."""
    return bool((lines.sum(axis=0) == 2 * lines[k]).all())
