"""A file to a table."""

import gc
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.errors import BadInput
from pipeline.tablefiles.binary import PARQUET_MARK, WORKBOOK_MARKS, parquet_grid, workbook_grid
from pipeline.tablefiles.decoding import WINDOWS, decode_text, detect_encoding
from pipeline.tablefiles.delimited import DELIMITERS, text_grid
from pipeline.tablefiles.layout import LAYOUTS, tall_columns
from pipeline.tablefiles.model import (
    MAX_FILE_BYTES,
    Grid,
    LabelledTable,
    ReadOptions,
    check_shape,
    option,
)
from pipeline.tablefiles.numbers import THOUSANDS
from pipeline.tablefiles.tall import read_tall
from pipeline.tablefiles.trimming import trim
from pipeline.tablefiles.wide import read_wide
from samplers._core.checks import MAX_N, suggestion

AUTOMATIC = ReadOptions()


def read_table(source: str | Path, options: ReadOptions = AUTOMATIC) -> LabelledTable:
    """The table in a file, or on standard input if `source` is "-". Raises only BadInput."""
    try:
        _check_options(options)
        with _collector_paused():
            grid = _grid(_read_bytes(source), options)
        trim(grid, options)
        chosen = tall_columns(grid, options)
        table = read_tall(grid, chosen, options) if chosen else read_wide(grid, options)
        check_shape(len(table.counts), len(table.counts[0]))
        if (total := sum(map(sum, table.counts))) > MAX_N:
            raise BadInput(f"the counts add up to {total:,}; the limit is {MAX_N:,}")
    except BadInput as error:
        name = "standard input" if str(source) == "-" else source
        raise BadInput(f"{name}: {error}") from None
    return table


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


def _grid(data: bytes, options: ReadOptions) -> Grid:
    """The format is told from the content, since standard input has no name and names lie."""
    if data.startswith(WORKBOOK_MARKS):
        return workbook_grid(data, options.sheet)
    if options.sheet is not None:
        raise BadInput(f"this is not a workbook; leave out {option('sheet', options.sheet)}")
    if data.startswith(PARQUET_MARK) and (data.endswith(PARQUET_MARK) or b"\0" in data):
        return parquet_grid(data)
    flag = option("encoding", "NAME")
    text = decode_text(data, options.encoding, advice=f"name its encoding with {flag}")
    grid = text_grid(unicodedata.normalize("NFC", text), options)
    if options.encoding is None and detect_encoding(data) == WINDOWS:
        grid.notes.append(f"Assumed the code page Windows-1252; if labels look wrong, use {flag}.")
    return grid
