"""Fit the headings of a printed table to its columns, by their place or else by their number."""

import re
from itertools import islice, pairwise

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
    line, gaps = lines[numbers[0]], [b - a for a, b in pairwise(numbers)]
    set_off = len(gaps) == 2 and gaps[0] > gaps[1] and line[0] not in ' "'
    return "  " not in line.strip() and bool(set_off or CAPTION.match(line))


def headed_grid(lines: dict[int, str], start: int, rows: list[Row]) -> Grid:
    """The grid whose body, from line `start` on, is these rows. Prose stays in one cell."""
    texts, numbers = list(lines.values()), list(lines)
    width = max(map(len, rows[:SAMPLE]), default=1)
    spans = _places(texts[start : start + SAMPLE], rows[:SAMPLE])
    head, short, misfit = [], None, False
    for i, line in enumerate(texts[:start]):
        last, indented = i == start - 1, line.startswith(" ")
        aligned = spans and (indented or "  " in line or "  " in texts[start])
        fitting = [row for row in (phrases(line), words(line)) if 0 <= width - len(row) <= 1]
        fitting.sort(key=len, reverse=not indented)
        flush = aligned and _is_flush(line, spans)
        if start - i > MAX_PROSE or is_prose(lines, i):
            row = [line]
        elif flush or (aligned and not (last and fitting) and ("  " in line or (last and i))):
            row = _placed(line, spans, texts[i + 1])
        elif last and fitting:
            row = [""] * (width - len(fitting[0])) + fitting[0]
            short = numbers[i] if len(fitting[0]) < width and not indented else None
        else:
            row = words(line) if last and indented else [line]
        misfit = last and any(row[1:]) and not (all(row[1:]) and (fitting or flush))
        head.append(row)
    grid = Grid(head + rows + [[line] for line in texts[start + len(rows) :]], " ", numbers)
    grid.short_header = short
    grid.doubt = 4 * misfit + 4 * (len(set(map(len, rows))) > 1)
    if _is_r_table(texts[:SAMPLE]):
        grid.named_lines, grid.named_columns = {numbers[1]}, 1
    return grid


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
    starts, ends = [10**9] * len(rows[0]), [0] * len(rows[0])
    for line, row in zip(lines, rows, strict=False):
        at = 0
        for j, cell in enumerate(row):
            if cell and (found := line.find(cell, at)) >= 0:
                at = found + len(cell)
                starts[j], ends[j] = min(starts[j], found), max(ends[j], at)
    aligned = all(end < start for end, start in zip(ends, starts[1:], strict=False))
    return list(zip(starts, ends, strict=True)) if aligned else []


def _is_flush(line: str, spans: list[Span]) -> bool:
    """Whether the words end where the last columns do, or each begins where a column does."""
    starts, ends = ({word.span()[k] for word in WORD.finditer(line)} for k in (0, 1))
    return all(end in ends for _, end in spans[-2:]) or starts <= {start for start, _ in spans}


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
