"""Text to a grid: find the delimiter and split on it."""

import csv
import io
import re
from functools import lru_cache
from itertools import islice

from pipeline.errors import BadInput
from pipeline.tablefiles.model import Cells, Grid, ReadOptions, check_file_cells, option
from pipeline.tablefiles.numbers import is_number
from pipeline.tablefiles.spaced import split_spaced

DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}

DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # Excel's first line
RULE = re.compile(r"^(?=.*(---|===))[-=+|: \t]+$|^```\w*$", re.MULTILINE)
QUOTED = re.compile(r'"[^"]*"')
INTERVAL = re.compile(r"[(\[][^,()\[\]]*,[^,()\[\]]*[)\]]")  # cut()'s (0,10], and R's [,1]
QUOTED_NAMES = re.compile(r'("[^",]*"[\s,;|]*)+')
QUOTED_FIRST = re.compile(r'"\d+"[\s,;|].*\d')


def text_grid(text: str, options: ReadOptions) -> Grid:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    delimiter = options.delimiter and DELIMITERS.get(options.delimiter, options.delimiter)
    if declared := DECLARATION.match(text):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    if any(mark in text for mark in ("---", "===", "```")):
        text = RULE.sub("", text)

    numbered = enumerate((line.strip() for line in io.StringIO(text)), 1)
    sample = dict(islice(((n, line) for n, line in numbered if line), 200))
    if not sample:
        return Grid([], [])
    delimiter = delimiter or _find_delimiter([line[-2000:] for line in sample.values()])
    if delimiter == " ":
        grid = split_spaced(text, options)
    else:
        check_file_cells(text.count(delimiter) + text.count("\n"))
        grid = _split(text, delimiter)

    # R quotes names and leaves counts bare, which marks even numeric labels as labels.
    bare = [line for line in sample.values() if line[-1].isdigit()]
    if bare:
        first = next(n for n, line in sample.items() if line == bare[0])
        above = [n for n, line in sample.items() if n < first and QUOTED_NAMES.fullmatch(line)]
        grid.headers.update(above[-1:])
        grid.indexed = len(bare) > 1 and all(map(QUOTED_FIRST.fullmatch, bare[1:]))
    return grid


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


def _split(text: str, delimiter: str) -> Grid:
    if '" ' in text:  # padding after a closing quote is not CSV, but people type it
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    grid = Grid([], [], delimiter=delimiter)
    # Records repeat, and sharing equal rows saves most of the time and memory.
    stripped = lru_cache(1024)(lambda *cells: tuple(map(str.strip, cells)))
    line = 1
    try:
        for cells in reader:
            row = stripped(*cells)
            if any(row):
                grid.rows.append(row)
                grid.lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise BadInput(
            f"row {line}: a quotation mark is unmatched or a cell is too long ({error}); if cells "
            f"are not separated by {delimiter!r}, use {option('delimiter', 'CHARACTER')}"
        ) from None
    if delimiter == "\t":
        grid.rows = _without_padding_tabs(grid.rows)
    return grid


def _without_padding_tabs(rows: list[Cells]) -> list[Cells]:
    """Close up runs of tabs that were typed to align the columns, if that evens the rows."""
    if len(set(map(len, rows[1:]))) <= 1:
        return rows
    closed = [row[:1] + tuple(filter(None, row[1:])) for row in rows]
    return closed if len(set(map(len, closed[1:]))) == 1 else rows
