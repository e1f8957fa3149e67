"""Workbooks and Parquet files to a grid."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pipeline.errors import BadInput
from pipeline.tablefiles.block import column_number
from pipeline.tablefiles.cells import NUMBER
from pipeline.tablefiles.grid import Grid
from pipeline.tablefiles.model import MAX_FILE_BYTES, MAX_FILE_CELLS, check_file_cells, option
from samplers._inputs import suggestion

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
PARQUET_MARK = b"PAR1"

MAX_UNPACKED_BYTES = 5 * MAX_FILE_BYTES
DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
FILLED_CELL = re.compile(rb'<c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>)')
ERROR_CELL = re.compile(
    rb'<c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>.*?<v>([^<]*)', re.DOTALL
)

OTHER_FORMATS = {
    "HTML or XML": rb"(?is)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table|div|style|meta)\b",
    "JSON with named fields": rb'\s*\[?\s*\{\s*"',
    "a PDF document": rb"%PDF",
    "an RTF document": rb"\{\\rtf",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "compressed, or an R data file": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|RD[XA]\d\n",
    "an SPSS data file": rb"\$FL[23]",
    "a Stata data file": rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00",
    "a SAS data file": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*",
    "a Feather file": rb"ARROW1|FEA1",
    "a NumPy, MATLAB or HDF5 file": rb"\x93NUMPY|MATLAB \d|\x89HDF",
    "a Python pickle": rb"\x80[\x04\x05]\x95",
    "an SQLite database": rb"SQLite format",
}


def check_format(data: bytes) -> None:
    for name, mark in OTHER_FORMATS.items():
        if re.match(mark, data[:1000]):
            raise BadInput(f"this is {name}, which is not read; save the table as CSV or xlsx")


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


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    with _refusing_damage("a workbook"):
        errors = _inspect_archive(data) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None:
            names = [_sheet_named(sheet, book.sheet_names)]
        else:
            shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
            names = [s.name for s in book.sheets_metadata if (s.typ, s.visible) == shown]
        grids = {}
        for name in names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [list(map(_text, row)) for row in cells]
            for i, j, error in errors.get(name, ()):
                rows[i][j] = error
            grids[name] = Grid(rows, None)

    filled = [name for name in grids if len(grids[name])]
    tables = [name for name in filled if not _is_prose(grids[name])] or filled
    if len(tables) > 1:
        listed = ", ".join(map(repr, tables))
        raise BadInput(f"several sheets hold data ({listed}); use {option('sheet', 'NAME')}")
    if not tables:
        raise BadInput("the file holds no table")
    if sheet is None and len(book.sheet_names) > 1:
        grids[tables[0]].notes.append(f"Read the sheet {tables[0]!r}.")
    return grids[tables[0]]


def _is_prose(grid: Grid) -> bool:
    return np.count_nonzero(grid.codes) == len(grid) and NUMBER not in grid.kinds


def _sheet_named(sheet: str, names: list[str]) -> str:
    if sheet in names:
        return sheet
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise BadInput(f"{option('sheet', sheet)} names no sheet; {suggestion(sheet, names)}")


def _inspect_archive(data: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """Each sheet's error cells, which calamine hands over as empty ones. Also checks sizes."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise BadInput(f"the workbook unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB")
        members = archive.namelist()
        if "xl/workbook.xml" not in members:
            if not {"content.xml", "xl/workbook.bin"} & set(members):
                kind = "a Word document" if "word/document.xml" in members else "a zip archive"
                raise BadInput(f"this is {kind}, not a workbook; save the table as CSV or xlsx")
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        paths = {link.get("Id"): link.get("Target", "") for link in links}
        errors = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            path = next(paths[link] for key, link in sheet.items() if key.endswith("}id"))
            xml = archive.read(path[1:] if path.startswith("/") else f"xl/{path}")
            _check_extent(xml)
            errors[sheet.get("name", "")] = [
                (int(row) - 1, column_number(letters.decode()), error.decode())
                for letters, row, error in (ERROR_CELL.findall(xml) if b't="e"' in xml else ())
            ]
    return errors


def _check_extent(xml: bytes) -> None:
    """calamine allocates a sheet's whole rectangle, and aborts the process if it cannot."""

    def area(cells: list[tuple[bytes, bytes]]) -> int:
        width = max((column_number(c.decode()) + 1 for c in {c for c, _ in cells}), default=0)
        return width * max((int(row) for _, row in cells), default=0)

    # The declared size counts cells that are only formatted, and calamine does not.
    if not 0 < area(DIMENSION.findall(xml[:4096])) <= MAX_FILE_CELLS:
        check_file_cells(area(FILLED_CELL.findall(xml)))


def parquet_grid(data: bytes) -> Grid:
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
        raise BadInput("the file holds no table")
    # The names are row 0, so that rows are numbered as they are in the data frame.
    grid = Grid([names, *rows], None, range(len(rows) + 1))
    grid.named_lines = {0}
    # Text is a label even if it is made of digits, so long as other columns are numbers.
    typed = [isinstance(cells[0], str) for _, cells in columns[len(index) :]]
    grid.named_columns = len(index) + (typed.index(False) if False in typed else 0)
    return grid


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
