"""A file as a rectangle of text cells."""

import copy
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.tablefiles.cells import INFINITE, NUMBER, kind_of
from pipeline.tablefiles.coded import Coded, Rows, coded
from pipeline.tablefiles.options import Choice
from pipeline.tablefiles.results import Hint, Misplaced

Indices = NDArray[np.intp]

SAMPLE = 200  # rows that show the form of a file
MAX_PROSE = 30  # lines above or below the table


class Grid:
    """The rows of a file that are not blank, and what the format says about them.

    Cell (i, j) has the text words[codes[i, j]] and the kind kinds[i, j]. Code 0 is the empty cell.
    """

    def __init__(
        self, rows: Rows | Coded, delimiter: str | None, lines: Sequence[int] = ()
    ) -> None:
        cells = rows if isinstance(rows, Coded) else coded(rows)
        self.words = cells.words
        self.codes = cells.codes
        self.kinds = _for_layout(cells.kinds)[cells.codes]
        self.lengths = cells.lengths  # of each row, with its empty cells
        # The numbers by which the user knows the rows and the columns.
        self.lines = np.array(lines) if lines else np.arange(1, len(cells.codes) + 1)
        self.column_numbers = np.arange(1, cells.codes.shape[1] + 1)
        self._drop_rows(~np.any(self.codes, axis=1))

        self.delimiter = delimiter  # " " for any white space; None for a workbook or Parquet
        self.printed = delimiter == " "  # laid out for the eye, with a line for names of the index
        self.named_lines: set[int] = set()  # lines that quotation marks or a schema mark as names
        self.named_columns = 0  # likewise, how many of the first columns
        self.short_header: int | None = None  # a line that was given a corner cell to fit
        self.choice: Choice = {}  # the options that select this grid among several
        self.doubt = 0
        self.notes: list[str] = []
        self.hints: list[Hint] = []
        self.ignored: dict[str, NDArray[np.int32]] = {}  # columns that the user left out, by name

    def __len__(self) -> int:
        return len(self.codes)

    def _drop_rows(self, dropped: NDArray[np.bool_]) -> None:
        if dropped.any():
            self.codes = self.codes[~dropped]
            self.kinds = self.kinds[~dropped]
            self.lengths = self.lengths[~dropped]
            self.lines = self.lines[~dropped]

    def without(self, rows: Collection[int], columns: Collection[int]) -> "Grid":
        """A copy in which the other rows and columns keep their numbers."""
        grid = copy.copy(self)
        gone = np.array(sorted(columns), np.intp)
        grid.codes = np.delete(self.codes, gone, axis=1)
        grid.kinds = np.delete(self.kinds, gone, axis=1)
        grid.column_numbers = np.delete(self.column_numbers, gone)
        grid.lengths = self.lengths - np.searchsorted(gone, self.lengths)
        grid.named_columns -= int(np.searchsorted(gone, self.named_columns))
        dropped = ~np.any(grid.codes, axis=1)
        dropped[list(rows)] = True
        grid._drop_rows(dropped)
        return grid

    def respelled(self, spellings: dict[str, str]) -> "Grid":
        """A copy with other texts in place of some, which are given in lower case."""
        grid = copy.copy(self)
        grid.words = np.array([spellings.get(word.lower(), word) for word in self.words], object)
        grid.kinds = _for_layout(np.fromiter(map(kind_of, grid.words), np.int8))[self.codes]
        return grid

    def cell(self, i: int, j: int) -> str:
        return self.words[self.codes[i, j]]

    def text(self, rows: int | slice | Indices, columns: int | slice | Indices) -> list[str]:
        """Part of one row or of one column."""
        return list(self.words[self.codes[rows, columns]])

    def filled(self, i: int) -> list[str]:
        return list(self.words[self.codes[i][self.codes[i] > 0]])

    def place(self, i: int, j: int) -> str:
        numbers = self.column_numbers
        return f"row {self.lines[i]}, column {numbers[j] if j < len(numbers) else j + 1}"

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
        short = lengths < min(usual, columns.max() + 1)
        if not (long | short).any():
            return
        i = int((long | short).argmax())
        cause = (
            f"{self.place(top + i, min(lengths[i], usual))}: the rows are ragged; this one has "
            f"{lengths[i]} where others have {usual} cells"
        )
        mark = {" ": "space", ",": "comma"}.get(self.delimiter)
        if mark and long[i]:
            cause += f"; put quotation marks round a cell that contains a {mark}"
        raise Misplaced(cause)


def _for_layout(kinds: NDArray[np.int8]) -> NDArray[np.int8]:
    """An infinite bound stands where a number does."""
    return np.where(kinds == INFINITE, NUMBER, kinds).astype(np.int8)


def column_index(letters: str) -> int:
    """A spreadsheet's name for a column as a number from 0, for A."""
    digits = [ord(letter) - ord("A") + 1 for letter in letters]
    return sum(digit * 26**k for k, digit in enumerate(reversed(digits))) - 1


def column_letters(index: int) -> str:
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)
