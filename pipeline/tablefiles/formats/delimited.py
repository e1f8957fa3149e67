"""Text to grids: find the delimiter and split on it."""

import csv
import io
import re
from itertools import islice

from pipeline.errors import BadInput
from pipeline.tablefiles.cells import is_number
from pipeline.tablefiles.coded import coded_by_arrow, split_lines
from pipeline.tablefiles.formats.comments import HASHED, Comments
from pipeline.tablefiles.formats.printed import ruled_header, undressed
from pipeline.tablefiles.formats.spaced import spaced_grids
from pipeline.tablefiles.grid import MAX_PROSE, SAMPLE, Grid
from pipeline.tablefiles.options import DELIMITERS, Request, option
from pipeline.tablefiles.results import check_file_cells, listed
from samplers._inputs import counted

LARGE = 200_000  # characters from which Arrow pays
SAMPLED = 1_000_000  # characters from which the sample of lines is taken
LINE_END = 2000  # characters of a line that show its delimiter
ROWS_COMPARED = 5  # with a header that may be short

DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # Excel's first line
QUOTED = re.compile(r'"[^"]*"')
INTERVAL = re.compile(r"[(\[][^,()\[\]]*,[^,()\[\]]*[)\]]")  # cut()'s (0,10], and R's [,1]
QUOTED_NAMES = re.compile(r'((?:"(?!\d+,\d)[^"]*"|NA)[\s,;|]*)+')


def text_grids(text: str, request: Request) -> list[Grid]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    given = request.delimiter and DELIMITERS.get(request.delimiter, request.delimiter)
    declared = DECLARATION.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    is_latex = "\\begin{" in text
    header = ruled_header(text)
    text = undressed(text)

    plain = list(_sample(HASHED.sub("", text) if "#" in text else text).values())
    shown_by = plain or list(_sample(text).values())
    delimiter = given or (declared[1] if declared else find_delimiter(shown_by))
    text, comments = Comments(plain, delimiter, keep_rows=bool(request.cells)).removed(text)
    sample = _sample(text)
    if not sample:
        raise BadInput("the file holds no table")
    grids = _grids(text, delimiter, bool(given), request.thousands)
    for grid in grids:
        grid.printed |= is_latex
        if header:
            grid.named_lines.add(header)
        if comments:
            where = listed([str(number) for number in comments], most=4)
            rows = "row" if len(comments) == 1 else "rows"
            grid.notes.append(
                f"Skipped {counted(len(comments), 'comment')} (#), in {rows} {where}."
            )
        _mark_quoted(grid, sample)
    return grids


def _sample(text: str) -> dict[int, str]:
    """The first lines that are not blank, by their numbers."""
    start = len(text) - len(text.lstrip("\n"))
    numbered = enumerate(map(str.strip, io.StringIO(text[start : start + SAMPLED])), start + 1)
    return dict(islice(((number, line) for number, line in numbered if line), SAMPLE))


def _grids(text: str, delimiter: str, every_space: bool, thousands: str | None) -> list[Grid]:
    check_file_cells(text.count("\n") + (text.count(delimiter) if delimiter != " " else 0))
    if large := _split_quickly(text, delimiter):
        return [large]
    if delimiter == " ":
        return spaced_grids(text, every_space, thousands)
    return [_split(text, delimiter)]


def _mark_quoted(grid: Grid, sample: dict[int, str]) -> None:
    """R quotes names and leaves counts bare, which marks even numeric labels as labels."""
    bare = {number: line for number, line in sample.items() if line[-1].isdigit()}
    if not bare:
        return
    above = [n for n in sample if n < min(bare) and QUOTED_NAMES.fullmatch(sample[n])]
    headers = [n for n in above if sample[n].count('"') > 2]
    grid.named_lines.update(headers[-1:])
    quoted = list(map(_quoted_cells, bare.values()))
    if len(quoted) > 2:
        del quoted[0]  # it may be a header of numbers
    if len(quoted) > 1:
        grid.named_columns = max(grid.named_columns, min(quoted))


def _quoted_cells(line: str) -> int:
    """How many cells at the start of the line are in quotation marks."""
    start = QUOTED_NAMES.match(line)
    return len(re.findall(r'"[^"]*"|NA', start[0])) if start else 0


def find_delimiter(lines: list[str], thousands: bool = True) -> str:
    """The first delimiter that parts most lines, or parts counts; failing that, white space.

    `thousands` is whether a comma may stand within a number, as it does not in a list of edges.
    """
    ends = [line[-LINE_END:] for line in lines[:SAMPLE]]
    masked = [_masked(line, thousands) for line in ends]
    for delimiter in "\t;|,":
        if _parts(delimiter, masked):
            return delimiter
    # "Group 1,200,300" looks like thousands, but not under a header with as many commas.
    commas = {line.count(",") for line in ends}
    return "," if len(commas) == 1 and "," in masked[0] else " "


def _parts(delimiter: str, lines: list[str]) -> bool:
    parted = [line for line in lines if delimiter in line]
    before_count = sum(is_number(line.rpartition(delimiter)[2].strip()) for line in parted)
    spaced = sum(_ends_in_counts(line) for line in lines if delimiter not in line)
    common = 2 * len(parted) >= len(lines) or before_count > 1
    return bool(parted) and common and spaced <= max(before_count, 1)


def _ends_in_counts(line: str) -> bool:
    return sum(map(is_number, line.split()[-2:])) == 2


def _masked(line: str, thousands: bool) -> str:
    """The line without the punctuation that belongs to its cells."""
    line = QUOTED.sub(lambda quoted: "0" if is_number(quoted[0][1:-1]) else "x", line)
    line = re.sub(r"([,;])\t", r"\1", INTERVAL.sub("x", line))
    words = re.split("([ \t]+)", line)
    if thousands and len(words) > 1 and not re.search(r",\d{1,2} \d{3}\b|^\d{1,3} \d{3},", line):
        words = ["0" if _has_inner_comma(word) else word for word in words]
    return "".join(words)


def _has_inner_comma(word: str) -> bool:
    return bool(re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d+)?|[\d.]+,0+", word))


def _split_quickly(text: str, delimiter: str) -> Grid | None:
    """A long file of plain lines. Titles and footnotes are at its ends, which Python splits."""
    if len(text) < LARGE or (delimiter == " " and (text[0] != '"' or "  " in text)):
        return None
    *top, rest = text.split("\n", SAMPLE)
    body, *bottom = rest.rsplit("\n", MAX_PROSE)
    head = split_lines(top, delimiter)
    tail = split_lines(bottom, delimiter)
    if len(head) < SAMPLE or len(tail) < MAX_PROSE:
        return None
    short = _short_header(head)
    if short is not None:
        head[short].insert(0, "")
    cells = coded_by_arrow(head, body + "\n", tail, delimiter)
    return None if cells is None else Grid(cells, delimiter)


def _split(text: str, delimiter: str) -> Grid:
    if '" ' in text:  # padding after a closing quote is not CSV, but people type it
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        raise BadInput(
            f"row {len(rows) + 1}: a quotation mark is unmatched or a cell is too long ({error}); "
            f"if cells are not separated by {delimiter!r}, use {option('delimiter', 'CHARACTER')}"
        ) from None
    if delimiter == "\t":
        rows = _without_padding_tabs(rows)
    short = _short_header(rows)
    if short is not None:
        rows[short].insert(0, "")
    grid = Grid(rows, delimiter)
    grid.short_header = None if short is None else short + 1
    return grid


def _short_header(rows: list[list[str]]) -> int | None:
    """The row that is one cell shorter than all below it, as R writes a header."""
    filled = [(i, row) for i, row in enumerate(rows[:SAMPLE]) if sum(map(bool, row)) > 1]
    for k, (i, row) in enumerate(filled[:MAX_PROSE]):
        below = [other for _, other in filled[k + 1 : k + 1 + ROWS_COMPARED]]
        if below and all(len(other) == len(row) + 1 for other in below):
            return i if _lacks_only_its_corner(row, below) else None
        if is_number(row[-1]):
            break
    return None


def _lacks_only_its_corner(row: list[str], below: list[list[str]]) -> bool:
    """Rather than being a row that lacks a count, or a title above the real header."""
    row_of_counts = not is_number(row[0]) and all(map(is_number, row[1:]))
    title = not any(map(is_number, below[0])) and is_number(below[-1][-1])
    last_column_filled = any(other[-1] for other in below)
    return bool(row[0]) and last_column_filled and not (row_of_counts or title)


def _without_padding_tabs(rows: list[list[str]]) -> list[list[str]]:
    """Close up runs of tabs that were typed to align the columns, if that evens the rows."""
    if len(set(map(len, rows[1:])) - {0}) <= 1:
        return rows
    closed = [row[:1] + list(filter(None, row[1:])) for row in rows]
    return closed if len(set(map(len, closed[1:])) - {0}) == 1 else rows
