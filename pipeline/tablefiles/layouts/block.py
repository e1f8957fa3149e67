"""A rectangle of a grid as a table: its labels, its counts, and what is set aside."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline.tablefiles import names
from pipeline.tablefiles.cells import MISSING, CountReader, missing_count
from pipeline.tablefiles.grid import SAMPLE, Grid, Indices, column_letters
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.sums import Place, without_totals, without_trials
from pipeline.tablefiles.layouts.variables import NO_LABEL, combinations
from pipeline.tablefiles.options import Choice, Request
from pipeline.tablefiles.results import Fault, Hint, Table, check_shape, excerpt, is_too_large
from samplers._inputs import Labelled, Role, counted

SEARCHED_FOR_REPEATS = 50 * SAMPLE  # rows
SHOW_A_PERCENTAGE = 20  # cells of a line


@dataclass
class Block:
    region: Region
    top: int  # the row after the header
    rows: Indices  # of the counts
    columns: Indices
    stub: Indices  # the columns of row labels
    remarks: Indices
    exact: bool = False  # the user named these cells, so every one is a count

    @property
    def grid(self) -> Grid:
        return self.region.grid

    def header(self) -> list[int]:
        """The rows of column labels. Outer tiers have gaps, and may have passed for titles."""
        grid = self.grid
        first = min(self.region.start, self.top)
        inner = self.columns[self.columns > self.region.columns[0]]
        while self.top > first > 0 and not grid.is_set_off(first - 1):
            if not grid.codes[first - 1, inner].any():
                break
            first -= 1
        return [i for i in range(first, self.top) if grid.codes[i, self.columns].any()]

    def labels(self) -> tuple[list[str] | None, list[str] | None]:
        side = [self.grid.text(self.rows, j) for j in self.stub]
        if len(side) > 1 and names.are_row_numbers(side[0]):
            without = side[1:]
            side = without if self.exact or names.are_distinct(tiers(without)) else side
        return _joined(side), _joined([self.grid.text(i, self.columns) for i in self.header()])

    def cell_range(self) -> str:
        """As --cells names it."""
        first, last = (
            column_letters(self.grid.column_numbers[self.columns[k]] - 1)
            + str(self.grid.lines[self.rows[k]])
            for k in (0, -1)
        )
        return f"{first}:{last}"

    def ignoring(self, request: Request, kind: str, lines: Iterable[int]) -> Choice:
        """The option that also leaves out these of the block's rows or columns."""
        grid = self.grid
        header = self.header()
        typed = []
        for k in lines:
            if kind == "column":
                name = grid.cell(header[-1], self.columns[k]) if header else ""
                number = grid.column_numbers[self.columns[k]]
            else:
                name = grid.cell(self.rows[k], self.stub[-1]) if len(self.stub) else ""
                number = grid.lines[self.rows[k]]
            typed.append(name if names.can_be_typed(name) else str(number))
        return {"ignore": (*(request.ignore or ()), *typed)}

    def repeated_row(self, request: Request) -> int | None:
        """The first row with the label of an earlier one, unless the user vouches for the rows."""
        if request.layout or request.row_labels or self.exact or not len(self.stub):
            return None
        rows = self.rows[:SEARCHED_FOR_REPEATS]
        if combinations(*(self.grid.codes[rows, j] for j in self.stub)) == len(rows):
            return None
        seen = set()
        for i, label in zip(rows, tiers([self.grid.text(rows, j) for j in self.stub]), strict=True):
            aside = Role.MAYBE_TOTAL.fits(label[-1]) or names.are_percentages(label[-1], [])
            if label in seen and any(label) and not aside:
                return i
            seen.add(label)
        return None

    def read(
        self, request: Request, sift: Callable[["Block", Table], "Block"] | None = None
    ) -> Table:
        """The table. `sift` sees the counts before their totals are checked, and may drop lines."""
        if not request.communities and is_too_large(len(self.rows) // 2, len(self.columns) // 2):
            check_shape(len(self.rows), len(self.columns))  # even if half are percentages
        if not self.exact:
            self._check_rows(request)
        notes = list(self.grid.notes) if self.exact else self._notes()
        block = self._without_unlabelled(notes) if request.skip_missing else self
        if request.totals or not self.exact:
            block = block._without_asides(notes)
        table = block._table(request, notes, sift)
        if not request.communities:
            check_shape(*table.counts.shape)
            if len(self.columns) == 1 < len(self.stub) and not (request.layout or self.exact):
                raise Fault("the file has one column of counts, not a table", {"layout": "wide"})
        return table

    def _check_rows(self, request: Request) -> None:
        grid = self.grid
        if not request.empty_as_zero or grid.printed:
            with_header = self.region.start < self.top == self.rows[0] and not grid.printed
            grid.check_even(self.rows[0] - with_header, self.region.stop, self.columns)
        i = self.repeated_row(request)
        if i is not None:
            label = excerpt(*grid.text(i, self.stub))
            cause = f"{grid.place(i, self.stub[0])}: the row label {label} comes twice"
            raise Fault(cause, {"layout": "wide"})

    def _notes(self) -> list[str]:
        grid = self.grid
        notes = self.region.notes(min([self.region.start, *self.header()]))
        if self.rows[0] > self.top and not grid.codes[self.top, self.columns].any():
            name = excerpt(*grid.filled(self.top))
            notes.append(f"Took {name} in row {grid.lines[self.top]} for the name of the rows.")
        numbers = grid.column_numbers[self.remarks]
        return notes + [f"Skipped column {number}, which holds text." for number in numbers]

    def _without_unlabelled(self, notes: list[str]) -> "Block":
        """Without the rows and columns whose label is missing, such as R's <NA>."""
        kept = []
        lines = {"row": self.rows, "column": self.columns}
        for kind, labels in zip(lines, self.labels(), strict=True):
            missing = np.isin(labels or [], NO_LABEL)
            if missing.any() and not missing.all():
                notes.append(f"Left out {counted(int(missing.sum()), kind)} with a missing label.")
                kept.append(lines[kind][~missing])
            else:
                kept.append(lines[kind])
        return replace(self, rows=kept[0], columns=kept[1])

    def _without_asides(self, notes: list[str]) -> "Block":
        """Without lines of percentages, and a pivot table's empty line for missing values."""
        grid = self.grid
        cells = grid.words[grid.codes[np.ix_(self.rows, self.columns)]]
        header = self.header()
        side = grid.text(self.rows, self.stub[-1]) if len(self.stub) else [""] * len(self.rows)
        top = grid.text(header[-1], self.columns) if header else [""] * len(self.columns)
        rows = self.rows[~_asides("row", side, cells, notes)]
        columns = self.columns[~_asides("column", top, cells.T, notes)]
        return replace(self, rows=rows, columns=columns)

    def _place(self, labelled: Labelled) -> Place:
        def place(i: int, j: int) -> str:
            labels = [side[k] for side, k in ((labelled.rows, i), (labelled.columns, j)) if side]
            where = self.grid.place(self.rows[i], self.columns[j])
            return f"{where} ({excerpt(*labels)})" if labels else where

        return place

    def _counts(self, request: Request, notes: list[str]) -> tuple[Labelled, Any]:
        """The counts with any totals among them, and which cells are empty."""
        grid = self.grid
        area = np.ix_(self.rows, self.columns)
        coded = Labelled(grid.codes[area], *self.labels())
        place = self._place(coded)
        counts = CountReader(coded.cells, grid.words, place, grid.delimiter, request).read(notes)
        gaps = grid.kinds[area] <= MISSING
        if all(_ends_in_totals(coded)) and gaps[-1, -1] and request.totals is not False:
            counts[-1, -1] = counts[-1].sum()  # people leave out the grand total
            gaps[-1, -1] = False
        return replace(coded, cells=counts), gaps

    def _table(
        self, request: Request, notes: list[str], sift: Callable[["Block", Table], "Block"] | None
    ) -> Table:
        if self.exact and not request.totals:
            request = replace(request, totals=False)
        labelled, gaps = self._counts(request, notes)
        table = Table(labelled, notes, list(self.grid.hints))
        block = sift(self, table) if sift else self
        if block is not self:
            labelled, gaps = block._counts(request, [])
        table.labelled = block._checked(labelled, gaps, request, table)
        if self.exact and request.totals is False and any(_ends_in_totals(labelled)):
            hint = Hint("The cells end in a line of totals?", {"totals": True}, " drops it.")
            table.hints.append(hint)
        table.labelled = self._with_header_shifted(table.labelled)
        if not (request.communities or request.bounds):
            table.labelled = without_trials(table.labelled, request, notes)
        return table

    def _checked(self, labelled: Labelled, gaps: Any, request: Request, table: Table) -> Labelled:
        """The counts without their totals. Totals that add up prove that the gaps are zeros."""
        place = self._place(labelled)
        unexplained = None
        if gaps.any() and not request.empty_as_zero:
            i, j = np.argwhere(gaps)[0]
            unexplained = missing_count(place(i, j), self.grid.cell(self.rows[i], self.columns[j]))
        checked: list[str] = []
        try:
            kept = without_totals(
                labelled, request, place, checked, lambda *line: self.ignoring(request, *line)
            )
        except Fault as fault:
            raise unexplained or fault from None
        if unexplained and not checked:
            raise unexplained
        if gaps.any():
            table.notes.append("Read empty cells and dashes as 0.")
        table.notes += checked
        table.confirmed = bool(checked) and min(kept.cells.shape) > 1 and request.totals is None
        return kept

    def _with_header_shifted(self, labelled: Labelled) -> Labelled:
        """A header that is one cell short, and was padded at its end, begins in the corner."""
        columns = labelled.columns
        if not columns or columns[-1] or not all(columns[:-1]) or len(self.stub) != 1:
            return labelled
        corner = self.grid.cell(self.top - 1, self.stub[0])
        return replace(labelled, columns=[corner, *columns[:-1]]) if corner else labelled


def _ends_in_totals(labelled: Labelled) -> list[bool]:
    return [bool(side and names.is_total(side[-1])) for side in (labelled.rows, labelled.columns)]


def _asides(kind: str, labels: list[str], lines: Any, notes: list[str]) -> Any:
    """Which lines hold no counts; none, if that would be all of them."""
    pairs = list(zip(labels, lines, strict=True))
    shares = np.array([names.are_percentages(n, line[:SHOW_A_PERCENTAGE]) for n, line in pairs])
    blank = np.array([name[:1] + name[-1:] == "()" and not any(line) for name, line in pairs])
    if (shares | blank).all():
        return np.zeros(len(lines), bool)
    if shares.any():
        notes.append(f"Skipped {counted(int(shares.sum()), kind)} of percentages.")
    return shares | blank


def tiers(lines: list[list[str]]) -> list[tuple[str, ...]]:
    """The labels that these lines give, outermost first. An outer label runs on over gaps."""
    labels: list[tuple[str, ...]] = []
    for label in zip(*lines, strict=True):
        gap = next((k for k, part in enumerate(label) if part), 0)
        labels.append(labels[-1][:gap] + label[gap:] if labels else label)
    return labels


def _joined(lines: list[list[str]]) -> list[str] | None:
    """One label for each line of counts. A tier with a single word only names the variable."""
    if len(lines) < 2:
        return lines[0] if lines else None
    varies = [len({c for c in line if c and not names.is_total(c)}) > 1 for line in lines]
    varies[-1] |= not any(varies)

    def joined(label: tuple[str, ...]) -> str:
        parts = zip(label, varies, strict=True)
        return " ".join(part for part, used in parts if part and (used or names.is_total(part)))

    return list(map(joined, tiers(lines)))
