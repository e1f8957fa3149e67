"""Text separated by white space to grids, where a label may itself contain a space."""

import csv
from contextlib import suppress
from functools import partial
from itertools import pairwise, takewhile
from operator import itemgetter

import numpy as np

from pipeline.tablefiles.cells import THOUSANDS, is_number, is_word
from pipeline.tablefiles.grid import FOOTNOTE, MAX_PROSE, SAMPLE, Grid
from pipeline.tablefiles.headings import (
    CAPTION,
    WORD,
    Row,
    Span,
    headed_grid,
    is_prose,
    phrases,
    unquoted,
    words,
)
from pipeline.tablefiles.model import check_file_cells


def spaced_grids(text: str, every_space: bool, thousands: str | None) -> list[Grid]:
    """The grid in which spaces part numbers, and any in which one space groups thousands."""
    check_file_cells(len(text[:100_000].split()) * (len(text) // 100_000))
    lines = {
        n: line.rstrip()
        for n, line in enumerate(text.expandtabs().split("\n"), 1)
        if line.strip() and not line.startswith("# ")
    }
    texts = list(lines.values())
    titles = len(list(takewhile(partial(is_prose, lines), range(min(len(texts) - 1, MAX_PROSE)))))
    notes = len(list(takewhile(_is_footnote, texts[:titles:-1])))
    start, stop = _body(texts[: len(texts) - notes], titles)
    body, header = texts[start:stop], texts[start - 1] if start else ""
    if start and is_prose(lines, start - 1):
        header = ""
    grouped = not every_space and _has_grouped_digits(body[:SAMPLE])
    if grouped and THOUSANDS.get(thousands or "") == " ":
        return [headed_grid(lines, start, list(map(phrases, body)))]
    grid = headed_grid(lines, start, _by_words(body) if every_space else _cells(body, header))
    header_fits = grid.codes[max(start - 2, 0) : start, 1:].all(axis=1).any() and not grid.doubt
    if not grouped or thousands or header_fits:
        return [grid]
    other = headed_grid(lines, start, list(map(phrases, body)))
    grid.choice, other.choice = {"thousands": "none"}, {"thousands": "space"}
    return [grid, other]


def _is_footnote(line: str) -> bool:
    return bool(FOOTNOTE.match(line)) and ":" in line and "  " not in line


def _final_counts(line: str) -> int:
    return len(list(takewhile(lambda word: not is_word(word), WORD.findall(line)[::-1])))


def _is_even(rows: list[Row]) -> bool:
    return len(set(map(len, rows))) == 1


def _has_grouped_digits(body: list[str]) -> bool:
    rows = list(map(phrases, body))
    cells = [cell for row in rows for cell in row[is_word(row[0]) :] if len(words(cell)) > 1]
    return bool(cells) and _is_even(rows) and len(rows[0]) > 1 and all(map(is_number, cells))


def _body(lines: list[str], titles: int) -> tuple[int, int]:
    """The range of lines that hold counts, or else records."""

    def counts(i: int) -> int:
        """How many counts end a line, up to two. A sentence may end in a year."""
        line, found = lines[i], min(_final_counts(lines[i]), 2)
        in_columns = "  " in line or '"' in line or len(line) == len(lines[i - 1])
        sentence = not in_columns and (FOOTNOTE.match(line) or len(line.split()) > 4)
        return 0 if CAPTION.match(line) or (found == 1 and sentence) else found

    ends = list(map(counts, range(min(len(lines), SAMPLE))))
    # Lines that end in one number are part of the body, unless they are titles or the header.
    first = ends.index(2) if 2 in ends else 0
    alike = [i for i, end in enumerate(ends) if end == 1 and len(lines[i]) == len(lines[first])]
    least = 2 if 2 in ends and 1 not in ends[first + 2 :] and len(alike) < 2 else 1
    found = [i for i, end in enumerate(ends) if end >= least]
    if not found or 3 * len(found) < len(ends) - 10 or (least == 1 and 2 * len(found) < len(ends)):
        sizes = [len(words(line)) for line in lines[:SAMPLE]]
        header = next((i for i in range(titles, len(sizes) - 1) if sizes[i + 1] in sizes[-2:]), -1)
        return header + (header < 0 or len(set(sizes[header:])) > 1), len(lines)
    start, stop = found[0], len(lines)
    while counts(stop - 1) < least:
        stop -= 1
    # Numeric column labels stand above the names of the row variables, or over no row label.
    for i in range(min(start + 3, stop - 2), start, -1):
        if ends[i] < least and "  " in lines[start]:
            return i + 1, stop
    if start + 1 < stop:
        top, below = words(lines[start]), words(lines[start + 1])
        start += len(top) < len(below) and not any(map(is_word, top))
    return start, stop


def _by_words(body: list[str]) -> list[Row]:
    if len(body) > SAMPLE:
        with suppress(csv.Error):  # many times faster, which a million records need
            rows = list(csv.reader(map(str.strip, body), delimiter=" ", skipinitialspace=True))
            if (
                len(rows) == len(body)
                and _is_even(rows)
                and rows[:SAMPLE] == _by_words(body[:SAMPLE])
            ):
                return rows
    return list(map(words, body))


def _cells(body: list[str], header: str) -> list[Row]:
    """The lines split in the first way that gives each count a cell, and rows of one length."""
    sample = body[:SAMPLE]
    plain, wide = list(map(words, sample)), list(map(phrases, sample))
    if _is_even([words(header), *plain]) and not any("  " in line for line in [header, *sample]):
        return _by_words(body)  # lines of one length are then a coincidence
    flush = len(set(map(len, body))) == 1 and '"' not in body[0]
    if flush and (rows := _by_position(body, header)):
        return rows
    if _is_even(wide) and len(wide[0]) > 1 and not _has_runs(wide) and wide != plain:
        headings = len(words(header)) + header.startswith(" ")
        stems = [set(column) for column in zip(*plain, strict=False)][:-1]  # Group 1, Group 2
        one_stem = len(plain) > 1 and any(len(stem) == 1 and is_word(*stem) for stem in stems)
        fits = headings != len(plain[0]) and 0 <= len(wide[0]) - len(phrases(header)) <= 1
        if not _is_even(plain) or one_stem or fits:
            return list(map(phrases, body))
    if _is_even(plain):
        return _by_words(body)
    if any("  " in line for line in sample) and (rows := _by_position(body, header)):
        return rows
    rows = list(map(_label_and_counts, body))
    return rows if _is_even(rows) else _by_words(body)


def _has_runs(rows: list[Row]) -> bool:
    """Whether some cell holds several counts."""
    return any(" " in cell and _final_counts(cell) > 1 for row in rows for cell in row)


def _label_and_counts(line: str) -> Row:
    row, k = words(line), _final_counts(line)
    return [" ".join(row[:-k]), *row[-k:]] if 1 < k < len(row) else row


def _by_position(body: list[str], header: str) -> list[Row] | None:
    """The lines cut where all of them are blank, if that gives each count a cell."""
    sample = body[:SAMPLE]
    spans = _spans(body)
    rows = [[line[a:b].strip() for a, b in spans] for line in sample]
    last = min(min(map(_final_counts, sample)), len(spans) - 1)
    if _has_runs(rows) or any(len(words(c)) > 1 for row in rows for c in row[len(row) - last :]):
        return None
    plain, spans = list(map(words, sample)), _merged(spans, sample, header)
    if len(spans) < 2 or (_is_even(plain) and len(spans) > len(plain[0])):
        return None
    cut = itemgetter(*(slice(*span) for span in spans))
    if '"' in body[0]:
        return [[unquoted(cell.strip()) for cell in cut(line)] for line in body]
    return [list(map(str.strip, cut(line))) for line in body]


def _spans(lines: list[str]) -> list[Span]:
    """The stretches between the positions that are blank in every line."""
    width = max(map(len, lines))
    check_file_cells(len(lines) * width // 10)
    ink = np.zeros(width + 2, np.int8)
    for k in range(0, len(lines), 10_000):
        letters = np.array(lines[k : k + 10_000], f"U{width}").view(np.uint32).reshape(-1, width)
        ink[1:-1] |= (letters > ord(" ")).any(axis=0)
    for line in lines[:SAMPLE]:
        for word in WORD.finditer(line):
            ink[word.start() + 1 : word.end() + 1] = 1
    edges = np.flatnonzero(np.diff(ink)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _merged(spans: list[Span], body: list[str], header: str) -> list[Span]:
    """Join the words of labels whose spaces happen to line up."""
    if len(header) != len(body[0]) and "  " not in header.strip():
        header = ""  # it is not aligned with the body
    cells = [[line[a:b].strip() for line in body] for a, b in spans]
    worded = [any(map(is_word, column)) for column in cells]
    # A stretch is a column by itself if it has a heading or, without a header, no gaps.
    whole = [
        bool(header[a:b].strip()) if header else all(c)
        for (a, b), c in zip(spans, cells, strict=True)
    ]
    close = [a == b + 1 for (_, b), (a, _) in pairwise(spans)] + [False]
    numbered = [False]  # as in Group 1, Group 2
    for k in range(1, len(spans)):
        stems = [stem for stem, cell in zip(cells[k - 1], cells[k], strict=True) if cell]
        numbered.append(
            len(set(stems)) == 1 < len(stems) and worded[k - 1] and close[k - 1] > close[k]
        )
        worded[k] |= numbered[k]
    merged, last_is_whole = spans[:1], whole[0]
    for k in range(1, len(spans)):
        # A loose word goes with the next stretch if it can, as most labels are flush right.
        follows = (
            not whole[k]
            and not (close[k] and worded[k + 1])
            and (worded[k] or (header and not all(cells[k])))
        )
        led = not last_is_whole and worded[k] and (k > 1 or not header or not whole[k])
        spanned = header[spans[k][0] - 1 : spans[k][0]].strip() and (worded[k] or "" in cells[k])
        if close[k - 1] and worded[k - 1] and (numbered[k] or follows or led or spanned):
            merged[-1], last_is_whole = (merged[-1][0], spans[k][1]), last_is_whole or whole[k]
        else:
            merged, last_is_whole = [*merged, spans[k]], whole[k]
    return merged
