"""Text to grids: find the delimiter and split on it."""

import csv
import io
import re
from itertools import islice

from pipeline.errors import BadInput
from pipeline.tablefiles.cells import is_number
from pipeline.tablefiles.coded import coded_by_arrow, split_lines
from pipeline.tablefiles.grid import MAX_PROSE, SAMPLE, Grid
from pipeline.tablefiles.model import check_file_cells, option
from pipeline.tablefiles.printed import ruled_header, undressed
from pipeline.tablefiles.spaced import spaced_grids

DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}

LARGE = 200_000  # characters from which Arrow pays

DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # Excel's first line
QUOTED = re.compile(r'"[^"]*"')
INTERVAL = re.compile(r"[(\[][^,()\[\]]*,[^,()\[\]]*[)\]]")  # cut()'s (0,10], and R's [,1]
QUOTED_NAMES = re.compile(r'((?:"(?!\d+,\d)[^"]*"|NA)[\s,;|]*)+')


def text_grids(text: str, delimiter: str | None, thousands: str | None) -> list[Grid]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    given = delimiter = delimiter and DELIMITERS.get(delimiter, delimiter)
    if declared := DECLARATION.match(text):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    latex, header, text = "\\begin{" in text, ruled_header(text), undressed(text)

    numbered = enumerate(map(str.strip, io.StringIO(text[:1_000_000])), 1)
    sample = dict(islice(((n, line) for n, line in numbered if line), SAMPLE))
    if not sample:
        raise BadInput("the file holds no table")
    delimiter = delimiter or _find_delimiter([line[-2000:] for line in sample.values()])
    check_file_cells(text.count(delimiter) * (delimiter != " ") + text.count("\n"))
    if large := _split_quickly(text, delimiter):
        grids = [large]
    elif delimiter == " ":
        grids = spaced_grids(text, bool(given), thousands)
    else:
        grids = [_split(text, delimiter)]
    for grid in grids:
        grid.printed |= latex
        grid.named_lines |= {header} if header else set()
        _mark_quoted(grid, sample)
    return grids


def _mark_quoted(grid: Grid, sample: dict[int, str]) -> None:
    """R quotes names and leaves counts bare, which marks even numeric labels as labels."""
    bare = {n: line for n, line in sample.items() if line[-1].isdigit()}
    if bare:
        above = [n for n in sample if n < min(bare) and QUOTED_NAMES.fullmatch(sample[n])]
        grid.named_lines.update([n for n in above if sample[n].count('"') > 2][-1:])
        starts = [QUOTED_NAMES.match(line) for line in bare.values()]
        quoted = [len(re.findall(r'"[^"]*"|NA', m[0])) if m else 0 for m in starts]
        if len(quoted) > 1:  # the first line may be a header of numbers
            grid.named_columns = max(grid.named_columns, min(quoted[len(quoted) > 2 :]))


def _find_delimiter(lines: list[str]) -> str:
    """The first delimiter that parts most lines, or parts counts; failing that, white space."""
    commas = {line.count(",") for line in lines}
    lines = [_masked(line) for line in lines]
    for delimiter in "\t;|,":
        parted = [line for line in lines if delimiter in line]
        counts = sum(is_number(line.rpartition(delimiter)[2].strip()) for line in parted)
        spaced = sum(_ends_in_counts(line) for line in lines if delimiter not in line)
        if parted and (2 * len(parted) >= len(lines) or counts > 1) and spaced <= max(counts, 1):
            return delimiter
    # "Group 1,200,300" looks like thousands, but not under a header with as many commas.
    return "," if len(commas) == 1 and "," in lines[0] else " "


def _ends_in_counts(line: str) -> bool:
    return sum(map(is_number, line.split()[-2:])) == 2


def _masked(line: str) -> str:
    """The line without the punctuation that belongs to its cells."""
    line = QUOTED.sub(lambda quoted: "0" if is_number(quoted[0][1:-1]) else "x", line)
    line = re.sub(r"([,;])\t", r"\1", INTERVAL.sub("x", line))
    words = re.split("([ \t]+)", line)
    if len(words) > 1 and not re.search(r",\d{1,2} \d{3}\b|^\d{1,3} \d{3},", line):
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
    head, tail = split_lines(top, delimiter), split_lines(bottom, delimiter)
    if len(head) < SAMPLE or len(tail) < MAX_PROSE:
        return None
    if (short := _short_header(head)) is not None:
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
        below = [other for _, other in filled[k + 1 : k + 6]]
        if below and all(len(other) == len(row) + 1 for other in below):
            labelled = not is_number(row[0]) and all(map(is_number, row[1:]))
            headed = not any(map(is_number, below[0])) and is_number(below[-1][-1])
            return i if row[0] and any(o[-1] for o in below) and not (labelled or headed) else None
        if is_number(row[-1]):
            break
    return None


def _without_padding_tabs(rows: list[list[str]]) -> list[list[str]]:
    """Close up runs of tabs that were typed to align the columns, if that evens the rows."""
    if len(set(map(len, rows[1:])) - {0}) <= 1:
        return rows
    closed = [row[:1] + list(filter(None, row[1:])) for row in rows]
    return closed if len(set(map(len, closed[1:])) - {0}) == 1 else rows
