"""A file to a table."""

import gc
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from pipeline.errors import BadInput
from pipeline.tablefiles.binary import (
    PARQUET_MARK,
    WORKBOOK_MARKS,
    check_format,
    parquet_grid,
    workbook_grid,
)
from pipeline.tablefiles.block import named_block
from pipeline.tablefiles.cells import NUMBER, THOUSANDS
from pipeline.tablefiles.choice import Chooser
from pipeline.tablefiles.decoding import WINDOWS, decode_text, detect_encoding
from pipeline.tablefiles.delimited import DELIMITERS, text_grids
from pipeline.tablefiles.grid import Frame, Grid
from pipeline.tablefiles.model import (
    MAX_FILE_BYTES,
    Fault,
    LabelledTable,
    Reading,
    ReadOptions,
    option,
)
from pipeline.tablefiles.tall import LAYOUTS, tall_readings
from pipeline.tablefiles.wide import wide_readings
from samplers._inputs import MAX_N, suggestion

AUTOMATIC = ReadOptions()
INFINITY = re.compile(r'(?<![^\s,;|"[])(inf|Inf|INF|[iI]nfinity|∞)(?![^\s,;|"\]])')


def read_table(source: str | Path, options: ReadOptions = AUTOMATIC) -> LabelledTable:
    """The table in a file, or on standard input if `source` is "-". Raises only BadInput."""
    return _read(source, options, lists=False)


def read_communities(
    source: str | Path, options: ReadOptions = AUTOMATIC, transpose: bool | None = None
) -> LabelledTable:
    """The abundances in a file, as a sparse table of sites by species of any size.

    One list of abundances, be it a row, a column or lines of species and count, is one site.
    """
    table = _read(source, options, lists=True)
    if transpose:
        return LabelledTable(
            table.counts.T.tocsr(), table.column_labels, table.row_labels, table.notes
        )
    return table


def read_bounds(source: str | Path, options: ReadOptions = AUTOMATIC) -> LabelledTable:
    """A table of doubles with no totals, in which a cell may be inf.

    It is read with one count in place of inf and then with another, which shows where inf stood.
    """
    options = replace(options, totals=bool(options.totals))
    table, other = (_read(source, options, False, count) for count in ("500001", "500002"))
    return replace(table, counts=np.where(table.counts == other.counts, table.counts, np.inf))


def _read(source: str | Path, options: ReadOptions, lists: bool, inf: str = "") -> LabelledTable:
    try:
        _check_options(options)
        with _collector_paused():
            grids = cache(
                partial(_grids, _read_bytes(source), inf, options.sheet, options.encoding)
            )
            return Chooser(partial(_readings, grids, lists), inf).choose(options)
    except BadInput as error:
        name = "standard input" if str(source) == "-" else source
        cause = re.sub(rf"\b{inf}\b", "inf", str(error)) if inf else error
        raise BadInput(f"{name}: {cause}") from None


def _readings(
    grids: Callable[..., list[Grid]], lists: bool, options: ReadOptions
) -> Iterator[Reading]:
    _check_options(options)
    for grid in grids(options.delimiter, options.thousands):
        if options.cells:
            read = partial(named_block(grid, options).read, options, lists)
            readings = [Reading(grid.doubt, [grid.choice], read)]
        else:
            frame, readings = Frame(grid, options.header), []
            if options.layout in (None, "wide") and not options.columns:
                readings += wide_readings(frame, options, lists)
            if options.layout != "wide":
                readings += tall_readings(frame, options, lists)
        for reading in readings:
            yield replace(reading, build=partial(_finished, reading, lists))


def _finished(reading: Reading, lists: bool) -> tuple[LabelledTable, bool]:
    table, confirmed = reading.build()
    if (total := table.counts.sum()) > MAX_N:
        raise Fault(f"the counts add up to {total:,}; the limit is {MAX_N:,}")
    if not lists:
        return table, confirmed
    if table.counts.shape[1] == 1 and not isinstance(table.counts, csr_array):  # one site
        table = LabelledTable(table.counts.T, table.column_labels, table.row_labels, table.notes)
    return replace(table, counts=csr_array(table.counts)), confirmed


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows form no cycles, and searching a million of them for some takes seconds."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _check_options(options: ReadOptions) -> None:
    def refusal(key: str, cause: str) -> BadInput:
        return BadInput(f"--{key} (config: {key}) {cause}")

    layout, columns, delimiter = options.layout, options.columns, options.delimiter
    for key, word, known in (
        ("layout", layout, LAYOUTS),
        ("thousands", options.thousands, THOUSANDS),
    ):
        if word is not None and word not in known:
            raise refusal(
                key, f"cannot be {word!r}; {suggestion(word, filter(str.isalpha, known))}"
            )
    if delimiter and delimiter not in DELIMITERS and (len(delimiter) > 1 or delimiter in '"\r\n'):
        raise refusal("delimiter", f"takes one character or a name; {suggestion('', DELIMITERS)}")
    if columns is not None and len(columns) not in (2, 3):
        raise refusal("columns", "takes ROW,COLUMN or ROW,COLUMN,COUNT")
    if columns and layout and len(columns) != LAYOUTS[layout]:
        raise refusal("columns", f"with {len(columns)} names contradicts the {layout} layout")
    if columns and len(set(columns)) < len(columns):
        raise refusal("columns", "names the same column twice")
    if options.cells and (columns or layout not in (None, "wide")):
        raise refusal("cells", "names the counts of a wide table; leave out --columns and --layout")


def _read_bytes(source: str | Path) -> bytes:
    try:
        if str(source) != "-":
            with Path(source).expanduser().open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
        else:
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
    except FileNotFoundError:
        raise BadInput("there is no such file") from None
    except IsADirectoryError:
        raise BadInput("this is a folder; name a file") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise BadInput(f"cannot be read ({getattr(error, 'strerror', None) or error})") from None
    if len(data) > MAX_FILE_BYTES:
        raise BadInput(f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


def _grids(
    data: bytes,
    inf: str,
    sheet: str | None,
    encoding: str | None,
    delimiter: str | None,
    thousands: str | None,
) -> list[Grid]:
    """The format is told from the content, since standard input has no name and names lie."""
    check_format(data)
    if data.startswith(WORKBOOK_MARKS):
        return [_finite(workbook_grid(data, sheet), inf)]
    if sheet is not None:
        raise BadInput(f"this is not a workbook; leave out {option('sheet', sheet)}")
    if data.startswith(PARQUET_MARK) and (data.endswith(PARQUET_MARK) or b"\0" in data):
        return [_finite(parquet_grid(data), inf)]
    flag = option("encoding", "NAME")
    text = decode_text(data, encoding, advice=f"name its encoding with {flag}")
    text = INFINITY.sub(inf, text) if inf else text
    grids = text_grids(unicodedata.normalize("NFC", text), delimiter, thousands)
    if encoding is None and detect_encoding(data) == WINDOWS:
        for grid in grids:
            grid.notes.append(
                f"Assumed the code page Windows-1252; if labels look wrong, use {flag}."
            )
    return grids


def _finite(grid: Grid, inf: str) -> Grid:
    for code, word in enumerate(grid.words if inf else ()):
        if INFINITY.fullmatch(word):
            grid.words[code], grid.kinds[grid.codes == code] = inf, NUMBER
    return grid
