"""Cut the lines of a printed table at the positions where all of them are blank."""

from itertools import pairwise, takewhile
from operator import itemgetter

import numpy as np

from pipeline.tablefiles.cells import is_word
from pipeline.tablefiles.formats.headings import WORD, Row, Span, unquoted, words
from pipeline.tablefiles.grid import SAMPLE
from pipeline.tablefiles.results import check_file_cells

BATCH = 10_000  # lines that are held as an array of letters at once
USUAL_CELL = 10  # characters


def final_counts(line: str) -> int:
    """How many numbers or gaps end the line."""
    return len(list(takewhile(lambda word: not is_word(word), WORD.findall(line)[::-1])))


def is_even(rows: list[Row]) -> bool:
    return len(set(map(len, rows))) == 1


def has_runs(rows: list[Row]) -> bool:
    """Whether some cell holds several counts."""
    return any(" " in cell and final_counts(cell) > 1 for row in rows for cell in row)


def by_position(body: list[str], header: str) -> list[Row] | None:
    """The lines cut where all of them are blank, if that gives each count a cell."""
    sample = body[:SAMPLE]
    spans = _spans(body)
    rows = [[line[a:b].strip() for a, b in spans] for line in sample]
    counted = min(*map(final_counts, sample), len(spans) - 1)
    counts = [cell for row in rows for cell in row[len(row) - counted :]]
    if has_runs(rows) or any(len(words(cell)) > 1 for cell in counts):
        return None
    plain = list(map(words, sample))
    spans = _Stretches(spans, sample, header).merged()
    if len(spans) < 2 or (is_even(plain) and len(spans) > len(plain[0])):
        return None
    cut = itemgetter(*(slice(*span) for span in spans))
    if '"' in body[0]:
        return [[unquoted(cell.strip()) for cell in cut(line)] for line in body]
    return [list(map(str.strip, cut(line))) for line in body]


def _spans(lines: list[str]) -> list[Span]:
    """The stretches between the positions that are blank in every line."""
    width = max(map(len, lines))
    check_file_cells(len(lines) * width // USUAL_CELL)
    ink = np.zeros(width + 2, np.int8)
    for k in range(0, len(lines), BATCH):
        letters = np.array(lines[k : k + BATCH], f"U{width}").view(np.uint32).reshape(-1, width)
        ink[1:-1] |= (letters > ord(" ")).any(axis=0)
    for line in lines[:SAMPLE]:
        for word in WORD.finditer(line):  # which may be quoted, with spaces inside
            ink[word.start() + 1 : word.end() + 1] = 1
    edges = np.flatnonzero(np.diff(ink)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


class _Stretches:
    """Joins the words of labels whose spaces happen to line up, as `far north` over `red loam`."""

    def __init__(self, spans: list[Span], body: list[str], header: str) -> None:
        aligned = len(header) == len(body[0]) or "  " in header.strip()
        self.header = header if aligned else ""
        self.spans = spans
        self.cells = [[line[a:b].strip() for line in body] for a, b in spans]
        self.worded = [any(map(is_word, column)) for column in self.cells]
        # Whether a single space parts each stretch from the next.
        self.close = [start == end + 1 for (_, end), (start, _) in pairwise(spans)] + [False]
        self.numbered = [False]
        for k in range(1, len(spans)):
            self.numbered.append(self._numbers_a_stem(k))
            self.worded[k] |= self.numbered[k]

    def _numbers_a_stem(self, k: int) -> bool:
        """As in Group 1, Group 2."""
        stems = [stem for stem, cell in zip(self.cells[k - 1], self.cells[k], strict=True) if cell]
        one_stem = len(set(stems)) == 1 < len(stems) and self.worded[k - 1]
        return one_stem and self.close[k - 1] and not self.close[k]

    def _is_column(self, k: int) -> bool:
        """A stretch is a column by itself if it has a heading or, without a header, no gaps."""
        start, end = self.spans[k]
        return bool(self.header[start:end].strip()) if self.header else all(self.cells[k])

    def merged(self) -> list[Span]:
        merged = self.spans[:1]
        last_is_column = self._is_column(0)
        for k in range(1, len(self.spans)):
            if self._continues(k, last_is_column):
                merged[-1] = (merged[-1][0], self.spans[k][1])
                last_is_column |= self._is_column(k)
            else:
                merged.append(self.spans[k])
                last_is_column = self._is_column(k)
        return merged

    def _continues(self, k: int, last_is_column: bool) -> bool:
        """Whether stretch k is the rest of the label before it."""
        if not (self.close[k - 1] and self.worded[k - 1]):
            return False
        start = self.spans[k][0]
        has_gaps = "" in self.cells[k]
        under_one_heading = self.header[start - 1 : start].strip() and (self.worded[k] or has_gaps)
        # The first column often has no heading, and is one nevertheless.
        after_corner = k == 1 and self.header and self._is_column(k)
        after_loose_word = not last_is_column and self.worded[k] and not after_corner
        return bool(self.numbered[k] or under_one_heading or after_loose_word or self._is_loose(k))

    def _is_loose(self, k: int) -> bool:
        """A loose word goes with the next stretch if it can, as most labels are flush right."""
        if self._is_column(k) or (self.close[k] and self.worded[k + 1]):
            return False
        return self.worded[k] or (bool(self.header) and "" in self.cells[k])
