"""Text separated by white space to a grid, where a label may itself contain a space."""

import re
from collections.abc import Callable
from functools import lru_cache

from pipeline.errors import BadInput
from pipeline.tablefiles.model import Cells, Grid, ReadOptions, check_file_cells, excerpt, option
from pipeline.tablefiles.numbers import THOUSANDS, is_number, is_text

Splitter = Callable[[str], Cells]

QUOTED = r""""(?:[^"\\]|\\.|"")*"(?![^ \t])|'[^']*'(?![^ \t])"""
WORD = re.compile(rf"{QUOTED}|[(\[][-\d.]+, [-\d.]+[)\]]|(?:(?:[<>]=?|[≤≥]) )?[^ \t]+")
PHRASE = re.compile(rf"{QUOTED}|[^ \t]+(?: [^ \t]+)*")
SIMPLE = re.compile(r'(?:[ \t]*+(?:"[\w.-]++"|[\w.-]++)(?![^ \t]))++')


def _unquoted(cell: str) -> str:
    if cell[0] in "\"'" and len(cell) > 1 and cell[-1] == cell[0]:
        cell = cell[1:-1].replace('\\"', '"').replace('""', '"')
    return cell.strip()


def _words(line: str) -> Cells:
    """Every space parts cells."""
    if SIMPLE.fullmatch(line):  # several times faster, which a million records need
        return tuple(line.replace('"', "").split())
    return tuple(map(_unquoted, WORD.findall(line)))


def _phrases(line: str) -> Cells:
    """Two spaces part cells."""
    return tuple(map(_unquoted, PHRASE.findall(line)))


def _label_and_words(line: str) -> Cells:
    """All the words before the first number are one label."""
    words = _words(line)
    k = next((k for k, word in enumerate(words) if not is_text(word)), 0)
    return (" ".join(words[:k]), *words[k:]) if 0 < k < len(words) - 1 else words


def split_spaced(text: str, options: ReadOptions) -> Grid:
    check_file_cells(text.count("\n"))
    kept = {
        n: line
        for n, line in enumerate(text.split("\n"), 1)
        if line.replace('"', "").replace("'", "").strip() and not line.startswith("# ")
    }
    lines, numbers = list(kept.values()), list(kept)
    start, stop = _body(lines[:200])
    if options.delimiter or not lines:
        split: Splitter = _words
    elif THOUSANDS.get(options.thousands or "") == " ":
        split = _phrases
    else:
        above = lines[start - 1] if start else ""
        split = _choose_splitter(lines[start:stop], above, numbers[start], options)
    grid = Grid(list(map(lru_cache(1024)(split), lines)), numbers, delimiter=" ")
    check_file_cells(sum(map(len, grid.rows)))

    # pandas prints the name of the index on a line of its own, below the header.
    if start >= 2 and len(_phrases(lines[start - 1])) == 1 and lines[start - 1][0] != " ":
        header, first = lines[start - 2], lines[start]
        if len(header) == len(first) and len(_phrases(header)) == len(grid.rows[start]) > 2:
            del grid.rows[start - 1], grid.lines[start - 1], lines[start - 1]
            start -= 1
    if start:
        grid.rows[start - 1] = _header(lines[start - 1], lines[start], len(grid.rows[start]))
    return grid


def _is_indented(line: str, below: str) -> bool:
    """Whether the line leaves blank the place of the first word below it."""
    first = WORD.search(below.expandtabs())
    return first is not None and not line.expandtabs()[: first.end()].strip()


def _body(lines: list[str]) -> tuple[int, int]:
    """The range of lines that hold counts, or else records."""
    rows = [_words(line) for line in lines]
    found = [i for i, row in enumerate(rows) if sum(map(is_number, row[-2:])) == 2]
    if len(found) < 2 and len(rows) > 3:
        return 1, len(rows)
    if not found:
        return 0, len(rows)
    start = found[0]
    if len(found) > 1:
        top, below = lines[start], lines[start + 1]
        if _is_indented(top, below) and len(rows[start]) < len(rows[start + 1]):
            start += 1  # numeric column labels
        elif len(found) > 2 and len(rows[start + 1]) == 1:
            start += 2  # numeric column labels, then the name of a pandas index
    return start, found[-1] + 1


def _header(line: str, below: str, width: int) -> Cells:
    """The line above the counts, split to fit them if it can be."""
    corner = ("",) if _is_indented(line, below) else ()
    phrases, words = _phrases(line), _words(line)
    for row in (corner + phrases, corner + words):
        if len(row) == width:
            return row
    if corner and len(phrases) == width:
        return corner + phrases  # a whole column of counts is absent
    return phrases if len(phrases) == width - 1 > 1 else words


def _choose_splitter(body: list[str], above: str, line: int, options: ReadOptions) -> Splitter:
    """The way of splitting that gives rows of one length."""
    words, phrases = list(map(_words, body)), list(map(_phrases, body))
    if not _is_even(phrases) or len(phrases[0]) == 1 or words == phrases:
        joins = not _is_even(words) and _is_even(list(map(_label_and_words, body)))
        return _label_and_words if joins else _words
    if any(_is_run_of_counts(cell) for row in phrases for cell in row):
        return _words
    if not _is_even(words):
        return _phrases

    # Both ways give even rows, so the line above has to choose.
    corner = _is_indented(above, body[0])
    if len(words) > 1 and len({row[0] for row in words}) == 1 and is_text(words[0][0]):
        return _phrases  # Group 1, Group 2, ...
    if above.strip() and corner + len(_words(above)) == len(words[0]):
        by_phrase = corner + len(_phrases(above)) == len(phrases[0]) > 2
        return _phrases if by_phrase and is_text(words[0][1]) else _words
    if above.strip() and len(_phrases(above)) in (len(phrases[0]) - 1, len(phrases[0])):
        return _phrases
    if is_text(words[0][1]):
        return _phrases if len(phrases[0]) > 2 else _words
    if options.thousands:
        return _words
    cell = next((cell for cell in phrases[0] if " " in cell), phrases[0][0])
    raise BadInput(
        f"row {line}: {excerpt(cell)} may be one cell or two; use {option('delimiter', 'space')} "
        f"if every space separates cells, or {option('thousands', 'space')} if it takes two spaces"
    )


def _is_even(rows: list[Cells]) -> bool:
    return len(set(map(len, rows))) == 1


def _is_run_of_counts(cell: str) -> bool:
    return " " in cell and not is_number(cell) and all(map(is_number, cell.split()))
