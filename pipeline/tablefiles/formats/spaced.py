"""Text separated by white space to grids, where a label may itself contain a space."""

import csv
from contextlib import suppress
from functools import partial
from itertools import takewhile

from pipeline.tablefiles.cells import is_number, is_word
from pipeline.tablefiles.formats.aligned import by_position, final_counts, has_runs, is_even
from pipeline.tablefiles.formats.headings import CAPTION, Row, headed_grid, is_prose, phrases, words
from pipeline.tablefiles.grid import MAX_PROSE, SAMPLE, Grid
from pipeline.tablefiles.names import FOOTNOTE
from pipeline.tablefiles.options import THOUSANDS
from pipeline.tablefiles.results import check_file_cells

MEASURED = 100_000  # characters from which the number of cells is estimated
LONGEST_LABEL = 3  # words; more of them before a single number make a sentence
USUAL_PROSE = 10  # lines that do not count against a body of counts
HEADER_LINES = 3  # that may stand below a line of numeric labels


def spaced_grids(text: str, every_space: bool, thousands: str | None) -> list[Grid]:
    """The grid in which spaces part numbers, and any in which one space groups thousands."""
    check_file_cells(len(text[:MEASURED].split()) * (len(text) // MEASURED))
    numbered = enumerate(text.expandtabs().split("\n"), 1)
    lines = {number: line.rstrip() for number, line in numbered if line.strip()}
    texts = list(lines.values())
    titles = len(list(takewhile(partial(is_prose, lines), range(min(len(texts) - 1, MAX_PROSE)))))
    footnotes = len(list(takewhile(_is_footnote, texts[:titles:-1])))
    start, stop = _body(texts[: len(texts) - footnotes], titles)
    body = texts[start:stop]
    header = texts[start - 1] if start and not is_prose(lines, start - 1) else ""

    grouped = not every_space and _has_grouped_digits(body[:SAMPLE])
    if grouped and THOUSANDS.get(thousands or "") == " ":
        return [headed_grid(lines, start, list(map(phrases, body)))]
    grid = headed_grid(lines, start, _by_words(body) if every_space else _cells(body, header))
    header_fits = grid.codes[max(start - 2, 0) : start, 1:].all(axis=1).any() and not grid.doubt
    if not grouped or thousands or header_fits:
        return [grid]
    other = headed_grid(lines, start, list(map(phrases, body)))
    grid.choice = {"thousands": "none"}
    other.choice = {"thousands": "space"}
    return [grid, other]


def _is_footnote(line: str) -> bool:
    return bool(FOOTNOTE.match(line)) and ":" in line and "  " not in line


def _has_grouped_digits(body: list[str]) -> bool:
    """As in `1 234  2 345`."""
    rows = list(map(phrases, body))
    cells = [cell for row in rows for cell in row[is_word(row[0]) :] if len(words(cell)) > 1]
    return bool(cells) and is_even(rows) and len(rows[0]) > 1 and all(map(is_number, cells))


def _body(lines: list[str], titles: int) -> tuple[int, int]:
    """The range of lines that hold counts, or else records."""
    ends = [_counts_at_end(lines, i) for i in range(min(len(lines), SAMPLE))]
    least = _counts_in_a_row(lines, ends)
    found = [i for i, end in enumerate(ends) if end >= least]
    too_few = 3 * len(found) < len(ends) - USUAL_PROSE or (
        least == 1 and 2 * len(found) < len(ends)
    )
    if not found or too_few:
        return _first_record(lines, titles), len(lines)
    stop = len(lines)
    while _counts_at_end(lines, stop - 1) < least:
        stop -= 1
    start = found[0]
    # Numeric column labels stand above the names of the row variables,
    for i in range(min(start + HEADER_LINES, stop - 2), start, -1):
        if ends[i] < least and "  " in lines[start]:
            return i + 1, stop
    # or over no row label.
    if start + 1 < stop:
        top = words(lines[start])
        if len(top) < len(words(lines[start + 1])) and not any(map(is_word, top)):
            start += 1
    return start, stop


def _counts_at_end(lines: list[str], i: int) -> int:
    """How many counts end a line, up to two. A sentence may end in a year."""
    line = lines[i]
    found = min(final_counts(line), 2)
    in_columns = "  " in line or '"' in line or len(line) == len(lines[i - 1])
    sentence = not in_columns and (FOOTNOTE.match(line) or len(line.split()) > LONGEST_LABEL + 1)
    return 0 if CAPTION.match(line) or (found == 1 and sentence) else found


def _counts_in_a_row(lines: list[str], ends: list[int]) -> int:
    """Lines that end in one number are part of the body, unless they are titles or the header."""
    if 2 not in ends:
        return 1
    first = ends.index(2)
    alike = [i for i, end in enumerate(ends) if end == 1 and len(lines[i]) == len(lines[first])]
    return 1 if 1 in ends[first + 2 :] or len(alike) > 1 else 2


def _first_record(lines: list[str], titles: int) -> int:
    """A header is split with the records if it has as many words as they have."""
    sizes = [len(words(line)) for line in lines[:SAMPLE]]
    for i in range(titles, len(sizes) - 1):
        aligned = "  " in lines[i] and len(lines[i]) == len(lines[i + 1]) == len(lines[-1])
        if sizes[i + 1] in sizes[-2:] or aligned:
            return i if len(set(sizes[i:])) == 1 else i + 1
    return 0


def _by_words(body: list[str]) -> list[Row]:
    if len(body) > SAMPLE:
        with suppress(csv.Error):  # many times faster, which a million records need
            rows = list(csv.reader(map(str.strip, body), delimiter=" ", skipinitialspace=True))
            agrees = rows[:SAMPLE] == _by_words(body[:SAMPLE])
            if len(rows) == len(body) and is_even(rows) and agrees:
                return rows
    return list(map(words, body))


def _cells(body: list[str], header: str) -> list[Row]:
    """The lines split in the first way that gives each count a cell, and rows of one length."""
    sample = body[:SAMPLE]
    plain = list(map(words, sample))
    padded = any("  " in line for line in sample)
    if is_even([words(header), *plain]) and not padded and "  " not in header:
        return _by_words(body)  # lines of one length are then a coincidence
    flush = len(set(map(len, body))) == 1 and '"' not in body[0]
    if flush and (rows := by_position(body, header)):
        return rows
    if padded and _two_spaces_part_cells(sample, header):
        return list(map(phrases, body))
    if is_even(plain):
        return _by_words(body)
    if padded and (rows := by_position(body, header)):
        return rows
    rows = list(map(_label_and_counts, body))
    return rows if is_even(rows) else _by_words(body)


def _two_spaces_part_cells(sample: list[str], header: str) -> bool:
    """As in `far north  12  5`, where one space stands within a label."""
    plain = list(map(words, sample))
    wide = list(map(phrases, sample))
    if not is_even(wide) or len(wide[0]) < 2 or has_runs(wide) or wide == plain:
        return False
    stems = [set(column) for column in zip(*plain, strict=False)][:-1]  # Group 1, Group 2
    one_stem = len(plain) > 1 and any(len(stem) == 1 and is_word(*stem) for stem in stems)
    headings = len(words(header)) + header.startswith(" ")
    header_fits = headings != len(plain[0]) and 0 <= len(wide[0]) - len(phrases(header)) <= 1
    return not is_even(plain) or one_stem or header_fits


def _label_and_counts(line: str) -> Row:
    row = words(line)
    counts = final_counts(line)
    return [" ".join(row[:-counts]), *row[-counts:]] if 1 < counts < len(row) else row
