"""Readings of the wide layout: a rectangle of counts, with tiers of labels above and beside it."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from pipeline.tablefiles import names, scores
from pipeline.tablefiles.cells import EMPTY, NUMBER, WORD, is_number, is_word, numbers_in
from pipeline.tablefiles.grid import MAX_PROSE, SAMPLE, Indices
from pipeline.tablefiles.layouts.block import Block, tiers
from pipeline.tablefiles.layouts.edges import Edge, for_pattern, for_tiers, is_corner
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.variables import are_crossed
from pipeline.tablefiles.options import Choice, Request, option
from pipeline.tablefiles.results import Fault, Reading, Table, excerpt, is_too_large
from samplers._inputs import Role

MAX_TIERS = 3  # of numeric labels
COUNTS_SAMPLED = 25  # rows and columns with which an edge is compared
NARROW = 100  # columns; a file of records seldom has more
SPOILT_COUNT = re.compile(r"[<~≤]\s*\d+|\d[\d.,]* ?([*†%]+|[a-z]|\(.*)")  # <5, 12*, 12a, 24%


class Evidence(NamedTuple):
    """That the rows of numbers above a block, and the columns beside it, are labels."""

    above: int
    beside: int


def wide_readings(
    region: Region,
    request: Request,
    not_counts: Collection[int] = (),
    relabel: Callable[[Block], Block] | None = None,
    read: Callable[[Block, Request], Table] = Block.read,
) -> Iterator[Reading]:
    """A reading for each corner at which the counts may begin, outside the columns `not_counts`."""
    first = first_body_row(region, request)
    numeric = np.setdiff1d(_numeric_columns(region, first), list(not_counts)).astype(np.intp)
    corners = _Corners(region, request, first, numeric)
    blocks = corners.blocks()
    if not blocks:
        yield Reading(scores.NO_COUNTS, [], partial(_refuse_words, region))
        return
    if relabel:
        blocks = {corner: relabel(block) for corner, block in blocks.items()}
    found = {corner: corners.evidence(block) for corner, block in blocks.items()}
    points = {corner: corners.points(corner, found) for corner in blocks}
    for corner, block in blocks.items():
        doubt = region.grid.doubt + max(points.values()) - points[corner] + corners.against(block)
        yield Reading(doubt, _ways(block), partial(read, block, request))


def _ways(block: Block) -> list[Choice]:
    region = block.region
    header = {"header": block.top > region.start}
    labels = {"row_labels": bool(block.columns[0] > region.columns[0])}
    wide = {"layout": "wide"}
    cells = {"cells": block.cell_range()}
    ways: list[Choice] = [{}, wide, header, labels, header | labels, wide | header, wide | labels]
    ways += [wide | header | labels, cells, cells | {"totals": True}]
    return [region.grid.choice | way for way in ways]


def _refuse_words(region: Region) -> Table:
    grid = region.grid
    raise Fault(
        f"the file holds labels but no counts; row {grid.lines[region.start]} reads "
        f"{excerpt(*grid.filled(region.start))}. If that is several cells, use "
        f"{option('delimiter', 'CHARACTER')}"
    )


def first_body_row(region: Region, request: Request) -> int:
    """The first row that is no header, by the user's word or by its own words."""
    if request.header is False:
        return region.start
    return max(first_counts(region), region.start + bool(request.header))


def first_counts(region: Region) -> int:
    """The first row that is not a header by its words."""
    grid = region.grid
    columns = _columns_of_numbers(region)
    first = region.start
    for i in range(region.start, min(region.stop - 1, region.start + MAX_PROSE)):
        cells = grid.text(i, columns)
        above = grid.text(i - 1, columns)
        below_whole_header = i == first > region.start and all(above) and names.are_distinct(above)
        if below_whole_header and any(map(is_number, cells)):
            break  # a word here is a slip among the counts
        past_corner = cells[1:] if len(cells) > 1 and columns[0] == region.columns[0] else cells
        if names.are_names(past_corner) or (grid.is_named(i) and any(cells)):
            first = i + 1
        elif not _may_be_outer_tier(cells, grid.text(i + 1, columns)) or i >= first + MAX_TIERS:
            break
    return first


def _may_be_outer_tier(cells: list[str], below: list[str]) -> bool:
    """An outer tier repeats, as 2019, 2019, 2020, 2020 does, and so does the one below it."""
    spare = 1 if len(cells) <= 2 else 0
    varied = any(cells) and 2 * len(set(filter(None, cells))) > len(cells) + spare
    return not varied and not names.are_distinct(below)


def _columns_of_numbers(region: Region) -> Indices:
    """The columns with no more words than numbers, in the rows that have a number."""
    kinds = region.grid.kinds[region.start : min(region.stop, region.start + SAMPLE)]
    with_numbers = kinds[(kinds == NUMBER).any(axis=1)]
    numbers = (with_numbers == NUMBER).sum(axis=0)
    return np.flatnonzero((numbers > 0) & (numbers >= (with_numbers == WORD).sum(axis=0)))


def _numeric_columns(region: Region, first: int) -> list[int]:
    """The columns that may hold counts: all but labels at the left and remarks further on."""
    grid = region.grid
    rows = slice(first, min(region.stop, first + SAMPLE))
    found = []
    past_labels = False
    for j in region.columns.tolist():
        cells = grid.text(rows, j)
        if past_labels:
            is_text = NUMBER not in grid.kinds[rows, j] and _are_remarks(cells)
        else:
            is_text = names.are_names(cells) or (j == region.columns[0] and not any(cells))
        if is_text:
            past_labels |= names.are_distinct(cells) and "" not in cells
        else:
            found.append(j)
            past_labels |= not (cells and names.are_row_numbers(cells))
    return found


def _are_remarks(cells: list[str]) -> bool:
    return not all(SPOILT_COUNT.fullmatch(cell) for cell in cells if is_word(cell))


@dataclass
class _Corners:
    """The places at which the counts may begin, as (top, left), and the evidence for each."""

    region: Region
    request: Request
    first: int  # the first row that may hold counts
    numeric: Indices  # the columns that may

    def __post_init__(self) -> None:
        self.grid = self.region.grid
        tiers_above = 0 if self.request.header is False else MAX_TIERS
        self.tops = range(self.first, min(self.first + 1 + tiers_above, self.region.stop))
        self.lefts = self._lefts()

    def _lefts(self) -> list[int]:
        leftmost = int(self.region.columns[0])
        if not len(self.numeric):
            return []
        if self.request.row_labels is False:
            return [leftmost]
        inner = self.numeric[self.numeric > leftmost] if self.request.row_labels else self.numeric
        return inner[: MAX_TIERS + 1].tolist()

    def blocks(self) -> dict[tuple[int, int], Block]:
        return {corner: self._block(*corner) for corner in product(self.tops, self.lefts)}

    def _block(self, top: int, left: int) -> Block:
        region = self.region
        columns = np.union1d(self.numeric[self.numeric >= left], [left])
        if top == region.start:  # only a header can show that an empty column is a spacer
            empty = np.setdiff1d(np.arange(left, columns[-1]), region.columns)
            columns = np.union1d(columns, empty)
        stub = region.columns[region.columns < left]
        remarks = np.setdiff1d(region.columns, np.union1d(stub, columns))
        if not len(stub) and self.request.row_labels is not False:
            stub = remarks[:1]  # the labels stand at the right
            remarks = remarks[1:]
        rows = np.arange(top + self._names_the_rows(top, columns), region.stop)
        return Block(region, top, rows, columns, stub, remarks)

    def _names_the_rows(self, i: int, columns: Indices) -> bool:
        """pandas and R's ftable give the names of the row variables a line below the header."""
        grid = self.grid
        if not self.region.start < i < self.region.stop - 1:
            return False
        if self.request.empty_as_zero and not grid.printed:  # a print shows its zeros
            return False
        several_tiers = np.count_nonzero(grid.codes[:i, columns].any(axis=1)) > 1
        bare = not grid.codes[i, columns].any() and NUMBER not in grid.kinds[i]
        return bare and bool(grid.printed or several_tiers)

    def points(self, corner: tuple[int, int], found: dict[tuple[int, int], Evidence]) -> int:
        """A line that is hardly labels lends no support to the labels across it."""
        top, left = corner
        own = found[corner]
        above = min(own.above, found[top, self.lefts[0]].above) if own.beside < 0 else own.above
        beside = min(own.beside, found[self.first, left].beside) if own.above < 0 else own.beside
        return above + beside

    def against(self, block: Block) -> int:
        """The doubt that comes from the block's shape, and from what is left in it."""
        request = self.request
        doubt = self._against_shape(block)
        if block.repeated_row(request) is not None:
            doubt += scores.LABELS_REPEAT
        if (block.remarks < block.columns[-1]).any():
            doubt += scores.TEXT_AMONG_COUNTS
        if request.header and block.top > self.first:
            doubt += scores.BEYOND_THE_OPTION
        if request.row_labels and block.columns[0] > self.lefts[0]:
            doubt += scores.BEYOND_THE_OPTION
        return doubt

    def _against_shape(self, block: Block) -> int:
        too_large = is_too_large(self.region.stop - self.tops[-1], len(self.numeric) - MAX_TIERS)
        too_tall = scores.TOO_TALL if too_large and len(self.numeric) <= NARROW else 0
        if not self.request.communities:
            one_line = min(len(block.rows), len(block.columns)) == 1
            doubt = too_tall + (scores.ONE_LINE if one_line else 0)
            return doubt + (scores.DECISIVE if self._leaves_only_trials(block) else 0)
        one_list = len(block.columns) == 1
        if len(self.region.columns) == 3:  # these are apt to be sites, species and counts
            return too_tall + (scores.DECISIVE if one_list and len(block.stub) > 1 else 0)
        # In `site,oak,ash,abundance` the species are not the labels of their sum.
        tiers_of_numbers = len(np.intersect1d(block.stub, self.numeric))
        return scores.DECISIVE if one_list and tiers_of_numbers > 1 else 0

    def _leaves_only_trials(self, block: Block) -> bool:
        """In `dose,dead,n`, the dead are not the labels of n."""
        if len(block.columns) > 1 or len(self.numeric) < 2 or block.top == self.region.start:
            return False
        return Role.TRIALS.fits(self.grid.cell(block.top - 1, block.columns[0]))

    def evidence(self, block: Block) -> Evidence:
        above = self._row_edges(block)
        beside = self._column_edges(block)
        if not all(any(edge.cells) for edge in above):
            return Evidence(scores.EMPTY_TIER, 0)
        if self._may_share_a_corner(block, above, beside):
            told = self.request.header or self.request.row_labels
            shared = told or is_corner(above[0], beside[0], bool(self.grid.short_header))
            return Evidence(scores.DECISIVE, scores.DECISIVE) if shared else Evidence(0, 0)
        return Evidence(self._for_header(block, above), self._for_row_labels(block, beside))

    def _may_share_a_corner(self, block: Block, above: list[Edge], beside: list[Edge]) -> bool:
        """One row and one column of numbers, which meet in a gap or a word."""
        start = self.region.start
        if not len(above) == len(beside) == len(block.stub) == block.top - start == 1:
            return False
        marked = above[0].marked or beside[0].marked
        return self.grid.kinds[start, block.stub[0]] in (EMPTY, WORD) and not marked

    def _for_header(self, block: Block, above: list[Edge]) -> int:
        if not above:
            return 0
        points = for_tiers(above)
        outer = above[-1].outer
        if block.rows[0] > block.top and outer and names.are_distinct(outer):
            points = -scores.WORTH_A_NOTE  # no outer tier, but a header and a row of counts
        if self.request.row_labels is False and is_word(above[0].cells[0]):
            points += scores.DECISIVE  # a word in the corner can then only be in the header
        return points

    def _for_row_labels(self, block: Block, beside: list[Edge]) -> int:
        if not beside:
            return 0
        points = for_tiers(beside)
        if len(beside) > 1 and block.top > self.region.start and self._are_crossed(block, beside):
            points = max(points, 0)
        if self._header_may_be_title(beside[0]):
            points -= scores.DECISIVE
        if self.request.header is False and is_word(beside[0].cells[0]):
            points += scores.DECISIVE  # a word in the corner can then only be a row's label
        return points

    def _are_crossed(self, block: Block, beside: list[Edge]) -> bool:
        """Two columns of codes, as 1 1, 1 2, 2 1, 2 2, before counts that are larger."""
        outer, inner = (self.grid.codes[block.rows[:SAMPLE], j] for j in block.stub[-2:])
        return max(beside[-1].counts, default=0) > len(block.rows) and are_crossed(outer, inner)

    def _header_may_be_title(self, side: Edge) -> bool:
        """It is one word short of the counts, as "Yield by region" above four columns is."""
        told = self.request.header or self.request.row_labels
        if not (self.grid.printed and self.grid.short_header) or told or side.marked:
            return False
        return for_pattern(side.cells, []) < scores.SOME_PATTERN

    def _row_edges(self, block: Block) -> list[Edge]:
        grid = self.grid
        start = self.region.start
        rows = block.rows[:SAMPLE]
        columns = block.columns[:SAMPLE]
        stub = block.stub[block.stub < columns[0]]
        edges = []
        for i in range(self.first, block.top):
            titles = [k for k in range(start)[-2:] if len(stub) and not grid.is_set_off(k)]
            outer = [grid.text(k, columns) for k in [*titles, *range(start, i)]]
            name = grid.text(i, stub)
            if i == start and name and not name[0] and is_word(name[-1]):
                name = [""]  # the corner over row numbers, beside the name of the row labels
            edge = Edge(
                cells=grid.text(i, columns),
                name=" ".join(name).strip() if name else None,
                other_names=[
                    " ".join(label) for label in tiers([grid.text(rows, j) for j in stub])
                ],
                outer=tiers([tier for tier in outer if any(tier)]),
                counts=_sample_of_counts(block, by_column=False),
                marked=grid.is_named(i) or rows[0] > block.top == i + 1,
                is_row=True,
            )
            edges.append(edge)
        return edges

    def _column_edges(self, block: Block) -> list[Edge]:
        grid = self.grid
        headed = block.top > self.region.start
        rows = block.rows[:SAMPLE]
        has_line_of_names = rows[0] > block.top
        return [
            Edge(
                cells=grid.text(rows, j),
                name=grid.cell(block.top - 1, j) if headed else None,
                other_names=grid.text(block.top - 1, block.columns[:SAMPLE]) if headed else [],
                outer=tiers([grid.text(rows, k) for k in block.stub if k < j]),
                counts=_sample_of_counts(block, by_column=True),
                marked=j < grid.named_columns
                or (has_line_of_names and grid.codes[block.top, j] > 0),
                is_row=False,
            )
            for j in np.intersect1d(block.stub, self.numeric)
        ]


def _sample_of_counts(block: Block, by_column: bool) -> list[float]:
    grid = block.grid
    area = np.ix_(block.rows[:COUNTS_SAMPLED], block.columns[:COUNTS_SAMPLED])
    cells = grid.words[grid.codes[area]]
    return numbers_in((cells.T if by_column else cells).ravel().tolist(), ",")
