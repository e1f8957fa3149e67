"""What goes into the reader, what passes between its stages, and what comes out."""

import json
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pipeline.errors import BadInput
from samplers._inputs import MAX_CELLS, MAX_LINES

MAX_FILE_BYTES = 100_000_000
MAX_FILE_CELLS = 20_000_000

Choice = dict[str, Any]  # some fields of ReadOptions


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
    cells: str | None = None
    empty_as_zero: bool | None = None


@dataclass(frozen=True, eq=False)
class LabelledTable:
    """A table of counts, with a sentence on each thing that the reader decided."""

    counts: Any  # an int64 array; from read_communities, a SciPy csr_array
    row_labels: list[str] | None
    column_labels: list[str] | None
    notes: list[str]


@dataclass
class Reading:
    """One way to find a table in a grid."""

    doubt: float  # on the scale of evidence.py
    ways: list[Choice]  # options that should select it, the simplest first
    build: Callable[[], tuple[LabelledTable, bool]]  # the table, and whether totals confirm it
    partial: bool = False  # it leaves variables out, which only the user may decide


class Fault(BadInput):
    """Why a reading gives no table, with any options that may mend that."""

    def __init__(self, cause: str, *remedies: Choice) -> None:
        super().__init__(cause)
        self.remedies = remedies


def spelled(choice: Choice) -> str:
    """Options as they are written on the command line, in a config and in Python."""
    flags, keys = [], []
    for key, value in choice.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            flags.append(f"--{'' if value else 'no-'}{flag}")
            keys.append(f"{key}: {str(value).lower()}")
        elif isinstance(value, tuple):
            flags.append(f"--{flag} {shlex.quote(','.join(value))}")
            keys.append(f"{key}: [{', '.join(map(_in_yaml, value))}]")
        else:
            flags.append(f"--{flag} {shlex.quote(value)}")
            keys.append(f"{key}: {_in_yaml(value)}")
    keywords = ", ".join(f"{key}={value!r}" for key, value in choice.items())
    return f"{' '.join(flags)} (config: {', '.join(keys)}; Python: {keywords})"


def _in_yaml(text: str) -> str:
    plain = re.fullmatch(r"(?!(true|false|null)$)[a-z]\w*|[1-9]\d*", text, re.IGNORECASE)
    return text if plain else json.dumps(text, ensure_ascii=False)


def option(key: str, value: Any) -> str:
    return spelled({key: value})


def excerpt(*cells: str) -> str:
    """Cells quoted for a message."""
    text = ", ".join(cells[:20])
    return repr(text if len(text) <= 50 else text[:47] + "...")


def is_too_large(rows: int, columns: int) -> bool:
    return max(rows, columns) > MAX_LINES or rows * columns > MAX_CELLS


def check_shape(rows: int, columns: int) -> None:
    if is_too_large(rows, columns):
        raise Fault(
            f"the table has {rows:,} rows and {columns:,} columns; the limit is {MAX_LINES:,} "
            f"of either and {MAX_CELLS:,} cells"
        )


def check_file_cells(cells: int) -> None:
    if cells > MAX_FILE_CELLS:
        raise BadInput(f"the file spans {cells:,} cells; the limit is {MAX_FILE_CELLS:,}")
