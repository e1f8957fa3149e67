"""--cells: the block that a spreadsheet's range names, with the labels above and beside it."""

import re

import numpy as np

from pipeline.tablefiles import names
from pipeline.tablefiles.cells import numbers_in
from pipeline.tablefiles.grid import SAMPLE, Grid, Indices, column_index, column_letters
from pipeline.tablefiles.layouts.block import Block
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.options import Request, bad_option
from samplers._inputs import Role

# B3:E6; or open, as B3: to the table's end, B3:E to its last row, and B3:6 to its last column.
RANGE = re.compile(r"\$?([A-Z]{1,4})\$?(\d{1,9}):\$?([A-Z]{1,4})?\$?(\d{1,9})?")
MAX_TIERS = 3  # of row labels


def named_block(grid: Grid, request: Request) -> Block:
    region = Region(grid, None)
    rows, columns = _named_cells(region, request.cells or "")
    header = None if request.header is False else _header_above(grid, rows[0], columns)
    region.start = header or 0
    top = 0 if header is None else header + 1
    stub = [] if request.row_labels is False else _labels_beside(grid, header, rows, columns[0])
    nothing = np.array([], np.intp)
    return Block(region, top, rows, columns, np.array(stub, np.intp), nothing, exact=True)


def _named_cells(region: Region, text: str) -> tuple[Indices, Indices]:
    grid = region.grid
    corners = RANGE.fullmatch(text.strip().upper())
    if not corners:
        problem = "takes two corners as in a spreadsheet, like B3:E6, or B3: for all the rest"
        raise bad_option("cells", problem)
    first_column, first_row, last_column, last_row = corners.groups()
    indices = grid.column_numbers - 1
    widest = indices[np.flatnonzero(grid.codes.any(axis=0))[-1]]
    left = column_index(first_column)
    right = column_index(last_column) if last_column else max(left, indices[region.columns[-1]])
    low = int(first_row)
    high = int(last_row) if last_row else max(low, grid.lines[region.stop - 1])
    rows = np.flatnonzero((min(low, high) <= grid.lines) & (grid.lines <= max(low, high)))
    columns = np.flatnonzero((min(left, right) <= indices) & (indices <= max(left, right)))
    beyond = max(low, high) > grid.lines[-1] or max(left, right) > widest
    if not len(rows) or not len(columns) or beyond:
        whole = f"A{grid.lines[0]}:{column_letters(widest)}{grid.lines[-1]}"
        raise bad_option("cells", f"names {text}, but the file has text only in {whole}")
    return rows, columns


def _header_above(grid: Grid, first: int, columns: Indices) -> int | None:
    """The nearest full line of words, or else of anything. Beyond a gap is another table."""
    near = range(max(first - SAMPLE, 0), first)
    may_be_gaps = near[:-1] if grid.printed else near  # a print may name its index below the header
    gap = max((i for i in may_be_gaps if not grid.codes[i, columns].any()), default=-1)
    full = [i for i in near if i > gap and grid.codes[i, columns].all()]
    worded = [i for i in full if names.are_names(grid.text(i, columns))]
    return max(worded or full, default=None)


def _labels_beside(grid: Grid, header: int | None, rows: Indices, left: int) -> list[int]:
    """The nearest columns of words, or else one that is named for sites, or else numbers."""
    filled = np.flatnonzero(grid.codes[rows, :left].any(axis=0)).tolist()
    cells = {j: grid.text(rows[:SAMPLE], j) for j in filled}
    headings = {j: "" if header is None else grid.cell(header, j) for j in filled}
    sites = [j for j in filled if Role.SITE.fits(headings[j])]
    worded = [j for j in filled if names.are_names(cells[j])]
    if sites or worded:
        return sorted({*sites, *worded[-MAX_TIERS:]})
    # Of several columns of numbers, the first is apt to name the rows, and the rest to be data.
    if filled and names.are_distinct(cells[filled[0]]):
        whole = all(number % 1 == 0 for number in numbers_in(cells[filled[0]]))
        if whole or len(filled) > MAX_TIERS:
            return filled[:1]
    return filled[-MAX_TIERS:]
