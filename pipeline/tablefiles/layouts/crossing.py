"""The lines of a tall file as a table: cross two labels, weighted by a count if there is one."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array

from pipeline.tablefiles import names
from pipeline.tablefiles.cells import ERROR, MISSING, CountReader, missing_count
from pipeline.tablefiles.grid import Indices
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.sums import without_totals
from pipeline.tablefiles.layouts.variables import (
    NO_LABEL,
    Codes,
    Label,
    Variable,
    carried_down,
    combinations,
)
from pipeline.tablefiles.options import Request
from pipeline.tablefiles.results import Fault, Hint, Table, check_shape, excerpt
from samplers._inputs import Labelled, Role, counted

MANY_PER_LABEL = 4  # records; among so many, a line with two labels of its own stands out


class Categories(NamedTuple):
    of_line: Indices
    labels: list[str] | None  # in order of first appearance

    @property
    def size(self) -> int:
        return int(self.of_line.max()) + 1


@dataclass
class Crossing:
    """One reading of a tall file. An empty label puts all the lines into one category."""

    region: Region
    request: Request
    header: bool
    labels: tuple[Label, ...]
    count: Variable | None
    variables: list[Variable]  # all that the file has
    turned: bool = False  # the names have put the file's second variable first

    def read(self) -> Table:
        notes = self.begin()
        by = " by ".join(self.name(label) for label in self.labels if label)
        if self.count:
            if self.request.communities:  # the reader may have chosen among several
                by += f", with the counts in {self.name((self.count,))}"
            notes.append(f"Read the long form, {by}.")
        else:
            notes.append(f"Counted {counted(len(self.rows), 'record')}, {by}.")
            self._check_strays()
        down, across = (self.categories(label) for label in self.labels)
        weights = self.weights(notes)
        shape = (down.size, across.size)
        counts = coo_array((weights, (down.of_line, across.of_line)), shape=shape).tocsr()
        pairs = counts.nnz  # which includes those whose count is 0
        if self.count and pairs < len(weights):
            notes.append("Added up the counts of lines with the same pair of labels.")
        if down.labels is None and self.count and self.header:  # one site, named as its column is
            down = down._replace(labels=[self.count.name])
        labelled = self._finished(Labelled(counts, down.labels, across.labels), notes)
        table = Table(labelled, notes, self.hints(), self._pooled(down, across, pairs))
        transpose = self.request.transpose
        table.turned = self.turned if transpose is None else transpose
        if transpose and all(self.labels):
            table.labelled = labelled.transposed()
        return table

    def begin(self) -> list[str]:
        """Find the lines that count, and their labels. Returns the notes so far."""
        region = self.region
        self.grid = region.grid
        self.rows = np.arange(region.start + self.header, region.stop)
        if not len(self.rows):
            raise Fault("the file holds a header but no data")
        columns = [variable.column for label in self.labels for variable in label]
        checked = [*columns, self.count.column] if self.count else columns
        self.grid.check_even(region.start, region.stop, np.array(checked))
        self.codes = {j: self.grid.codes[self.rows, j] for j in columns}
        notes = region.notes(region.start)
        self.total_row = self._total_row()
        if self.total_row:
            self._keep(self.rows != self.total_row)
        self.all_rows = self.rows
        if self.count and len(columns) > 1:
            self._carry_down(columns, notes)
        if self.request.skip_missing:
            self._skip_missing(notes)
        return notes

    def name(self, label: Label) -> str:
        return " + ".join(repr(v.name) if self.header else f"column {v.number}" for v in label)

    def hints(self) -> list[Hint]:
        """In the long form someone has counted the missing values as a category, or so it seems."""
        hints = list(self.grid.hints)
        if not self.count:
            return hints
        for code in np.flatnonzero(np.isin(self.grid.words, NO_LABEL[1:])):
            if any(code in codes for codes in self.codes.values()):
                taken = f"Took {self.grid.words[code]!r} for a label;"
                return [*hints, Hint(taken, {"skip_missing": True}, " leaves out its lines.")]
        return hints

    def _keep(self, kept: Any) -> None:
        self.rows = self.rows[kept]
        self.codes = {j: codes[kept] for j, codes in self.codes.items()}

    def _total_row(self) -> int | None:
        """A last line like `Total,,76`."""
        if not self.count or len(self.rows) < 2 or not self.codes:
            return None
        last = [self.grid.words[self.codes[j][-1]] for j in sorted(self.codes)]
        filled = list(filter(None, last))
        return int(self.rows[-1]) if len(filled) == 1 and names.is_total(filled[0]) else None

    def _carry_down(self, columns: list[int], notes: list[str]) -> None:
        outer, *_, inner = sorted(columns)
        filled = carried_down(self.region, self.codes[outer], self.codes[inner])
        if filled.all() and not self.codes[outer].all():
            notes.append("Carried each row label down over the gaps below it.")
        self.codes[outer] = filled

    def _skip_missing(self, notes: list[str]) -> None:
        is_missing = np.isin(self.grid.words, NO_LABEL)
        missing = np.zeros(len(self.rows), bool)
        for codes in self.codes.values():
            missing |= is_missing[codes]
        if missing.all():
            raise Fault("every line has a missing label")
        notes.append(f"Left out {counted(int(missing.sum()), 'line')} with a missing label.")
        self._keep(~missing)

    def weights(self, notes: list[str]) -> Any:
        """Each line's count, which add up to any total below them."""
        if not self.count:
            return np.ones(len(self.rows), np.int64)
        j = self.count.column
        weights = self.counts_in(j, self.rows, notes)
        if self.total_row:
            self._check_total(j, self.total_row)
            notes.append("Checked and dropped the row of totals.")
        return weights

    def counts_in(
        self, j: int, rows: Indices, notes: list[str], gaps_are_zero: bool = False
    ) -> Any:
        grid = self.grid
        gaps = grid.kinds[rows, j] <= MISSING
        if gaps.any() and not (gaps_are_zero or self.request.empty_as_zero):
            i = rows[gaps.argmax()]
            raise missing_count(grid.place(i, j), grid.cell(i, j))

        def place(k: int) -> str:
            return grid.place(rows[k], j)

        reader = CountReader(grid.codes[rows, j], grid.words, place, grid.delimiter, self.request)
        return reader.read(notes)

    def _check_total(self, j: int, row: int) -> None:
        *counts, total = self.counts_in(j, np.r_[self.all_rows, row], [], gaps_are_zero=True)
        if total != sum(counts):
            cause = f"the total is {total} but the counts add up to {sum(counts)}"
            raise Fault(f"{self.grid.place(row, j)}: {cause}")

    def _check_strays(self) -> None:
        """A first or last line like none of many others may be a header, total or footnote."""
        if self.request.header is not None or len(self.codes) != 2:
            return
        a, b = self.codes.values()
        for k in (0, -1):
            if np.count_nonzero(a == a[k]) > 1 or np.count_nonzero(b == b[k]) > 1:
                continue
            many = len(a) > MANY_PER_LABEL * (combinations(a) + combinations(b))
            if many or names.is_total(self.grid.words[a[k]]):
                i = self.rows[k]
                raise Fault(
                    f"row {self.grid.lines[i]} ({excerpt(*self.grid.filled(i))}) shares no value "
                    "with any other record; remove it, unless it is a record too",
                    {"header": self.header},
                )

    def categories(self, label: Label) -> Categories:
        """Each line's category under the label, whose columns are joined with a space."""
        if not label:
            return Categories(np.zeros(len(self.rows), np.intp), None)
        of_line, first = _in_order_of_appearance(self.codes[label[0].column])
        self._check_labels(label[0].column, first)
        for variable in label[1:]:
            inner, own_first = _in_order_of_appearance(self.codes[variable.column])
            self._check_labels(variable.column, own_first)
            pairs = np.unique(of_line * len(own_first) + inner, return_inverse=True)[1]
            of_line, first = _in_order_of_appearance(pairs)
        parts = [self.grid.words[self.codes[variable.column][first]] for variable in label]
        return Categories(of_line, list(map(" ".join, zip(*parts, strict=True))))

    def _check_labels(self, j: int, first: Indices) -> None:
        """Refuse a missing label, and two spellings of one."""
        grid = self.grid
        missing = NO_LABEL[:1] if self.count else NO_LABEL
        spellings: dict[str, str] = {}
        for i, label in zip(self.rows[first], grid.words[self.codes[j][first]], strict=True):
            if label in missing or (grid.kinds[i, j] == ERROR and label.endswith("!")):
                shown = f" ({label!r})" if label else ""
                raise Fault(
                    f"{grid.place(i, j)}: the label is missing{shown}; skip such rows, or name "
                    "their category, for example 'unknown'",
                    {"skip_missing": True},
                )
            other = spellings.setdefault(names.plain_spelling(label), label)
            alleles = len(label) <= 2 and label.lower() == other.lower()  # AA, Aa and aa differ
            if other != label and not alleles and not self.request.layout:
                raise Fault(
                    f"{grid.place(i, j)}: {excerpt(label)} is also spelled {excerpt(other)}; "
                    "use one spelling, unless they are two categories",
                    {"layout": "long" if self.count else "records"},
                    {"layout": "list"},
                )

    def _finished(self, table: Labelled, notes: list[str]) -> Labelled:
        """Dense unless it holds communities, and without any totals."""
        labels = [*(table.rows or []), *(table.columns or [])]
        role = (
            Role.TOTAL if all(self.labels) else Role.MAYBE_TOTAL
        )  # one list ends in "All species"
        has_totals = self.count and self.request.totals is not False and any(map(role.fits, labels))
        if self.request.communities and not has_totals:
            return table
        if all(self.labels):
            check_shape(*table.cells.shape)
        dense = Labelled(table.cells.toarray(), table.rows, table.columns)
        if not has_totals:
            return dense

        def place(i: int, j: int) -> str:
            both = [side[k] for side, k in ((table.rows, i), (table.columns, j)) if side]
            return f"cell {excerpt(*both)}"

        return without_totals(dense, Request(communities=self.request.communities), place, notes)

    def _pooled(self, down: Categories, across: Categories, pairs: int) -> list[str]:
        """The variables that are left out, although they differ within a cell of the table."""
        if pairs == len(self.rows):
            return []
        used = {*self.codes, self.count.column if self.count else None}
        others = {
            self.name((variable,)): self.grid.codes[:, variable.column]
            for variable in self.variables
            if variable.column not in used and self._may_stratify(variable)
        }
        pooled = []
        for name, column in (others | self.grid.ignored).items():
            codes = column[self.rows]
            is_variable = self.count or combinations(codes) < len(codes)  # not a subject's name
            if is_variable and combinations(down.of_line, across.of_line, codes) > pairs:
                pooled.append(name)
        return pooled

    def _may_stratify(self, variable: Variable) -> bool:
        """Not a line's number, a share or another count."""
        name = variable.name
        numbers_lines = not variable.repeats and (names.names_index(name) or not variable.worded)
        if numbers_lines or any(
            role.fits(name) for role in (Role.PERCENT, Role.COUNT, Role.REMARK)
        ):
            return False
        if self.request.communities:  # what is measured on each animal does not divide a sample
            return not Role.ABOUT_SPECIES.fits(name) and not Role.ABUNDANCE.fits(name)
        return True


def _in_order_of_appearance(codes: Codes | Indices) -> tuple[Indices, Indices]:
    """Each line's category, numbered from 0, and the line at which each category first appears."""
    first = np.full(int(codes.max()) + 1, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    places = np.sort(first[first < len(codes)])
    return np.searchsorted(places, first[codes]), places
