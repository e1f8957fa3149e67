"""Check a table's row and column of totals, then drop them."""

from collections.abc import Callable

from pipeline.errors import BadInput
from pipeline.tablefiles.labels import is_total
from pipeline.tablefiles.model import LabelledTable, either, excerpt, option

Place = Callable[[int, int], str]

# Below this sum, a line with an ordinary label too often equals the sums by chance.
CHANCE = 20


def drop_totals(table: LabelledTable, totals: bool | None, place: Place) -> LabelledTable:
    if totals is False:
        return table
    rows, columns = table.counts, [list(column) for column in zip(*table.counts, strict=True)]
    i = _find(rows, table.row_labels, "row", totals, place)
    j = _find(columns, table.column_labels, "column", totals, lambda j, i: place(i, j))
    if totals and i is None and j is None:
        cause = _mismatch(rows, len(rows) - 1, place) if len(rows) > 1 else "there is one row"
        raise BadInput(
            f"{cause}, and the last column is not a total either; use "
            f"{option('totals', False)} if the table has no totals"
        )
    dropped = [name for name, k in (("row", i), ("column", j)) if k is not None]
    if not dropped:
        return table

    def without(labels: list[str] | None, k: int | None) -> list[str] | None:
        return labels and [label for at, label in enumerate(labels) if at != k]

    return LabelledTable(
        [[n for at, n in enumerate(row) if at != j] for at, row in enumerate(rows) if at != i],
        without(table.row_labels, i),
        without(table.column_labels, j),
        [*table.notes, f"Checked and dropped the {' and the '.join(dropped)} of totals."],
    )


def _find(
    lines: list[list[int]], labels: list[str] | None, kind: str, totals: bool | None, place: Place
) -> int | None:
    """The index of the line that holds the sums of the others."""
    if len(lines) < 2:
        return None
    named = [k for k, label in enumerate(labels or []) if is_total(label)]
    if named:
        if cause := _mismatch(lines, named[-1], place):
            raise BadInput(
                f"{cause}; correct it, or use {option('totals', False)} if this {kind} is a "
                "category like the others"
            )
        if labels and any(labels[k].lower() != "all" for k in named[:-1]):
            raise BadInput(f"{place(named[0], 0)}: a second {kind} of totals; remove it")
        return named[-1]

    last = len(lines) - 1
    if _mismatch(lines, last, place):
        return None
    if totals:
        return last
    label = labels[last] if labels else ""
    # Two equal lines, or a single number that is a sum, are too common to be evidence.
    if last > 1 and len(lines[last]) > 1 and sum(lines[last]) >= (CHANCE if label else 1):
        raise BadInput(
            f"{place(last, 0)}: the last {kind} ({excerpt(*map(str, lines[last]))}) equals the sum "
            f"of the other {kind}s; " + either("totals", "it holds totals", "it holds counts")
        )
    return None


def _mismatch(lines: list[list[int]], k: int, place: Place) -> str | None:
    """The first place where line k is not the sum of the other lines."""
    for at, cells in enumerate(zip(*lines, strict=True)):
        if (rest := sum(cells) - cells[k]) != cells[k]:
            return f"{place(k, at)}: the total is {cells[k]} but the counts add up to {rest}"
    return None
