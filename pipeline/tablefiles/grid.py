"""A file as a rectangle of text cells, and the part of it between titles and footnotes."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import BadInput
from pipeline.tablefiles.cells import EMPTY, NUMBER, WORD
from pipeline.tablefiles.coded import Coded, Rows, coded
from pipeline.tablefiles.model import Choice, Fault, excerpt
from pipeline.tablefiles.names import is_total

Indices = NDArray[np.intp]

SAMPLE = 200  # rows that show the form of a file
MAX_PROSE = 30  # lines above or below the table
FOOTNOTE = re.compile(r"(sources?|notes?|quelle)\b.*[^\W\d]|[#*†]|n ?=", re.IGNORECASE)


class Grid:
    """The rows of a file that are not blank, and what the format says about them."""

    def __init__(
        self, rows: Rows | Coded, delimiter: str | None, lines: Sequence[int] = ()
    ) -> None:
        codes, self.words, kinds, lengths = rows if isinstance(rows, Coded) else coded(rows)
        blank = ~np.any(codes, axis=1)
        filled = np.flatnonzero(~blank) if blank.any() else slice(None)
        self.codes, self.lengths = codes[filled], lengths[filled]
        self.kinds = kinds[self.codes]
        self.lines = (np.array(lines) if lines else np.arange(1, len(codes) + 1))[filled]
        self.delimiter = delimiter  # " " for any white space; None for a workbook or Parquet
        self.printed = delimiter == " "  # laid out for the eye, with a line for names of the index
        self.named_lines: set[int] = set()  # lines that quotation marks or a schema mark as names
        self.named_columns = 0  # likewise, how many of the first columns
        self.short_header: int | None = None  # a line that was given a corner cell to fit
        self.choice: Choice = {}  # the options that select this grid among several
        self.doubt = 0
        self.notes: list[str] = []

    def __len__(self) -> int:
        return len(self.codes)

    def text(self, rows: int | slice | Indices, columns: int | slice | Indices) -> list[str]:
        """Part of one row or of one column."""
        return list(self.words[self.codes[rows, columns]])

    def filled(self, i: int) -> list[str]:
        return list(self.words[self.codes[i][self.codes[i] > 0]])

    def place(self, i: int, j: int) -> str:
        return f"row {self.lines[i]}, column {j + 1}"

    def is_named(self, i: int) -> bool:
        return self.lines[i] in self.named_lines

    def is_set_off(self, i: int) -> bool:
        """Whether blank lines follow row i, in a file that is not simply double-spaced."""
        near = self.lines[max(i - MAX_PROSE, 0) : i + MAX_PROSE]
        return i + 1 < len(self) and self.lines[i + 1] - self.lines[i] > np.diff(near).min()

    def check_even(self, top: int, bottom: int, columns: Indices) -> None:
        """Refuse a row that stops short of the columns, or that runs on past the other rows."""
        if self.delimiter is None:
            return
        lengths = self.lengths[top:bottom]
        votes = np.bincount(lengths)
        usual = int(lengths[0] if votes[lengths[0]] == votes.max() else votes.argmax())
        long = np.count_nonzero(self.codes[top:bottom, usual:], axis=1) > 0
        for i in np.flatnonzero(long | (lengths < min(usual, columns.max() + 1)))[:1].tolist():
            mark = {" ": "space", ",": "comma"}.get(self.delimiter)
            advice = f"; put quotation marks round a cell that contains a {mark}"
            raise Fault(
                f"{self.place(top + i, min(lengths[i], usual))}: the rows are ragged; this one has "
                f"{lengths[i]} where others have {usual} cells{advice if mark and long[i] else ''}"
            )


class Frame:
    """The rows start:stop of a grid, which leave out titles and footnotes, and their columns."""

    def __init__(self, grid: Grid, header: bool | None) -> None:
        if not len(grid):
            raise BadInput("the file holds no table")
        self.grid = grid
        votes: Counter[int] = Counter()  # rows that end in numbers outvote prose
        for kinds in (row[row != EMPTY] for row in grid.kinds[:SAMPLE]):
            votes[len(kinds)] += 5 if all(kinds[-2:] == NUMBER) else 2 if len(kinds) > 1 else 1
        self.width = max(votes, key=lambda width: (votes[width], width))
        self.start, self.stop = 0, self._first_footnote()
        while self.start < min(self.stop - 1, MAX_PROSE) and self._is_title(self.start, header):
            self.start += 1
        self.columns = np.flatnonzero(grid.codes[self.start : self.stop].any(axis=0))

    def notes(self, top: int) -> list[str]:
        """The grid's notes, and what is skipped if the table begins in row `top`."""
        grid = self.grid
        skipped = [(i, "title in row {}") for i in range(top)]
        skipped += [(self.stop, "text from row {} on")] * (self.stop < len(grid))
        return grid.notes + [
            f"Skipped the {what.format(grid.lines[i])}, {excerpt(' '.join(grid.filled(i)))}."
            for i, what in skipped
        ]

    def _first_footnote(self) -> int:
        grid = self.grid
        stop = len(grid)
        for i in range(stop - 1, max(stop - MAX_PROSE, 0), -1):
            cells, words = grid.filled(i), grid.kinds[i][grid.codes[i] > 0] == WORD
            text = " ".join(cells)
            if not words.any() or is_total(cells[0]):
                break
            marked = FOOTNOTE.match(text) or cells[0].endswith(":")
            if len(cells) >= self.width:
                if not (marked and words[-1] and ":" in cells[0]):
                    break
            elif not marked and len(cells) > 1 and not words[1:].any():
                break
            counted = self.grid.printed and text[-1].isdigit() and not set(text) & set(":=")
            if counted and not marked and ("  " in text or not grid.is_set_off(i - 1)):
                break
            sentence = len(cells) == 1 and (":" in text or text.count(" ") >= 3)
            # One word alone may be the label of a row whose counts are missing.
            if marked or sentence or (" " in text and grid.is_set_off(i - 1)):
                stop = i
        return stop

    def _is_title(self, i: int, header: bool | None) -> bool:
        grid = self.grid
        cells, kinds, below = grid.filled(i), grid.kinds[i], grid.kinds[i + 1]
        if grid.is_named(i) and (len(cells) > 1 or grid.delimiter is None):
            return False
        if len(cells) == 1 < self.width:
            if WORD not in kinds or (self.width == 2 and kinds[1] != EMPTY):
                return self._is_header(i + 1)
            like_below = grid.lengths[i] == grid.lengths[i + 1] and kinds[0] == below[0] == WORD
            label = like_below and " " not in cells[0] and WORD not in below[1:]
            return not label or grid.is_set_off(i) or self._is_header(i + 1)
        if WORD not in kinds:
            return False
        if grid.printed and header is False and NUMBER not in kinds and NUMBER in below:
            return True
        if len(cells) >= self.width - 1 and grid.lengths[i] <= grid.lengths[i + 1 :].max():
            counts = WORD not in kinds[1:] and len(cells) >= self.width
            return not counts and grid.is_set_off(i) and self._is_header(i + 1)
        for k in range(i + 1, min(self.stop, MAX_PROSE)):
            if self._is_header(k):
                return True
            if len(grid.filled(k)) >= self.width:
                break
        return grid.is_set_off(i) and kinds[0] != EMPTY

    def _is_header(self, i: int) -> bool:
        grid = self.grid
        size = len(grid.filled(i))
        if i + 1 >= self.stop or size < max(self.width - 2, min(self.width, 2)):
            return False
        if grid.is_named(i):
            return True
        if NUMBER in grid.kinds[i]:
            return size == self.width - 1 and grid.codes[i, 0] == 0 < grid.codes[i + 1, 0]
        recurs = np.isin(grid.codes[i][grid.codes[i] > 0], grid.codes[i + 1 : SAMPLE]).any()
        return WORD in grid.kinds[i] and (not recurs or NUMBER in grid.kinds[i + 1])
