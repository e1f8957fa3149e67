"""Cut a grid down to the rectangle that holds the table."""

import re
from collections import Counter
from itertools import pairwise

from pipeline.errors import BadInput
from pipeline.tablefiles.labels import are_names, is_total, numeric_evidence
from pipeline.tablefiles.model import Cells, Grid, ReadOptions, excerpt, option
from pipeline.tablefiles.numbers import is_number, is_text

SAMPLE = 200
MAX_PROSE = 20  # lines above or below the table
CAPTION = re.compile(r"(table|tab\.|tabelle|tableau|tabla) \d[\d.]*($|:| \D)", re.IGNORECASE)
FOOTNOTE = re.compile(r"(sources?|notes?|quelle)\b.*[^\W\d]|[#*†]|n ?=", re.IGNORECASE)


def trim(grid: Grid, options: ReadOptions) -> None:
    if not grid.rows:
        raise BadInput("the file holds no table")
    width = _usual_width([_filled(row) for row in grid.rows[:SAMPLE]])
    _drop_footnotes(grid, width)
    _drop_titles(grid, width, options)
    _drop_empty_columns(grid)
    _square_up(grid, options)


def _filled(row: Cells) -> Cells:
    return tuple(filter(None, row))


def _usual_width(rows: list[Cells]) -> int:
    """The commonest length, with rows that end in numbers outvoting prose."""
    votes: Counter[int] = Counter()
    for row in rows:
        votes[len(row)] += 5 if all(map(is_number, row[-2:])) else 2 if len(row) > 1 else 1
    return max(votes, key=lambda width: (votes[width], width))


def _is_set_off(grid: Grid, i: int) -> bool:
    """Whether blank lines follow row i, in a file that is not simply double-spaced."""
    near = grid.lines[max(i - MAX_PROSE, 0) : i + MAX_PROSE]
    return grid.lines[i + 1] - grid.lines[i] > min(b - a for a, b in pairwise(near))


def _drop_footnotes(grid: Grid, width: int) -> None:
    stop = len(grid.rows)
    for i in range(stop - 1, max(stop - MAX_PROSE, 0), -1):
        cells = _filled(grid.rows[i])
        text = " ".join(cells)
        if not any(map(is_text, cells)) or is_total(cells[0]):
            break
        marked = FOOTNOTE.match(text) or cells[0].endswith(":")
        if len(cells) == width:
            if not (marked and any(map(is_text, cells[2:] or cells)) and ":" in cells[0]):
                break
        elif not marked and len(cells) > 1 and all(map(is_number, cells[1:])):
            break
        sentence = len(cells) == 1 and (":" in text or text.count(" ") >= 3)
        # One word alone may be the label of a row whose counts are missing.
        if marked or sentence or (" " in text and _is_set_off(grid, i - 1)):
            stop = i
    if stop < len(grid.rows):
        text = " ".join(_filled(grid.rows[stop]))
        grid.notes.append(f"Skipped the text from row {grid.lines[stop]} on, {excerpt(text)}.")
        del grid.rows[stop:], grid.lines[stop:]


def _drop_titles(grid: Grid, width: int, options: ReadOptions) -> None:
    for _ in range(MAX_PROSE):
        if len(grid.rows) < 2 or not _starts_with_title(grid, width, options):
            return
        title, line = grid.rows.pop(0), grid.lines.pop(0)
        grid.notes.append(f"Skipped the title in row {line}, {excerpt(' '.join(_filled(title)))}.")
        # A header of two rows may name its total in the upper one.
        if len(title) == len(grid.rows[0]) and is_total(title[-1]) and not grid.rows[0][-1]:
            grid.rows[0] = (*grid.rows[0][:-1], title[-1])


def _starts_with_title(grid: Grid, width: int, options: ReadOptions) -> bool:
    row, below = grid.rows[:2]
    cells = _filled(row)
    spaced = grid.delimiter == " "
    if grid.lines[0] in grid.headers and (len(cells) > 1 or grid.delimiter is None):
        return False
    if len(cells) == 1 < width:
        sole_label = width == 2 and len(row) == len(below) > 1 and row[-1] != ""
        if sole_label or is_number(cells[0]):
            return _is_header(grid, 1, width)
        # One word above labelled counts may be the label of a row whose counts are missing.
        like_below = len(row) == len(below) and is_text(below[0]) and is_number(below[-1])
        return " " in cells[0] or not row[0] or not like_below or _is_set_off(grid, 0)
    if not any(map(is_text, cells)):
        return False
    if spaced and CAPTION.match(" ".join(cells)):
        return True

    fits = width - 1 <= len(cells) <= max(width, len(below) * (not spaced))
    counts = len(cells) > 1 and all(map(is_number, cells[1:]))
    if fits and counts and not (spaced and _is_header(grid, 1, width)):
        return False
    if not fits:
        if any(_is_header(grid, i, width) for i in range(1, _first_counts(grid, width) + 1)):
            return True
        return (_is_set_off(grid, 0) or (spaced and not counts)) and row[0] != ""
    if spaced and options.header is False and not any(map(is_text, below[1:])):
        return True
    two_tiers = row[0] != "" and (below[0] == "" or (spaced and is_number(grid.rows[-1][-1])))
    return _is_header(grid, 1, width) and (two_tiers or _is_set_off(grid, 0))


def _first_counts(grid: Grid, width: int) -> int:
    """The first full row that ends in a number; a header can come no later."""
    top = map(_filled, grid.rows[:MAX_PROSE])
    return next((i for i, row in enumerate(top) if len(row) == width and is_number(row[-1])), 5)


def _is_header(grid: Grid, i: int, width: int) -> bool:
    if i + 1 >= len(grid.rows):
        return False
    row, cells = grid.rows[i], _filled(grid.rows[i])
    if grid.lines[i] in grid.headers:
        return True
    if not width - 2 <= len(cells) <= width or len(cells) < min(width, 2):
        return False
    if all(map(is_text, cells)):  # names, unless they come again as values
        later = {cell for other in grid.rows[i + 1 : SAMPLE] for cell in other}
        return all(cell not in later for cell in cells) or is_number(_filled(grid.rows[i + 1])[-1])
    return len(cells) == width - 1 and (row[0] == "" or are_names(cells))


def _drop_empty_columns(grid: Grid) -> None:
    """Drop those at the edges, and spacers in a table with a header."""
    reach = max(map(len, grid.rows))
    unused = set(range(reach))
    for row in grid.rows:
        unused -= {j for j in unused if j < len(row) and row[j]}
        if not unused:
            break
    used = [j for j in range(reach) if j not in unused]
    if not used:
        raise BadInput("the file holds no table")
    if not any(map(is_text, grid.rows[0][used[0] + 1 :])):
        used = list(range(used[0], used[-1] + 1))
        if grid.delimiter in (",", ";", "\t") and used[-1] + 1 < reach:
            grid.notes.append("Ignored the empty cells that end every row.")
    if len(used) < reach:
        grid.rows = [tuple([row[j] for j in used if j < len(row)]) for row in grid.rows]
    grid.columns = [j + 1 for j in used]


def _square_up(grid: Grid, options: ReadOptions) -> None:
    """Give a short header its corner cell, and refuse ragged rows."""
    rows = grid.rows
    lengths = Counter(map(len, rows))
    width = max(lengths, key=lambda n: (lengths[n], n == len(rows[0])))
    if set(map(len, rows[1:])) == {len(rows[0]) + 1} and _is_short_header(grid, options):
        rows[0] = ("", *rows[0])
        grid.headers.add(grid.lines[0])
        return
    for i, row in enumerate(rows):
        if len(row) != width:
            advice = ""
            if grid.delimiter == " " and any(map(is_text, row)):
                advice = "; put quotation marks round a label that contains a space"
            elif grid.delimiter == "," and len(row) > width:
                advice = "; put quotation marks round a cell that contains a comma"
            raise BadInput(
                f"{grid.place(i, min(len(row), width))}: the rows are ragged; this one has "
                f"{len(row)} cell{'s' * (len(row) != 1)} where others have {width}{advice}"
            )


def _is_short_header(grid: Grid, options: ReadOptions) -> bool:
    top, side = grid.rows[0], grid.column(0, 1)[:SAMPLE]
    header = grid.has_header(options)
    if header is False or options.row_labels is False:
        return False
    if header or options.row_labels or top == tuple(side):
        return True
    if are_names(top):
        if grid.delimiter != " " or are_names(side) or numeric_evidence(side):
            return True
        raise BadInput(
            f"row {grid.lines[0]}: {excerpt(' '.join(top))} may be a header one cell short or a "
            f"title; use {option('header', True)} if it is a header over labelled rows, or "
            f"{option('header', False)} if it is a title"
        )
    if all(map(is_number, top)) and are_names(side):
        return True
    if not all(map(is_number, top)):
        return False
    raise BadInput(
        f"{grid.place(0, len(top))}: the rows are ragged; this one is a cell short. If it holds "
        f"column labels and the other rows begin with row labels, use {option('header', True)}"
    )
