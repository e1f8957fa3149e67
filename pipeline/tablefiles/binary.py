"""Workbooks and Parquet files to a grid."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from pipeline.errors import BadInput
from pipeline.tablefiles.model import MAX_FILE_BYTES, Cells, Grid, check_file_cells, option
from samplers._core.checks import suggestion

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
PARQUET_MARK = b"PAR1"

MAX_UNPACKED_BYTES = 5 * MAX_FILE_BYTES
DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


@contextmanager
def _refusing_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except (BadInput, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise BadInput(f"cannot be read as {kind}; is it damaged or protected? ({error})") from None


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace").strip()
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    text = "" if cell is None else str(cell)
    # A stored 1.234 is a fraction; a fourth decimal keeps it from being read as 1234.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _grid(rows: Iterable[Cells]) -> Grid:
    numbered = {n: row for n, row in enumerate(rows, 1) if any(row)}
    return Grid(list(numbered.values()), list(numbered))


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _refusing_damage("a workbook"):
        if data.startswith(b"PK"):
            _check_unpacked_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None:
            names = [_sheet_named(sheet, book.sheet_names)]
        else:
            shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
            names = [s.name for s in book.sheets_metadata if (s.typ, s.visible) == shown]
        grids = {}
        for name in names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            grids[name] = _grid(tuple(map(_text, row)) for row in cells)

    filled = [name for name in grids if grids[name].rows]
    tables = [name for name in filled if not _is_prose(grids[name])] or filled
    if len(tables) > 1:
        listed = ", ".join(map(repr, tables))
        raise BadInput(f"several sheets hold data ({listed}); use {option('sheet', 'NAME')}")
    if not tables:
        return Grid([], [])
    if sheet is None and len(book.sheet_names) > 1:
        grids[tables[0]].notes.append(f"Read the sheet {tables[0]!r}.")
    return grids[tables[0]]


def _is_prose(grid: Grid) -> bool:
    return all(sum(map(bool, row)) == 1 and not "".join(row).isdigit() for row in grid.rows)


def _sheet_named(sheet: str, names: list[str]) -> str:
    if sheet in names:
        return sheet
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise BadInput(f"{option('sheet', sheet)} names no sheet; {suggestion(sheet, names)}")


def _check_unpacked_size(data: bytes) -> None:
    """calamine allocates a sheet's whole rectangle, and aborts the process if it cannot."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise BadInput(f"the workbook unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB")
        for name in archive.namelist():
            with archive.open(name) as member:
                if corner := DIMENSION.search(member.read(4096)):
                    letters = enumerate(reversed(corner[1]))
                    width = sum((letter - ord("A") + 1) * 26**k for k, letter in letters)
                    check_file_cells(width * int(corner[2]))


def parquet_grid(data: bytes) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _refusing_damage("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        check_file_cells(file.metadata.num_rows * file.metadata.num_columns)
        table = file.read(use_threads=False)
        columns = [(f.name, c.to_pylist()) for f, c in zip(table.schema, table, strict=True)]
        index = _pandas_index(table.schema.pandas_metadata or {}, columns)
        columns = index + [column for column in columns if column[0] not in dict(index)]
        names = tuple(re.sub(r"^__index_level_\d+__$", "", name).strip() for name, _ in columns)
        rows = list(zip(*(map(_text, cells) for _, cells in columns), strict=True))
    if not rows:
        return Grid([], [])
    # The names are row 0, so that rows are numbered as they are in the data frame.
    return Grid([names, *rows], list(range(len(rows) + 1)), headers={0}, indexed=bool(index))


def _pandas_index(
    metadata: dict[str, Any], columns: list[tuple[str, Any]]
) -> list[tuple[str, Any]]:
    """pandas stores an index after the other columns, or as a range in the metadata."""
    index = []
    for level in metadata.get("index_columns", []):
        if isinstance(level, str):
            index += [column for column in columns if column[0] == level]
        elif level["name"] is not None:
            index.append((str(level["name"]), range(level["start"], level["stop"], level["step"])))
    return index
