"""Tell the wide, long and records layouts apart, and find the columns of the last two."""

from pipeline.errors import BadInput
from pipeline.tablefiles.labels import are_siblings, is_total, names_counts, names_index
from pipeline.tablefiles.model import Grid, ReadOptions, excerpt, option
from pipeline.tablefiles.numbers import is_number, is_text
from samplers._core.checks import MAX_LINES, suggestion

LAYOUTS = {"wide": 0, "records": 2, "long": 3}  # with the number of columns that each picks

SAMPLE = 1000
PICK = (
    f"{option('columns', 'ROW,COLUMN')} for one record per subject, or "
    f"{option('columns', 'ROW,COLUMN,COUNT')} for the long form"
)


def tall_columns(grid: Grid, options: ReadOptions) -> list[int] | None:
    """The columns of row labels, column labels and any counts; None for the wide layout.

    A wide grid loses its column of row numbers here, if it has one beside its row labels.
    """
    if options.columns:
        return _named_columns(grid, options.columns)
    if options.layout == "wide" or (options.layout is None and len(grid.rows) < 2):
        return None
    first = grid.rows[0]
    body = list(zip(*(grid.rows[1:SAMPLE] or grid.rows), strict=True))
    worded = [2 * sum(map(is_text, column[:100])) > len(column[:100]) for column in body]
    skip = int(_has_index(grid, body, worded))
    if options.layout:
        wanted = LAYOUTS[options.layout]
        if len(first) - wanted not in (0, skip):
            raise BadInput(
                f"the {options.layout} layout has {wanted} columns and this file has "
                f"{len(first)} ({excerpt(*first)}); choose with {PICK}"
            )
        return _count_last(list(range(len(first) - wanted, len(first))), grid, worded)

    chosen = list(range(skip, len(first)))
    if len(chosen) == 2 and _are_records(grid, chosen, worded, options):
        return chosen
    if len(chosen) == 3 and _is_long(grid, order := _count_last(chosen, grid, worded), worded):
        return order
    if len(chosen) > 2:
        _refuse_many_variables(grid, chosen, worded, options)
    if skip and worded[1]:  # row numbers beside the row labels
        grid.rows, grid.columns = [row[1:] for row in grid.rows], grid.columns[1:]
        grid.headers.add(grid.lines[0])
        grid.notes.append("Skipped the column of row numbers.")
    return None


def _named_columns(grid: Grid, names: tuple[str, ...]) -> list[int]:
    first, chosen = grid.rows[0], []
    for name in names:
        if first.count(name) > 1:
            raise BadInput(f"two columns are named {name!r}; give --columns their numbers")
        if name in first and not (name.isdecimal() and all(map(is_number, first))):
            chosen.append(first.index(name))
        elif name.isdecimal() and name in map(str, grid.columns):
            chosen.append(grid.columns.index(int(name)))
        else:
            raise BadInput(
                f"--columns (config: columns) names {name!r}, which is not in row "
                f"{grid.lines[0]}; {suggestion(name, filter(None, first[:50]))}"
            )
    if len(set(chosen)) < len(chosen):
        raise BadInput("--columns (config: columns) names the same column twice")
    return chosen


def _has_index(grid: Grid, body: list[tuple[str, ...]], worded: list[bool]) -> bool:
    """Whether the first column only numbers or names the lines."""
    if len(body) < 3 or len(set(body[0])) < len(body[0]):
        return False
    name = grid.rows[0][0]
    if names_index(name):
        return not worded[0] or all(worded[1:3])
    start = 2 if name == "1" else 1
    counting = body[0] == tuple(map(str, range(start, start + len(body[0]))))
    return counting and worded[1] and not names_counts(name)


def _count_last(chosen: list[int], grid: Grid, worded: list[bool]) -> list[int]:
    """The columns in order, but with the counts at the end if the file has them elsewhere."""
    numeric = [j for j in chosen if not worded[j]]
    counts = [j for j in numeric if names_counts(grid.rows[0][j])] or numeric
    if len(chosen) != 3 or not counts:
        return chosen
    return [j for j in chosen if j != counts[-1]] + counts[-1:]


def _unclear(grid: Grid, layout: str) -> BadInput:
    meaning = "a subject" if layout == "records" else "two labels and their count"
    return BadInput(
        f"the lines from row {grid.lines[0]} ({excerpt(*grid.rows[0])}) on can be read two ways; "
        f"use {option('layout', layout)} if each is {meaning}, or {option('layout', 'wide')} if "
        "each is a row of the table"
    )


def _are_records(grid: Grid, chosen: list[int], worded: list[bool], options: ReadOptions) -> bool:
    a, b = (grid.column(j, 1) for j in chosen)
    lines, levels = len(a), (len(set(a)), len(set(b)))
    if worded[chosen[1]]:
        # Where nothing repeats, this is prose or a table with words for counts.
        return min(levels) < lines or grid.rows[0][chosen[1]] in b
    if worded[chosen[0]]:
        if levels[0] == lines:
            return False
        if names_counts(grid.rows[0][chosen[1]]) or 2 * levels[0] > lines:
            raise _unclear(grid, "records")
        return True

    # Two columns of numbers are codes if they repeat more than counts are likely to.
    names = [grid.rows[0][j] for j in chosen]
    header = bool(grid.has_header(options)) or all(map(is_text, names))
    if lines > MAX_LINES + 1 and header and max(levels) <= MAX_LINES:
        return True
    pairs = len(set(zip(a, b, strict=True)))
    repeats = 3 * pairs <= 2 * lines or 5 * min(levels) <= lines
    if repeats and min(levels) > 1 and lines >= (6 if header else 20):
        raise _unclear(grid, "records")
    return False


def _is_long(grid: Grid, chosen: list[int], worded: list[bool]) -> bool:
    row, column, count = chosen
    if worded[count]:
        return False
    name = grid.rows[0][count]
    lines = [line for line in grid.rows[int(not is_number(name)) :] if line[column]]
    a, b = [line[row] for line in lines], [line[column] for line in lines]
    pairs, levels = len(set(zip(a, b, strict=True))), (len(set(a)), len(set(b)))
    repeats = levels[0] < len(lines)
    if names_counts(name) and not is_total(name) and repeats:
        return True
    if worded[column] or (worded[row] and repeats and levels[1] < len(lines)):
        if pairs < len(lines):
            raise BadInput(
                f"pairs of labels repeat, so column {grid.columns[count]} ({excerpt(name)}) may "
                f"hold counts or another variable; use {PICK}"
            )
        return True
    crossed = min(levels) > 1 and pairs == len(lines) >= max(4, 0.75 * levels[0] * levels[1])
    if crossed and len({line[count] for line in lines}) > min(3, len(lines) // 2):
        raise _unclear(grid, "long")
    return False


def _refuse_many_variables(
    grid: Grid, chosen: list[int], worded: list[bool], options: ReadOptions
) -> None:
    """Refuse a data frame of more variables than a two-way table takes."""
    names = [grid.rows[0][j] for j in chosen]
    side = grid.column(chosen[0], 1)
    repeats = 2 * len(set(side)) <= len(side)
    words = [j for j in chosen[1:] if worded[j]]
    named = all(map(is_text, names)) and not are_siblings(names) and options.row_labels is None
    codes = named and repeats and (len(side) >= 30 or names_counts(names[-1]))
    if (words and (repeats or len(side) >= 10)) or codes:
        raise BadInput(
            f"the file has {len(names)} variables ({excerpt(*names)}) and a table takes two; use "
            f"{PICK}, or {option('layout', 'wide')} if each line is a row of the table"
        )
