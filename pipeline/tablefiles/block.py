"""A rectangle of a grid as a table: its labels, its counts, and what is set aside."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pipeline.errors import BadInput
from pipeline.tablefiles import names
from pipeline.tablefiles.cells import MISSING, missing_count, read_counts
from pipeline.tablefiles.evidence import combinations, is_counting
from pipeline.tablefiles.grid import SAMPLE, Frame, Grid, Indices
from pipeline.tablefiles.model import (
    Fault,
    LabelledTable,
    ReadOptions,
    check_shape,
    excerpt,
    is_too_large,
    option,
)
from pipeline.tablefiles.totals import find_totals

RANGE = re.compile(r"\$?([A-Z]{1,4})\$?(\d{1,9}):\$?([A-Z]{1,4})\$?(\d{1,9})")


@dataclass
class Block:
    frame: Frame
    top: int  # the row after the header
    rows: Indices  # of the counts
    columns: Indices
    stub: Indices  # the columns of row labels
    remarks: Indices
    exact: bool = False  # the user named these cells, so every one is a count

    def header(self) -> list[int]:
        """The rows of column labels. Outer tiers have gaps, and may have passed for titles."""
        grid, first = self.frame.grid, min(self.frame.start, self.top)
        while self.top > first > 0 and not grid.is_set_off(first - 1):
            beyond = grid.codes[first - 1, self.columns[self.columns > self.frame.columns[0]]]
            if not beyond.any():
                break
            first -= 1
        return [i for i in range(first, self.top) if grid.codes[i, self.columns].any()]

    def labels(self) -> tuple[list[str] | None, list[str] | None]:
        grid = self.frame.grid
        side = [grid.text(self.rows, j) for j in self.stub]
        if len(side) > 1 and is_counting(side[0]):
            del side[0]
        return _joined(side), _joined([grid.text(i, self.columns) for i in self.header()])

    def repeated_row(self, options: ReadOptions) -> int | None:
        """The first row with the label of an earlier one, unless the user vouches for the rows."""
        if options.layout or options.row_labels or self.exact or not len(self.stub):
            return None
        grid, rows = self.frame.grid, self.rows[: 50 * SAMPLE]
        if combinations(*(grid.codes[rows, j] for j in self.stub)) == len(rows):
            return None
        seen = set()
        for i, label in zip(rows, tiers([grid.text(rows, j) for j in self.stub]), strict=True):
            aside = names.hints_at_total(label[-1]) or names.are_percentages(label[-1], [])
            if label in seen and any(label) and not aside:
                return i
            seen.add(label)
        return None

    def read(self, options: ReadOptions, lists: bool) -> tuple[LabelledTable, bool]:
        frame, grid = self.frame, self.frame.grid
        if not lists and is_too_large(len(self.rows) // 2, len(self.columns) // 2):
            check_shape(len(self.rows), len(self.columns))
        notes = list(grid.notes)
        if not self.exact:
            if not options.empty_as_zero or grid.printed:
                whole = self.top > frame.start and not grid.printed and self.top == self.rows[0]
                grid.check_even(self.rows[0] - whole, frame.stop, self.columns)
            if (i := self.repeated_row(options)) is not None:
                label = excerpt(*grid.text(i, self.stub))
                cause = f"{grid.place(i, self.stub[0])}: the row label {label} comes twice"
                raise Fault(cause, {"layout": "wide"})
            notes = frame.notes(min([frame.start, *self.header()]))
            if self.rows[0] > self.top and grid.filled(self.top):
                name = excerpt(*grid.filled(self.top))
                notes.append(f"Took {name} in row {grid.lines[self.top]} for the name of the rows.")
            notes += [f"Skipped column {j + 1}, which holds text." for j in self.remarks]
        said = options.totals or False if self.exact else options.totals
        block = self if self.exact and not said else self._without_asides(notes)
        table, confirmed = block._table(replace(options, totals=said), notes)
        if not lists:
            check_shape(*table.counts.shape)
            if len(self.columns) == 1 < len(self.stub) and not (options.layout or self.exact):
                raise Fault("the file has one column of counts, not a table", {"layout": "wide"})
        return table, confirmed

    def _without_asides(self, notes: list[str]) -> "Block":
        """Without lines of percentages, and a pivot table's empty line for missing values."""
        grid = self.frame.grid
        cells = grid.words[grid.codes[np.ix_(self.rows, self.columns)]]
        side = grid.text(self.rows, self.stub[-1]) if len(self.stub) else None
        top = grid.text(self.header()[-1], self.columns) if self.header() else None
        kept = []
        for kind, lines, labels in (("row", cells, side), ("column", cells.T, top)):
            pairs = list(zip(labels or [""] * len(lines), lines, strict=True))
            shares = np.array([names.are_percentages(name, line[:20]) for name, line in pairs])
            blank = np.array(
                [name[:1] + name[-1:] == "()" and not any(line) for name, line in pairs]
            )
            aside = shares | blank if not (shares | blank).all() else np.zeros(len(lines), bool)
            if (shares & aside).any():
                notes.append(
                    f"Skipped {shares.sum()} {kind}{'s' * int(shares.sum() > 1)} of percentages."
                )
            kept.append(~aside)
        return replace(self, rows=self.rows[kept[0]], columns=self.columns[kept[1]])

    def _table(self, options: ReadOptions, notes: list[str]) -> tuple[LabelledTable, bool]:
        grid = self.frame.grid
        rows, columns = self.labels()

        def place(i: int, j: int) -> str:
            both = [labels[k] for labels, k in ((rows, i), (columns, j)) if labels]
            return grid.place(self.rows[i], self.columns[j]) + f" ({excerpt(*both)})" * bool(both)

        area = np.ix_(self.rows, self.columns)
        codes, gaps = grid.codes[area], grid.kinds[area] <= MISSING
        counts, more = read_counts(codes, grid.words, place, grid.delimiter, options.thousands)
        ends = [bool(labels and names.is_total(labels[-1])) for labels in (rows, columns)]
        if all(ends) and gaps[-1, -1] and options.totals is not False:
            counts[-1, -1], gaps[-1, -1] = counts[-1].sum(), False
        missing = [
            missing_count(place(i, j), grid.words[codes[i, j]])
            for i, j in np.argwhere(gaps)[: int(not options.empty_as_zero)]
        ]
        try:
            kept = find_totals(counts, rows, columns, options.totals, place)
        except Fault as fault:
            raise (missing[0] if missing else fault) from None
        # Totals that add up prove that the gaps are zeros.
        if missing and not kept.notes:
            raise missing[0]
        if gaps.any():
            more.append("Read empty cells and dashes as 0.")
        if options.totals is False and self.exact and any(ends):
            more.append(f"The cells end in a line of totals? {option('totals', True)} drops it.")
        rows = rows and [rows[i] for i in kept.rows]
        columns = columns and [columns[j] for j in kept.columns]
        if columns and not columns[-1] and all(columns[:-1]) and len(self.stub) == 1:
            corner = grid.words[grid.codes[self.top - 1, self.stub[0]]]
            columns = [corner, *columns[:-1]] if corner else columns  # a header one cell short
        table = counts[np.ix_(kept.rows, kept.columns)]
        confirmed = bool(kept.notes) and min(table.shape) > 1 and options.totals is None
        return LabelledTable(table, rows, columns, notes + more + kept.notes), confirmed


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
    telling = [len({c for c in line if c and not names.is_total(c)}) > 1 for line in lines]
    telling[-1] |= not any(telling)
    return [
        " ".join(
            p for p, tells in zip(label, telling, strict=True) if p and (tells or names.is_total(p))
        )
        for label in tiers(lines)
    ]


def named_block(grid: Grid, options: ReadOptions) -> Block:
    """The block that `cells` names, with any labels just above it and to its left."""
    corners = RANGE.fullmatch((options.cells or "").strip().upper())
    if not corners:
        raise BadInput("--cells (config: cells) takes two corners as in a spreadsheet, like B3:E6")
    left, right = sorted(column_number(letters) for letters in corners.group(1, 3))
    low, high = sorted(map(int, corners.group(2, 4)))
    frame = Frame(grid, None)
    rows = np.flatnonzero((low <= grid.lines) & (grid.lines <= high))
    width = np.flatnonzero(grid.codes.any(axis=0))[-1] + 1
    if not len(rows) or high > grid.lines[-1] or right >= width:
        raise BadInput(
            f"--cells (config: cells) names {options.cells}, but the file has text only in "
            f"A{grid.lines[0]}:{_letters(width - 1)}{grid.lines[-1]}"
        )
    columns = np.arange(left, right + 1)
    stub = np.flatnonzero(grid.codes[rows, :left].any(axis=0))[-3:]
    # Lines of counts next to the range are no labels; the nearest line of words is.
    worded = [j for j in stub if names.are_names(grid.text(rows[:SAMPLE], j))]
    # What lies beyond a gap is another table, but a print may name its index below the header.
    near = range(max(rows[0] - SAMPLE, 0), rows[0])
    gaps = [i for i in near[: len(near) - grid.printed] if not grid.codes[i, columns].any()]
    above = [i for i in near if i > max(gaps, default=-1) and grid.codes[i, columns].all()]
    above = [i for i in above if names.are_names(grid.text(i, columns))] or above
    top = above[-1] + 1 if above and options.header is not False else 0
    frame.start = max(top - 1, 0)
    stub = np.array(worded or stub, np.intp)[: 0 if options.row_labels is False else None]
    return Block(frame, top, rows, columns, stub, stub[:0], exact=True)


def cell_range(block: Block) -> str:
    lines = block.frame.grid.lines
    first, last = (f"{_letters(block.columns[k])}{lines[block.rows[k]]}" for k in (0, -1))
    return f"{first}:{last}"


def column_number(letters: str) -> int:
    """From 0, for A."""
    return sum((ord(letter) - ord("A") + 1) * 26**k for k, letter in enumerate(letters[::-1])) - 1


def _letters(j: int) -> str:
    return (_letters(j // 26 - 1) if j >= 26 else "") + chr(ord("A") + j % 26)
