"""--ignore: a grid without the columns, or the rows, that the user names."""

from dataclasses import dataclass

import numpy as np

from pipeline.tablefiles.cells import NUMBER, WORD, is_word
from pipeline.tablefiles.grid import SAMPLE, Grid
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.sides import has_species_in_rows
from pipeline.tablefiles.layouts.wide import first_counts
from pipeline.tablefiles.options import Request, bad_option
from pipeline.tablefiles.results import listed
from samplers._inputs import Role, counted, suggestion


def without_ignored(grid: Grid, request: Request) -> Grid:
    """A name is a column's heading, or else the label of rows. A number counts from 1."""
    if not request.ignore:
        return grid
    finder = _Finder(Region(grid, request.header), request)
    rows: list[int] = []
    columns: dict[int, str] = {}
    described: list[str] = []
    for name in dict.fromkeys(request.ignore):
        found_rows, found_columns = finder.find(name)
        rows += found_rows
        columns |= {j: finder.column_name(j) for j in found_columns}
        described += map(finder.column_name, found_columns)
        if found_rows:
            label = finder.row_name(found_rows[0]) if name.isdecimal() else repr(name)
            described.append(f"{counted(len(found_rows), 'row')} ({label})")
    rest = grid.without(rows, columns)
    if not len(rest):
        raise bad_option("ignore", "leaves nothing to read")
    rest.notes = [*grid.notes, f"Left out {listed(described)}."]
    kept = np.isin(grid.lines, rest.lines)
    rest.ignored = {name: grid.codes[kept, j] for j, name in columns.items()}
    return rest


@dataclass
class _Finder:
    region: Region
    request: Request

    def __post_init__(self) -> None:
        self.grid = self.region.grid
        start = self.region.start
        self.body = max(first_counts(self.region), start + self._may_be_header(start))
        self.header = range(start, self.body)

    def _may_be_header(self, i: int) -> bool:
        """Even a row like `site,2019,2020`, but not one like `ridge,14,11`."""
        if self.request.header is not None:
            return self.request.header
        corner = self.grid.cell(i, self.region.columns[0])
        named = not corner or any(r.fits(corner) for r in (Role.VARIABLE, Role.SITE, Role.SPECIES))
        return named or NUMBER not in self.grid.kinds[i] or self.grid.is_named(i)

    def find(self, name: str) -> tuple[list[int], list[int]]:
        """The rows, or else the columns, that the name stands for."""
        same = self.grid.words == name.strip()
        headed = np.flatnonzero(same[self.grid.codes[self.header]].any(axis=0)).tolist()
        if headed:
            return [], headed
        if name.isdecimal():
            return self._by_number(int(name))
        labelled = same[self.grid.codes[self.body : self.region.stop]].any(axis=1)
        if is_word(name) and labelled.any():
            return (self.body + np.flatnonzero(labelled)).tolist(), []
        known = suggestion(name, self._names())
        raise bad_option("ignore", f"names {name!r}, which is no column or row; {known}")

    def _by_number(self, number: int) -> tuple[list[int], list[int]]:
        grid = self.grid
        if self.request.communities and has_species_in_rows(self.region, self.body, self.request):
            if number not in grid.lines[self.body :]:
                rows = f"{grid.lines[min(self.body, len(grid) - 1)]} to {grid.lines[-1]}"
                raise bad_option("ignore", f"names row {number}, but the species are in {rows}")
            return np.flatnonzero(grid.lines == number).tolist(), []
        width = len(grid.column_numbers)
        if not 1 <= number <= width:
            raise bad_option("ignore", f"names column {number}, but they are 1 to {width}")
        return [], [number - 1]

    def _names(self) -> set[str]:
        """Headings and row labels, of which a misspelt name may be one."""
        grid = self.grid
        headings = [cell for i in self.header for cell in grid.filled(i)[:SAMPLE]]
        labels = grid.text(slice(self.body, self.body + 20), self.region.columns[0])
        return {*headings, *filter(is_word, labels)}

    def column_name(self, j: int) -> str:
        headings = [self.grid.cell(i, j) for i in self.header if self.grid.codes[i, j]]
        return f"{headings[-1]!r:.40}" if headings else f"column {j + 1}"

    def row_name(self, i: int) -> str:
        labels = self.grid.text(i, np.flatnonzero(self.grid.kinds[i] == WORD))
        return f"{labels[0]!r:.40}" if labels else f"row {self.grid.lines[i]}"
