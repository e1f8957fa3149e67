"""The tall layouts: one line per cell with its count (long), or one per subject (records)."""

import unicodedata
from collections import Counter

from pipeline.errors import BadInput
from pipeline.tablefiles.labels import is_total
from pipeline.tablefiles.model import (
    Grid,
    LabelledTable,
    ReadOptions,
    check_shape,
    either,
    excerpt,
    option,
)
from pipeline.tablefiles.numbers import is_text, read_counts
from pipeline.tablefiles.totals import drop_totals

# Narrower than for counts, since "None" or "-" can be a category.
NO_LABEL = ("", "NA", "<NA>", "NaN", "nan", "#N/A")


def read_tall(grid: Grid, chosen: list[int], options: ReadOptions) -> LabelledTable:
    """Cross the first two chosen columns, weighted by the third if there is one."""
    top = int(_has_header(grid, chosen, options))
    if top == len(grid.rows):
        raise BadInput("the file holds a header but no data")
    a, b = (grid.column(j, top) for j in chosen[:2])
    names = " by ".join(
        repr(grid.rows[0][j]) if top else f"column {grid.columns[j]}" for j in chosen[:2]
    )
    cells: Counter[tuple[str, str]] = Counter()
    if len(chosen) == 2:
        if options.header is None:
            _refuse_strays(grid, top, a, b)
        cells.update(zip(a, b, strict=True))
        grid.notes.append(f"Counted {len(a):,} records, {names}.")
    else:
        weights = _weights(grid, top, chosen[2], options)
        if len(a) > 1 and not b[-1] and is_total(a[-1]):
            _check_grand_total(grid, chosen[2], weights)
            del a[-1], b[-1], weights[-1]
        for row, column, weight in zip(a, b, weights, strict=True):
            cells[row, column] += weight
        grid.notes.append(f"Read the long form, {names}.")
        if len(cells) < len(a):
            grid.notes.append("Added up the counts of lines with the same pair of labels.")

    rows, columns = _categories(grid, top, chosen[0], a), _categories(grid, top, chosen[1], b)
    check_shape(len(rows), len(columns))
    if options.layout is None:
        for j, labels in zip(chosen, (rows, columns), strict=False):
            _refuse_respellings(grid, top, j, labels, "long" if len(chosen) == 3 else "records")
    counts = [[cells.get((row, column), 0) for column in columns] for row in rows]
    table = LabelledTable(counts, rows, columns, grid.notes)
    if len(chosen) == 2 or not any(map(is_total, rows + columns)):
        return table
    return drop_totals(table, options.totals, lambda i, j: f"cell {excerpt(rows[i], columns[j])}")


def _weights(grid: Grid, top: int, j: int, options: ReadOptions) -> list[int]:
    cells = grid.column(j, top)
    return read_counts(cells, lambda i: grid.place(top + i, j), grid, options.thousands)


def _check_grand_total(grid: Grid, j: int, weights: list[int]) -> None:
    *counts, total = weights
    if sum(counts) != total:
        raise BadInput(
            f"{grid.place(-1, j)}: the total is {total} but the counts add up to {sum(counts)}"
        )
    grid.notes.append("Checked and dropped the row of totals.")


def _refuse_strays(grid: Grid, top: int, a: list[str], b: list[str]) -> None:
    """A first or last line like none of many others is apt to be a header, total or footnote."""
    for i in (0, len(a) - 1):
        alone = a.count(a[i]) == b.count(b[i]) == 1
        if alone and (is_total(a[i]) or len(a) > 4 * (len(set(a)) + len(set(b)))):
            raise BadInput(
                f"row {grid.lines[top + i]} ({excerpt(a[i], b[i])}) shares no value with any other "
                f"record; remove it, or use {option('header', bool(top))} to count it"
            )


def _categories(grid: Grid, top: int, j: int, cells: list[str]) -> list[str]:
    """The distinct labels in order of first appearance."""
    labels = dict.fromkeys(cells)
    if missing := [cells.index(label) for label in NO_LABEL if label in labels]:
        raise BadInput(
            f"{grid.place(top + min(missing), j)}: the label is missing; remove the row, or name "
            "its category, for example 'unknown'"
        )
    return list(labels)


def _refuse_respellings(grid: Grid, top: int, j: int, labels: list[str], layout: str) -> None:
    spellings: dict[str, str] = {}
    for label in labels:
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
        other = spellings.setdefault(plain.removesuffix(".0").rstrip("."), label)
        genotypes = len(label) == len(other) <= 2  # AA, Aa and aa differ
        if other != label and not genotypes:
            i = grid.column(j).index(label, top)
            raise BadInput(
                f"{grid.place(i, j)}: {excerpt(label)} is also spelled "
                f"{excerpt(other)}; use one spelling, or {option('layout', layout)} to keep both"
            )


def _has_header(grid: Grid, chosen: list[int], options: ReadOptions) -> bool:
    if (header := grid.has_header(options)) is not None:
        return header
    first = grid.rows[0]
    if options.columns and all(name in first for name in options.columns):
        return True
    if not first[0] and 0 not in chosen:  # above R's row numbers
        return True
    # The name of a variable is not one of its values.
    recurs = [first[j] in grid.column(j, 1) for j in chosen[:2]]
    if len(chosen) == 3:  # pandas calls an unnamed column of counts 0
        count = first[chosen[2]]
        return (is_text(count) and not all(recurs)) or (count == "0" and not any(recurs))
    if all(recurs):
        grid.notes.append("Read the first row as a record, since its values come again.")
        return False
    if not any(recurs) and all(is_text(first[j]) for j in chosen):
        return True
    raise BadInput(
        f"row {grid.lines[0]} ({excerpt(*first)}) may be a header or a record; "
        + either("header", "it names the variables", "it is a record")
    )
