"""Readings of the wide layout: a rectangle of counts, with tiers of labels above and beside it."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from pipeline.tablefiles import evidence, names
from pipeline.tablefiles.block import Block, cell_range, tiers
from pipeline.tablefiles.cells import EMPTY, NUMBER, WORD, is_number, is_word, value
from pipeline.tablefiles.evidence import DECISIVE, UNLIKELY, Edge
from pipeline.tablefiles.grid import MAX_PROSE, SAMPLE, Frame, Indices
from pipeline.tablefiles.model import (
    Choice,
    Fault,
    Reading,
    ReadOptions,
    excerpt,
    is_too_large,
    option,
)

MAX_TIERS = 3  # of numeric labels
SPOILT_COUNT = re.compile(r"[<~≤]\s*\d+|\d[\d.,]* ?([*†%]+|[a-z]|\(.*)")  # <5, 12*, 12a, 24%


def wide_readings(frame: Frame, options: ReadOptions, lists: bool) -> Iterator[Reading]:
    """A reading for each corner at which the counts may begin. `lists` welcomes a single line."""
    grid, start = frame.grid, frame.start
    first = start if options.header is False else _first_counts(frame)
    first = max(first, start + bool(options.header))
    numeric = _numeric_columns(frame, first)
    if not len(numeric) or first >= frame.stop:
        yield Reading(evidence.LAST_RESORT, [], partial(_refuse_words, frame))
        return
    inner = numeric[numeric > frame.columns[0]] if options.row_labels else numeric
    lefts = inner[: MAX_TIERS + 1] if options.row_labels is not False else frame.columns[:1]
    tops = range(first, min(first + 1 + MAX_TIERS * (options.header is not False), frame.stop))

    blocks = {
        (i, j): _block(frame, i, j, numeric, options) for i, j in product(tops, lefts.tolist())
    }
    if not blocks:
        yield Reading(evidence.LAST_RESORT, [], partial(_refuse_words, frame))
        return
    found = {at: _for_labels(block, first, numeric, options) for at, block in blocks.items()}
    points = {}
    for (top, left), (above, beside) in found.items():
        # A line that is hardly labels lends no support to the labels across it.
        points[top, left] = (min(above, found[top, lefts[0]][0]) if beside < 0 else above) + (
            min(beside, found[first, left][1]) if above < 0 else beside
        )
    too_large = is_too_large(frame.stop - tops[-1], len(numeric) - MAX_TIERS)
    for at, block in blocks.items():
        shape = len(block.rows), len(block.columns)
        doubt = grid.doubt + max(points.values()) - points[at]
        if not lists:
            doubt += evidence.LAST_RESORT * (min(shape) == 1) + 8 * too_large
        elif len(frame.columns) == 3:  # these are apt to be sites, species and counts
            doubt += DECISIVE * (shape[1] == 1 < len(block.stub)) + 8 * too_large
        doubt += evidence.LABELS_REPEAT * (block.repeated_row(options) is not None)
        doubt += 6 * bool((block.remarks < block.columns[-1]).any())  # text among the counts
        # An option that speaks of the first row or column means that one alone, if it can.
        doubt += 4 * bool(options.header and block.top > first)
        doubt += 4 * bool(options.row_labels and block.columns[0] > lefts[0])
        yield Reading(doubt, _ways(block), partial(block.read, options, lists))


def _ways(block: Block) -> list[Choice]:
    frame = block.frame
    header = {"header": block.top > frame.start}
    labels = {"row_labels": bool(block.columns[0] > frame.columns[0])}
    wide, cells = {"layout": "wide"}, {"cells": cell_range(block)}
    ways: list[Choice] = [{}, wide, header, labels, header | labels, wide | header, wide | labels]
    ways += [wide | header | labels, cells, cells | {"totals": True}]
    return [frame.grid.choice | way for way in ways]


def _refuse_words(frame: Frame) -> tuple:
    grid = frame.grid
    raise Fault(
        f"the file holds labels but no counts; row {grid.lines[frame.start]} reads "
        f"{excerpt(*grid.filled(frame.start))}. If that is several cells, use "
        f"{option('delimiter', 'CHARACTER')}"
    )


def _first_counts(frame: Frame) -> int:
    """The first row that is not a header by its words."""
    grid, start = frame.grid, frame.start
    kinds = grid.kinds[start : min(frame.stop, start + SAMPLE)]
    counted = kinds[(kinds == NUMBER).any(axis=1)]
    numbers = (counted == NUMBER).sum(axis=0)
    columns = np.flatnonzero((numbers > 0) & (numbers >= (counted == WORD).sum(axis=0)))
    first = start
    for i in range(start, min(frame.stop - 1, start + MAX_PROSE)):
        cells = grid.text(i, columns)
        beyond = cells[1:] if len(cells) > 1 and columns[0] == frame.columns[0] else cells
        above = grid.text(i - 1, columns)
        complete = i == first > start and all(above) and not _has_repeats(above)
        if complete and any(map(is_number, cells)):
            break  # a word here is a slip among the counts
        if names.are_names(beyond) or (grid.is_named(i) and any(cells)):
            first = i + 1
        elif any(cells) and 2 * len(set(filter(None, cells))) > len(cells) + 1 - (len(cells) > 2):
            break  # only an outer tier of labels repeats so much
        elif i >= first + MAX_TIERS or not _has_repeats(grid.text(i + 1, columns)):
            break
    return first


def _has_repeats(cells: list[str]) -> bool:
    return len(set(cells)) < len(cells)


def _numeric_columns(frame: Frame, first: int) -> Indices:
    """The columns that may hold counts: all but labels at the left and remarks further on."""
    grid, found, past_labels = frame.grid, [], False
    rows = slice(first, min(frame.stop, first + SAMPLE))
    for j in frame.columns.tolist():
        cells, kinds = grid.text(rows, j), grid.kinds[rows, j]
        if past_labels:
            words = [cell for cell in cells if is_word(cell)]
            text = words and NUMBER not in kinds and not all(map(SPOILT_COUNT.fullmatch, words))
        else:
            text = names.are_names(cells) or (j == frame.columns[0] and not any(cells))
        found += [] if text else [j]
        distinct = len(set(cells)) == len(cells) and "" not in cells
        past_labels |= distinct if text else not (cells and evidence.is_counting(cells))
    return np.array(found, np.intp)


def _block(frame: Frame, top: int, left: int, numeric: Indices, options: ReadOptions) -> Block:
    grid = frame.grid
    columns = np.union1d(numeric[numeric >= left], [left])
    if top == frame.start:  # only a header can show that an empty column is a spacer
        columns = np.union1d(columns, np.setdiff1d(np.arange(left, columns[-1]), frame.columns))
    # pandas and R's ftable give the names of the row variables a line below the header.
    several = np.count_nonzero(grid.codes[:top, columns].any(axis=1)) > 1
    named = top > frame.start and (grid.printed or several) and top + 1 < frame.stop
    skip = named and not grid.codes[top, columns].any() and NUMBER not in grid.kinds[top]
    skip = skip and not options.empty_as_zero
    stub = frame.columns[frame.columns < left]
    remarks = np.setdiff1d(frame.columns, np.union1d(stub, columns))
    if not len(stub) and options.row_labels is not False:
        stub, remarks = remarks[:1], remarks[1:]
    return Block(frame, top, np.arange(top + skip, frame.stop), columns, stub, remarks)


def _for_labels(
    block: Block, first: int, numeric: Indices, options: ReadOptions
) -> tuple[int, int]:
    """The evidence that the rows, and the columns, of numbers outside the block are labels."""
    frame, grid = block.frame, block.frame.grid
    above, beside = _row_edges(block, first), _column_edges(block, numeric)
    if not all(any(edge.cells) for edge in above):
        return -4 * DECISIVE, 0  # an empty line is no tier of labels
    told = options.header or options.row_labels
    if len(above) == len(beside) == len(block.stub) == block.top - frame.start == 1:
        corner = grid.kinds[frame.start, block.stub[0]]
        if corner in (EMPTY, WORD) and not (above[0].marked or beside[0].marked):
            both = DECISIVE * bool(told or _is_corner(above[0], beside[0], bool(grid.short_header)))
            return both, both
    rows, columns = evidence.for_tiers(above), evidence.for_tiers(beside)
    if above and block.rows[0] > block.top:
        tier = above[-1].outer
        if tier and len(set(tier)) == len(tier):  # no outer tier, but a header and a row of counts
            rows = 1 - UNLIKELY
    if len(beside) > 1 and block.top > frame.start:
        codes = (grid.codes[block.rows[:SAMPLE], j] for j in block.stub[-2:])
        if max(beside[-1].counts, default=0) > len(block.rows) and evidence.are_crossed(*codes):
            columns = max(columns, 0)
    # A header one word short of the counts might be a title.
    doubted = beside and grid.printed and grid.short_header and not (told or beside[0].marked)
    if doubted and evidence.pattern(beside[0].cells, []) < 3:
        columns -= DECISIVE
    # Where the user denies labels on one side, a word in the corner belongs to the other.
    if above and options.row_labels is False:
        rows += DECISIVE * is_word(above[0].cells[0])
    if beside and options.header is False:
        columns += DECISIVE * is_word(beside[0].cells[0])
    return rows, columns


def _row_edges(block: Block, first: int) -> list[Edge]:
    frame, grid = block.frame, block.frame.grid
    rows, columns = block.rows[:SAMPLE], block.columns[:SAMPLE]
    stub = block.stub[block.stub < columns[0]]
    edges = []
    for i in range(first, block.top):
        titles = [k for k in range(frame.start)[-2:] if len(stub) and not grid.is_set_off(k)]
        outer = [grid.text(k, columns) for k in [*titles, *range(frame.start, i)]]
        name = grid.text(i, stub)
        if i == frame.start and name and not name[0] and is_word(name[-1]):
            name = [""]  # the corner over row numbers, beside the name of the row labels
        edge = Edge(
            cells=grid.text(i, columns),
            name=" ".join(name).strip() if name else None,
            other_names=[" ".join(label) for label in tiers([grid.text(rows, j) for j in stub])],
            outer=tiers([tier for tier in outer if any(tier)]),
            counts=_numbers(block, by_column=False),
            marked=grid.is_named(i) or rows[0] > block.top == i + 1,
            is_row=True,
        )
        edges.append(edge)
    return edges


def _column_edges(block: Block, numeric: Indices) -> list[Edge]:
    grid, headed = block.frame.grid, block.top > block.frame.start
    rows, columns = block.rows[:SAMPLE], block.columns[:SAMPLE]
    return [
        Edge(
            cells=grid.text(rows, j),
            name=grid.words[grid.codes[block.top - 1, j]] if headed else None,
            other_names=grid.text(block.top - 1, columns) if headed else [],
            outer=tiers([grid.text(rows, k) for k in block.stub if k < j]),
            counts=_numbers(block, by_column=True),
            marked=j < grid.named_columns or (rows[0] > block.top and grid.codes[block.top, j] > 0),
            is_row=False,
        )
        for j in np.intersect1d(block.stub, numeric)
    ]


def _is_corner(top: Edge, side: Edge, short: bool) -> bool:
    """Whether a gap or a word between numbers is the corner of labels, and not a faulty count."""
    if top.outer or names.names_variable(side.name or ""):
        return True
    if short:
        return top.cells == side.cells
    lines = [[value(cell) for cell in edge.cells if is_number(cell)] for edge in (top, side)]
    rising = all(len(line) > 1 and line == sorted(set(line)) for line in lines)
    return rising or max(evidence.pattern(edge.cells, edge.counts) for edge in (top, side)) >= 4


def _numbers(block: Block, by_column: bool) -> list[float]:
    """A sample of the counts, line by line."""
    grid = block.frame.grid
    cells = grid.words[grid.codes[np.ix_(block.rows[:25], block.columns[:25])]]
    flat = (cells.T if by_column else cells).ravel().tolist()
    return [value(cell, ",") for cell in flat if is_number(cell)]
