"""The wide layout: the table as it is printed, with or without labels."""

from collections.abc import Sequence
from statistics import median

from pipeline.errors import BadInput
from pipeline.tablefiles.labels import (
    Evidence,
    are_names,
    are_siblings,
    is_rising,
    is_total,
    names_variable,
    numeric_evidence,
    steps_between,
)
from pipeline.tablefiles.model import (
    Cells,
    Grid,
    LabelledTable,
    ReadOptions,
    check_shape,
    either,
    excerpt,
    option,
)
from pipeline.tablefiles.numbers import is_missing, is_number, is_text, read_counts, value
from pipeline.tablefiles.totals import drop_totals
from samplers._core.checks import MAX_CELLS, MAX_LINES


def read_wide(grid: Grid, options: ReadOptions) -> LabelledTable:
    rows = grid.rows
    height, width = len(rows) - 2, len(rows[0]) - 2  # less labels and totals
    if max(height, width) > MAX_LINES or height * width > MAX_CELLS:
        check_shape(len(rows), len(rows[0]))
    header, labelled = _find_labels(grid, options)
    top, left = int(header), int(labelled)
    height, width = len(rows) - top, len(rows[0]) - left
    if not height or not width:
        raise BadInput(
            f"the file holds labels but no counts; row {grid.lines[0]} reads {excerpt(*rows[0])}. "
            f"If that is several cells, use {option('delimiter', 'CHARACTER')}"
        )
    row_labels = grid.column(0, top) if labelled else None
    column_labels = list(rows[0][left:]) if header else None
    if row_labels and options.layout is None and options.row_labels is None:
        _refuse_repeats(row_labels, grid, top)

    def place(i: int, j: int) -> str:
        names = [labels[k] for labels, k in ((row_labels, i), (column_labels, j)) if labels]
        return grid.place(top + i, left + j) + (f" ({excerpt(*names)})" if names else "")

    cells = [cell for row in rows[top:] for cell in row[left:]]
    no_grand_total = not cells[-1] and is_total(rows[-1][0]) and is_total(rows[0][-1])
    if no_grand_total and options.totals is not False:
        cells[-1] = "0"
    flat = read_counts(cells, lambda k: place(*divmod(k, width)), grid, options.thousands)
    counts = [flat[k : k + width] for k in range(0, len(flat), width)]
    if no_grand_total:
        counts[-1][-1] = sum(counts[-1])
    table = LabelledTable(counts, row_labels, column_labels, grid.notes)
    return drop_totals(table, options.totals, place)


def _refuse_repeats(labels: list[str], grid: Grid, top: int) -> None:
    seen = set()
    for i, label in enumerate(labels):
        if label and label in seen:
            raise BadInput(
                f"{grid.place(top + i, 0)}: the row label {excerpt(label)} comes twice; use "
                f"{option('layout', 'wide')} to keep both rows, or "
                f"{option('columns', 'ROW,COLUMN,COUNT')} if the file is in long form"
            )
        seen.add(label)


def _find_labels(grid: Grid, options: ReadOptions) -> tuple[bool, bool]:
    """Whether the first row, and whether the first column, holds labels."""
    rows = grid.rows
    corner, top, side = rows[0][0], rows[0][1:], grid.column(0, 1)
    header, labelled = grid.has_header(options), options.row_labels
    if labelled is None and top and (grid.indexed or are_names(side)):
        labelled = True
    if header is None and side and are_names(top):
        header = True

    if not top:
        return is_text(corner) if header is None else header, bool(labelled)
    if not side:
        return bool(header), is_text(corner) if labelled is None else labelled
    if not corner and header is not False and labelled is not False:
        if not (header or labelled):
            _check_corner(grid, top, side)
        return True, True
    if is_text(corner) and header is None and labelled is None:
        _check_corner(grid, top, side)
        return True, True

    if header is None:
        header = _holds_labels(rows, beside_labels=bool(labelled))
        if header is None:
            raise BadInput(
                f"row {grid.lines[0]} ({excerpt(*rows[0])}) may hold column labels or counts; "
                + either("header", "they are labels", "they are counts")
            )
        if labelled or header:
            grid.notes.append(f"Read the first row as {'labels' if header else 'counts'}.")
    if labelled is None:
        labelled = _holds_labels(list(zip(*rows, strict=True)), beside_labels=header)
        if labelled is None:
            raise BadInput(
                f"column {grid.columns[0]} ({excerpt(corner, *side)}) may hold row labels or "
                "counts; " + either("row_labels", "they are labels", "they are counts")
            )
        if header or labelled:
            grid.notes.append(f"Read the first column as {'labels' if labelled else 'counts'}.")
    return header, labelled


def _check_corner(grid: Grid, top: Sequence[str], side: Sequence[str]) -> None:
    """Refuse a corner that may be a faulty count, since nothing beside it looks like labels."""
    corner = grid.rows[0][0]
    if len(corner) > 1 and names_variable(corner):
        return
    if max(numeric_evidence(top), numeric_evidence(side)) >= Evidence.FAIR:
        return
    if all(len(line) > 1 and is_rising(line) for line in (top, side)):
        return
    fault = "the count is missing" if is_missing(corner) else f"{excerpt(corner)} is not a number"
    raise BadInput(
        f"{grid.place(0, 0)}: {fault}; if this is the corner between numeric row and column "
        f"labels, use {option('header', True)} and {option('row_labels', True)}"
    )


def _holds_labels(lines: Sequence[Cells], beside_labels: bool) -> bool | None:
    """Whether the first of the lines, which is numeric, holds labels; None if it may.

    `beside_labels` says that the first cell of every line is a label.
    """
    corner = lines[0][0]
    if not beside_labels and is_text(corner):
        return True
    first, *others = (line[beside_labels:] for line in lines)
    evidence = numeric_evidence(first)
    # A pattern that the counts share says nothing.
    shared = len(first) > 2 and _has_equal_steps(others[0])

    if beside_labels and not is_number(corner):
        if are_siblings([line[0] for line in lines if not is_total(line[0])]):
            return None if evidence == Evidence.STRONG and not shared else False
        if names_variable(corner) and len(set(first)) == len(first):
            return True if evidence or len(first) > 1 else None
        if evidence == Evidence.STRONG and not shared:
            return True
        return None if evidence and (len(others) > 1 or evidence > Evidence.WEAK) else False
    if shared or evidence < Evidence.FAIR:
        return False
    if evidence == Evidence.STRONG:
        return None
    counts = [value(cell) for line in others[:100] for cell in line if is_number(cell)]
    return None if len(first) > 2 and counts and min(counts) > 3 and median(counts) > 20 else False


def _has_equal_steps(line: Cells) -> bool:
    steps = steps_between(line)
    return len(steps) == 1 and 0 not in steps
