"""The part of a grid that lies between its titles and its footnotes."""

import copy
import re
from collections import Counter

import numpy as np

from pipeline.errors import BadInput
from pipeline.tablefiles.cells import EMPTY, NUMBER, WORD
from pipeline.tablefiles.grid import MAX_PROSE, SAMPLE, Grid
from pipeline.tablefiles.names import FOOTNOTE, is_total
from pipeline.tablefiles.results import excerpt

# A row's say in how wide the table is. Rows that end in numbers outvote prose.
VOTES_OF_COUNTS = 5
VOTES_OF_CELLS = 2
VOTES_OF_PROSE = 1

UNIT = re.compile(r"-|\([^\d,][^,]*\)|\[[^\d,][^,]*\]")


class Region:
    """The rows start:stop of a grid, and the columns in which they have something."""

    def __init__(self, grid: Grid, header: bool | None) -> None:
        if not len(grid):
            raise BadInput("the file holds no table")
        self.grid = grid
        self.width = _usual_width(grid)
        self.stop = self._first_footnote()
        self.start = 0
        while self.start < min(self.stop - 1, MAX_PROSE) and self._is_title(self.start, header):
            self.start += 1
        self.columns = np.flatnonzero(grid.codes[self.start : self.stop].any(axis=0))

    def notes(self, top: int) -> list[str]:
        """The grid's notes, and what is skipped if the table begins in row `top`."""
        grid = self.grid
        skipped = {i: f"title in row {grid.lines[i]}" for i in range(top)}
        if self.stop < len(grid):
            skipped[self.stop] = f"text from row {grid.lines[self.stop]} on"
        return grid.notes + [
            f"Skipped the {what}, {excerpt(' '.join(grid.filled(i)))}."
            for i, what in skipped.items()
        ]

    def from_last_heading(self) -> "Region":
        """For a tall file, whose variables are named by the last line of a header of two."""
        kinds = self.grid.kinds[self.start : min(self.stop, self.start + SAMPLE)][:, self.columns]
        if len(kinds) < 4 or NUMBER in kinds[:2] or not (kinds[1] == WORD).all():
            return self
        if not (kinds[2:] == NUMBER).all(axis=0).any():
            return self
        region = copy.copy(self)
        region.start += 1
        return region

    def _first_footnote(self) -> int:
        stop = len(self.grid)
        for i in range(stop - 1, max(stop - MAX_PROSE, 0), -1):
            if self._belongs_to_the_table(i):
                break
            if self._is_footnote(i):
                stop = i
        return stop

    def _is_marked(self, i: int) -> bool:
        """As in "Source: ..." or "* estimated"."""
        cells = self.grid.filled(i)
        return bool(FOOTNOTE.match(" ".join(cells))) or cells[0].endswith(":")

    def _belongs_to_the_table(self, i: int) -> bool:
        grid = self.grid
        cells = grid.filled(i)
        words = grid.kinds[i][grid.codes[i] > 0] == WORD
        if not words.any() or is_total(cells[0]):
            return True
        marked = self._is_marked(i)
        if len(cells) >= self.width:
            return not (marked and words[-1] and ":" in cells[0])
        if marked:
            return False
        if len(cells) > 1 and not words[1:].any():  # a label and some of its counts
            return True
        text = " ".join(cells)
        ends_in_count = grid.printed and text[-1].isdigit() and not set(text) & set(":=")
        return ends_in_count and ("  " in text or not grid.is_set_off(i - 1))

    def _is_footnote(self, i: int) -> bool:
        """One word alone is none: it may be the label of a row whose counts are missing."""
        cells = self.grid.filled(i)
        text = " ".join(cells)
        sentence = len(cells) == 1 and (":" in text or text.count(" ") >= 3)
        return self._is_marked(i) or sentence or (" " in text and self.grid.is_set_off(i - 1))

    def _is_title(self, i: int, header: bool | None) -> bool:
        grid = self.grid
        size = len(grid.filled(i))
        kinds = grid.kinds[i]
        if grid.is_named(i) and (size > 1 or grid.delimiter is None):
            return False
        if size == 1 < self.width:
            return self._is_title_of_one_cell(i)
        if WORD not in kinds or self._stands_over_names(i):
            return False
        if grid.printed and header is False and NUMBER not in kinds and NUMBER in grid.kinds[i + 1]:
            return True
        if size >= self.width - 1 and grid.lengths[i] <= grid.lengths[i + 1 :].max():
            has_counts = WORD not in kinds[1:] and size >= self.width
            return not has_counts and grid.is_set_off(i) and self._is_header(i + 1)
        return self._header_follows(i) or (grid.is_set_off(i) and kinds[0] != EMPTY)

    def _stands_over_names(self, i: int) -> bool:
        """R's ftable heads the counts in one line, and the row labels in the next."""
        grid = self.grid
        if not grid.printed or i + 2 >= self.stop:
            return False
        headed = grid.codes[i] > 0
        return not grid.codes[i + 1, headed].any() and all(grid.kinds[i + 2, headed] == NUMBER)

    def _is_title_of_one_cell(self, i: int) -> bool:
        """Such as "Yield by region", but not "west" with its counts missing."""
        grid = self.grid
        kinds = grid.kinds[i]
        below = grid.kinds[i + 1]
        if WORD not in kinds or (self.width == 2 and kinds[1] != EMPTY):
            return self._is_header(i + 1)
        like_below = grid.lengths[i] == grid.lengths[i + 1] and kinds[0] == below[0] == WORD
        like_label = like_below and " " not in grid.filled(i)[0] and WORD not in below[1:]
        return not like_label or grid.is_set_off(i) or self._is_header(i + 1)

    def _header_follows(self, i: int) -> bool:
        for k in range(i + 1, min(self.stop, MAX_PROSE)):
            if self._is_header(k):
                return True
            if len(self.grid.filled(k)) >= self.width:
                break
        return False

    def _is_header(self, i: int) -> bool:
        grid = self.grid
        size = len(grid.filled(i))
        if i + 1 >= self.stop or size < max(self.width - 2, min(self.width, 2)):
            return False
        if grid.is_named(i):
            return True
        if NUMBER in grid.kinds[i]:  # numeric labels need an empty corner
            return size == self.width - 1 and grid.codes[i, 0] == 0 < grid.codes[i + 1, 0]
        recurs = np.isin(grid.codes[i][grid.codes[i] > 0], grid.codes[i + 1 : SAMPLE]).any()
        return WORD in grid.kinds[i] and (not recurs or NUMBER in grid.kinds[i + 1])


def without_units(grid: Grid, header: bool | None) -> Grid:
    """Some people put units under the header, such as (m), with a dash where there is none."""
    for i in range(1, min(len(grid) - 1, MAX_PROSE) if header is not False else 0):
        if NUMBER in grid.kinds[i - 1]:
            break
        under_header = grid.codes[i - 1, grid.codes[i] > 0].all()
        if (
            under_header
            and NUMBER in grid.kinds[i + 1]
            and all(map(UNIT.fullmatch, grid.filled(i)))
        ):
            rest = grid.without([i], [])
            rest.notes = [*grid.notes, f"Skipped row {grid.lines[i]}, which holds units or dashes."]
            return rest
    return grid


def _usual_width(grid: Grid) -> int:
    """How many filled cells a row of the table has."""
    votes: Counter[int] = Counter()
    for row in grid.kinds[:SAMPLE]:
        kinds = row[row != EMPTY]
        if all(kinds[-2:] == NUMBER):
            votes[len(kinds)] += VOTES_OF_COUNTS
        else:
            votes[len(kinds)] += VOTES_OF_CELLS if len(kinds) > 1 else VOTES_OF_PROSE
    return max(votes, key=lambda width: (votes[width], width))
