"""Choose among the readings of a file, or refuse and show them with their options."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from scipy.sparse import csr_array

from pipeline.errors import BadInput
from pipeline.tablefiles.evidence import CLOSE, TOTALS_ADD_UP, UNLIKELY
from pipeline.tablefiles.model import (
    Choice,
    Fault,
    LabelledTable,
    Reading,
    ReadOptions,
    option,
    spelled,
)

MAX_OFFERS = 5
CORNER_ROWS, CORNER_COLUMNS = 3, 5


@dataclass
class Outcome:
    reading: Reading
    doubt: float
    result: LabelledTable | Fault


@dataclass
class Chooser:
    """Weighs the readings of one file under any options, and remembers what came out."""

    readings: Callable[[ReadOptions], Iterable[Reading]]
    inf: str = ""  # in a file of bounds, the count that stands in for inf
    known: dict[ReadOptions, list[Outcome]] = field(default_factory=dict)

    def choose(self, options: ReadOptions) -> LabelledTable:
        outcomes = self._outcomes(options)
        verdict = self._verdict(options)
        if isinstance(verdict, LabelledTable):
            unlikely = [o for o in outcomes[1:] if isinstance(o.result, LabelledTable)]
            notes = [
                f"If this is not the table, {spelled(choice)} reads one of {self._shape(table)}."
                for choice, table in islice(self._offers(options, unlikely), 1)
            ]
            return replace(verdict, notes=verdict.notes + notes)
        offers = list(islice(self._offers(options, outcomes), MAX_OFFERS))
        lines = [str(verdict) + "." * bool(offers)]
        for choice, table in offers:
            lines += ["", f"{spelled(choice)} gives {self._shape(table)}:"]
            lines += _corner(table, self.inf)
        if partial := any(outcome.reading.partial for outcome in outcomes):
            lines += ["", "--columns takes any two variables, and then any column of counts."]
        of_form = verdict is not outcomes[0].result or re.search("number|ragged", str(verdict))
        if of_form and not (options.cells or (partial and offers)):
            lines += ["", f"To name the counts yourself, use {option('cells', 'FIRST:LAST')}."]
            lines[-1] += " Cells are named as in a spreadsheet, such as B3:E6."
        raise BadInput("\n".join(lines))

    def _outcomes(self, options: ReadOptions) -> list[Outcome]:
        """What the readings that are worth a mention give, the best first and no table twice."""
        if options not in self.known:
            built: list[Outcome] = []
            for reading in sorted(self.readings(options), key=lambda reading: reading.doubt):
                if built and reading.doubt - TOTALS_ADD_UP >= built[0].doubt + UNLIKELY:
                    break
                try:
                    table, confirmed = reading.build()
                    built.append(Outcome(reading, reading.doubt - TOTALS_ADD_UP * confirmed, table))
                except Fault as fault:
                    built.append(Outcome(reading, reading.doubt, fault))
                built.sort(key=lambda outcome: outcome.doubt)
            near = [o for o in built if o.doubt < built[0].doubt + UNLIKELY]
            self.known[options] = [
                o
                for k, o in enumerate(near)
                if not any(_same(o.result, p.result) for p in near[:k])
            ]
        return self.known[options]

    def _verdict(self, options: ReadOptions) -> LabelledTable | Fault:
        outcomes = self._outcomes(options)
        close = [o for o in outcomes if o.doubt < outcomes[0].doubt + CLOSE]
        if close[0].reading.partial:
            return Fault("the file has more variables than the two of a table; choose them")
        tables = sum(isinstance(o.result, LabelledTable) for o in close)
        if tables > 1:
            return Fault("the file can be read in more than one way; choose with an option")
        return next((o.result for o in close if isinstance(o.result, Fault)), close[0].result)

    def _offers(
        self, options: ReadOptions, outcomes: list[Outcome], depth: int = 2
    ) -> Iterator[tuple[Choice, LabelledTable]]:
        """Further options, each with the table that it was seen to give."""
        seen: list[LabelledTable] = []
        for outcome in outcomes:
            result = outcome.result
            if isinstance(result, Fault) and not (result.remedies and depth):
                continue
            for way, after in self._attempts(options, outcome.reading.ways):
                if isinstance(result, LabelledTable):
                    found = [(way, result)] * _same(self._verdict(after), result)
                elif str(self._outcomes(after)[0].result) == str(result) or way == {}:
                    found = list(self._mended(after, way, result, depth))
                else:
                    found = []
                for choice, table in found:
                    if not any(_same(table, other) for other in seen):
                        seen.append(table)
                        yield choice, table
                if found:
                    break

    def _mended(
        self, options: ReadOptions, way: Choice, fault: Fault, depth: int
    ) -> Iterator[tuple[Choice, LabelledTable]]:
        for remedy, after in self._attempts(options, fault.remedies):
            if isinstance(verdict := self._verdict(after), LabelledTable):
                yield way | remedy, verdict
            else:  # the answer to one question raises another
                for more, table in self._offers(after, self._outcomes(after), depth - 1):
                    yield way | remedy | more, table

    def _attempts(
        self, options: ReadOptions, ways: Iterable[Choice]
    ) -> Iterator[tuple[Choice, ReadOptions]]:
        """The ways that can be added to the options, each with the options that result."""
        for way in ways:
            new = {key: value for key, value in way.items() if getattr(options, key) != value}
            try:
                self._outcomes(after := replace(options, **new))
            except BadInput:
                continue
            yield new, after

    def _shape(self, table: LabelledTable) -> str:
        total = "" if self.inf else f" with total {table.counts.sum():,}"
        return "{:,} x {:,}".format(*table.counts.shape) + total


def _same(a: LabelledTable | Fault, b: LabelledTable | Fault) -> bool:
    if isinstance(a, Fault) or isinstance(b, Fault):
        return False
    return a.counts.shape == b.counts.shape and not (a.counts != b.counts).sum()


def _corner(table: LabelledTable, inf: str) -> list[str]:
    """The first rows and columns, as lines of text."""
    I, J = table.counts.shape
    cells = csr_array(table.counts[:CORNER_ROWS, :CORNER_COLUMNS]).toarray().astype(str).tolist()
    cells = [["inf" if cell == inf else cell for cell in row] for row in cells]
    side = table.row_labels or [""] * I
    rows = [[label, *row] for label, row in zip(side, cells, strict=False)]
    if table.column_labels:
        rows.insert(0, ["", *table.column_labels[:CORNER_COLUMNS]])
    rows = [[" ".join(cell.split())[:14] for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    more = "  ..." * (J > CORNER_COLUMNS)
    lines = ["  ".join(map(str.rjust, row, widths)) + more for row in rows]
    return ["    " + line for line in lines + ["..."] * (I > CORNER_ROWS)]
