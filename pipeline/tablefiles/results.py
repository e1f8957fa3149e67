"""What passes between the reader's stages, and what comes out: readings, tables and faults."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pipeline.errors import BadInput
from pipeline.tablefiles.options import Choice
from samplers._inputs import LIMITS, Labelled

MAX_FILE_BYTES = 100_000_000
MAX_FILE_CELLS = 20_000_000  # as text, they take about a gigabyte


@dataclass(frozen=True, eq=False)
class LabelledTable:
    """A table of counts, with a sentence on each thing that the reader decided."""

    counts: Any  # an int64 array; from read_communities, a SciPy csr_array
    row_labels: list[str] | None
    column_labels: list[str] | None
    notes: list[str]


class Hint(NamedTuple):
    """A note that names options, in the middle of its sentence."""

    before: str
    choice: Choice
    after: str


@dataclass(eq=False)
class Table:
    """What a reading gives."""

    labelled: Labelled
    notes: list[str] = field(default_factory=list)
    hints: list[Hint] = field(default_factory=list)
    pooled: list[str] = field(default_factory=list)  # the variables that it adds up over
    confirmed: bool = False  # by totals that add up
    turned: bool = False  # its rows are the file's columns, or its second variable
    listed: bool = False  # each row lists one site's abundances, so that a column is no one species

    @property
    def counts(self) -> Any:
        return self.labelled.cells


@dataclass
class Reading:
    """One way to find a table in a grid."""

    doubt: float  # in the points of scores.py
    ways: list[Choice]  # options that should select it, the simplest first
    build: Callable[[], Table]  # or raises a Fault
    partial: bool = False  # it leaves variables out, which only the user may decide


class Offer(NamedTuple):
    """Further options, and the table that they were seen to give."""

    choice: Choice
    table: Table


class Fault(BadInput):
    """Why a reading gives no table, with any options that may mend that."""

    def __init__(self, cause: str, *remedies: Choice) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedies = remedies


class Misplaced(Fault):
    """The counts may not be where the reading takes them to be, so that naming them can help."""


class TooLarge(Fault):
    """The table passes a limit."""


class OverBound(Fault):
    """The table does not keep the bounds that the user gave for it."""


class Refusal(NamedTuple):
    """Why a file gives no table as it stands, and the ways through."""

    fault: Fault
    offers: list[Offer]
    has_more_variables: bool


def excerpt(*cells: str) -> str:
    """Cells quoted for a message."""
    text = ", ".join(cells[:20])
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listed(phrases: Sequence[str], most: int = 8) -> str:
    """As in "a, b and c"."""
    if len(phrases) > most:
        phrases = [*phrases[: most - 1], f"{len(phrases) - most + 1:,} more"]
    *first, last = phrases
    return f"{', '.join(first)} and {last}" if first else last


def is_too_large(rows: int, columns: int) -> bool:
    return max(rows, columns) > LIMITS.lines or rows * columns > LIMITS.cells


def check_shape(rows: int, columns: int) -> None:
    if is_too_large(rows, columns):
        raise TooLarge(
            f"the table has {rows:,} rows and {columns:,} columns; the limit is {LIMITS.lines:,} "
            f"of either and {LIMITS.cells:,} cells"
        )


def check_file_cells(cells: int) -> None:
    if cells > MAX_FILE_CELLS:
        raise BadInput(f"the file spans {cells:,} cells; the limit is {MAX_FILE_CELLS:,}")
