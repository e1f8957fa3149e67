"""What goes into the reader, what passes between its stages, and what comes out."""

from dataclasses import dataclass, field

from pipeline.errors import BadInput
from samplers._core.checks import MAX_CELLS, MAX_LINES

MAX_FILE_BYTES = 100_000_000
MAX_FILE_CELLS = 20_000_000

Cells = tuple[str, ...]


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file; None leaves it to the reader."""

    header: bool | None = None
    row_labels: bool | None = None
    totals: bool | None = None
    layout: str | None = None
    columns: tuple[str, ...] | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    thousands: str | None = None


@dataclass(frozen=True)
class LabelledTable:
    """A table of counts, with a sentence on each thing that the reader decided."""

    counts: list[list[int]]
    row_labels: list[str] | None
    column_labels: list[str] | None
    notes: list[str]


@dataclass
class Grid:
    """The non-blank rows of a file as trimmed text, and what the format says about them."""

    rows: list[Cells]
    lines: list[int]  # each row's number in the file
    columns: list[int] = field(default_factory=list)  # each column's number, once trimmed
    delimiter: str | None = None  # " " for any white space; None for a workbook or Parquet
    headers: set[int] = field(default_factory=set)  # lines that the format marks as names
    indexed: bool = False  # the format marks the first column as names
    notes: list[str] = field(default_factory=list)

    def place(self, i: int, j: int) -> str:
        return f"row {self.lines[i]}, column {self.columns[j]}"

    def column(self, j: int, start: int = 0) -> list[str]:
        return [row[j] for row in self.rows[start:]]

    def has_header(self, options: ReadOptions) -> bool | None:
        """Whether the first row holds names, if the user or the format says."""
        if options.header is None and self.lines[0] in self.headers:
            return True
        return options.header


def option(key: str, value: bool | str) -> str:
    """An option as it is written on the command line and in a config."""
    flag = key.replace("_", "-")
    if isinstance(value, bool):
        return f"--{'' if value else 'no-'}{flag} (config: {key}: {str(value).lower()})"
    return f"--{flag} {value} (config: {key}: {f'[{value}]' if key == 'columns' else value})"


def either(key: str, if_true: str, if_false: str) -> str:
    """Advice on a yes-or-no option."""
    return f"use {option(key, True)} if {if_true}, or {option(key, False)} if {if_false}"


def excerpt(*cells: str) -> str:
    """Cells quoted for a message."""
    text = ", ".join(cells[:20])
    return repr(text if len(text) <= 50 else text[:47] + "...")


def check_shape(rows: int, columns: int) -> None:
    if max(rows, columns) > MAX_LINES or rows * columns > MAX_CELLS:
        raise BadInput(
            f"the table has {rows:,} rows and {columns:,} columns; the limit is {MAX_LINES:,} "
            f"of either and {MAX_CELLS:,} cells"
        )


def check_file_cells(cells: int) -> None:
    if cells > MAX_FILE_CELLS:
        raise BadInput(f"the file spans {cells:,} cells; the limit is {MAX_FILE_CELLS:,}")
