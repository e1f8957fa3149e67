"""Fit the headings of a printed table to its columns, by their place or else by their number."""

import re
from dataclasses import dataclass
from itertools import islice, pairwise

from pipeline.tablefiles import scores
from pipeline.tablefiles.grid import MAX_PROSE, SAMPLE, Grid

Row = list[str]
Span = tuple[int, int]

QUOTED = r""""(?:[^"\\]|\\.|"")*"(?!\S)|'[^']*'(?!\S)"""
JOINED = r"[(\[][-\d.]+, [-\d.]+[)\]]|\d+ \([\d.]+ ?%?\)|(?:[<>]=?|[≤≥]) [^ ]+"
WORD = re.compile(rf"{QUOTED}|{JOINED}|[^ ]+")
PHRASE = re.compile(rf"{QUOTED}|[^ ]+(?: [^ ]+)*")
CAPTION = re.compile(r"(table|tab\.|tabelle|tableau|tabla) \d[\d.]*($|:| \D)|.*\w\)? += ", re.I)


def unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] in "\"'" and cell[-1] == cell[0]:
        return cell[1:-1].replace('\\"', '"').replace('""', '"')
    return cell


def words(line: str) -> Row:
    """Every space parts cells."""
    return list(map(unquoted, WORD.findall(line)))


def phrases(line: str) -> Row:
    """Two spaces part cells."""
    return list(map(unquoted, PHRASE.findall(line)))


def is_prose(lines: dict[int, str], i: int) -> bool:
    """Whether the i-th line is a caption, or plain text with more space below it than usual."""
    numbers = list(islice(lines, i, i + 3))
    line = lines[numbers[0]]
    gaps = [b - a for a, b in pairwise(numbers)]
    set_off = len(gaps) == 2 and gaps[0] > gaps[1] and line[0] not in ' "'
    return "  " not in line.strip() and bool(set_off or CAPTION.match(line))


def headed_grid(lines: dict[int, str], start: int, rows: list[Row]) -> Grid:
    """The grid whose body, from line `start` on, is these rows. Prose stays in one cell."""
    texts = list(lines.values())
    numbers = list(lines)
    header = _Header(
        lines,
        texts[: start + 1],
        start,
        width=max(map(len, rows[:SAMPLE]), default=1),
        spans=_places(texts[start : start + SAMPLE], rows[:SAMPLE]),
    )
    head = [header.row(i) for i in range(start)]
    footnotes = [[line] for line in texts[start + len(rows) :]]
    grid = Grid(head + rows + footnotes, " ", numbers)
    if header.is_short:
        grid.short_header = numbers[start - 1]
    if head and header.misfits(head[-1]):
        grid.doubt += scores.HEADER_MISFITS
    if len(set(map(len, rows))) > 1:
        grid.doubt += scores.ROWS_UNEVEN
    if _is_r_table(texts[:SAMPLE]):
        grid.named_lines = {numbers[1]}
        grid.named_columns = 1
    return grid


@dataclass
class _Header:
    """The lines above the body."""

    lines: dict[int, str]  # the whole file, by number
    texts: list[str]  # down to the first line of the body
    start: int
    width: int  # of the body, in cells
    spans: list[Span]
    is_short: bool = False  # its last line had to be given a corner

    def row(self, i: int) -> Row:
        line = self.texts[i]
        if self.start - i > MAX_PROSE or is_prose(self.lines, i):
            return [line]
        if self._goes_by_place(i):
            return _placed(line, self.spans, self.texts[i + 1])
        if i < self.start - 1:
            return [line]
        indented = line.startswith(" ")
        fitted = self._by_number(line)
        if fitted is None:
            return words(line) if indented else [line]
        self.is_short = len(fitted) < self.width and not indented
        return [""] * (self.width - len(fitted)) + fitted

    def misfits(self, last_row: Row) -> bool:
        """Whether the last line has headings, but not one for each column."""
        line = self.texts[self.start - 1]
        fits = self._by_number(line) is not None or self._is_flush(line)
        return any(last_row[1:]) and not (all(last_row[1:]) and fits)

    def _is_aligned(self, line: str) -> bool:
        if not self.spans:
            return False
        return line.startswith(" ") or "  " in line or "  " in self.texts[self.start]

    def _is_flush(self, line: str) -> bool:
        """Whether the words end where the last columns do, or each begins where a column does."""
        if not self._is_aligned(line):
            return False
        starts = {word.start() for word in WORD.finditer(line)}
        ends = {word.end() for word in WORD.finditer(line)}
        flush_right = all(end in ends for _, end in self.spans[-2:])
        return flush_right or starts <= {start for start, _ in self.spans}

    def _goes_by_place(self, i: int) -> bool:
        line = self.texts[i]
        last = i == self.start - 1
        if self._is_flush(line):
            return True
        if not self._is_aligned(line) or (last and self._by_number(line) is not None):
            return False
        return "  " in line or (last and i > 0)

    def _by_number(self, line: str) -> Row | None:
        """The line split so that each column has a heading, but perhaps the first."""
        fitting = [row for row in (phrases(line), words(line)) if 0 <= self.width - len(row) <= 1]
        prefer = min if line.startswith(" ") else max  # an indented line has an empty corner
        return prefer(fitting, key=len, default=None)


def _is_r_table(lines: list[str]) -> bool:
    """R names the column variable over the first counts, and indents the row labels alike."""
    if len(lines) < 4 or not lines[0].startswith("   ") or len(phrases(lines[0])) > 1:
        return False
    indents = [len(line) - len(line.lstrip()) for line in lines]
    return indents[1] == 0 and min(indents[2:]) == max(indents[2:]) >= 2


def _places(lines: list[str], rows: list[Row]) -> list[Span]:
    """Where each column stands in the lines; nothing if the columns are not aligned."""
    if len(set(map(len, rows))) != 1:
        return []
    starts = [max(map(len, lines))] * len(rows[0])
    ends = [0] * len(rows[0])
    for line, row in zip(lines, rows, strict=False):
        at = 0
        for j, cell in enumerate(row):
            found = line.find(cell, at)
            if cell and found >= 0:
                at = found + len(cell)
                starts[j] = min(starts[j], found)
                ends[j] = max(ends[j], at)
    aligned = all(end < start for end, start in zip(ends, starts[1:], strict=False))
    return list(zip(starts, ends, strict=True)) if aligned else []


def _placed(line: str, spans: list[Span], below: str) -> Row:
    """A line of headings, each word in the column under it, or else in that of its phrase."""
    cells: list[Row] = [[] for _ in spans]
    found = list(WORD.finditer(line))
    j = len(spans) - 1
    for k, word in reversed(list(enumerate(found))):
        a, b = word.span()
        under = [j for j, (start, end) in enumerate(spans) if start < b and a < end]
        before = sum(end <= a for _, end in spans)
        joins_next = k + 1 < len(found) and found[k + 1].start() == b + 1
        joins_last = k > 0 and found[k - 1].end() == a - 1
        # R's ftable puts the name of the column variable in a gap after the row labels.
        after_stub = k == 0 < a and len(below) < a <= max(len(below), spans[before - 1][1]) + 2
        if under:
            j = under[-1] if a else under[0]
        elif after_stub and (a <= max(len(below), spans[before - 1][1]) + 1 or line[a] == '"'):
            continue
        elif not joins_next:
            j = max(before - 1, 0) if joins_last else min(before, len(spans) - 1)
        cells[j].insert(0, unquoted(word[0]))
    return [" ".join(cell) for cell in cells]
