"""A workbook's sheet to a grid."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pipeline.errors import BadInput
from pipeline.tablefiles.cells import NUMBER, UNSAVED
from pipeline.tablefiles.formats.stored import as_text, refusing_damage
from pipeline.tablefiles.grid import Grid, column_index
from pipeline.tablefiles.options import option
from pipeline.tablefiles.results import MAX_FILE_BYTES, MAX_FILE_CELLS, check_file_cells
from samplers._inputs import suggestion

MAX_UNPACKED_BYTES = 5 * MAX_FILE_BYTES
DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
FILLED_CELL = re.compile(rb'<c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>)')
ERROR_CELL = re.compile(
    rb'<c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>.*?<v>([^<]*)', re.DOTALL
)
# A formula with no value after it. One that gave an empty text has t="str", and has been saved.
UNSAVED_CELL = re.compile(
    rb'<c (?![^>]*\bt="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>\s*<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)'
    rb"\s*(?:<v\s*/>|<v></v>)?\s*</c>"
)
ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
ODS_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
ODS_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


class Hidden(NamedTuple):
    """An error, or a formula with no saved value, which calamine hands over as an empty cell."""

    row: int
    column: int
    text: str


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    with refusing_damage("a workbook"):
        hidden = _inspect_archive(data) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None:
            names = [_sheet_named(sheet, book.sheet_names)]
        else:
            shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
            names = [s.name for s in book.sheets_metadata if (s.typ, s.visible) == shown]
        grids = {name: _sheet_grid(book, name, hidden.get(name, [])) for name in names}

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


def _sheet_grid(book: CalamineWorkbook, name: str, hidden: list[Hidden]) -> Grid:
    cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows = [list(map(as_text, row)) for row in cells]
    if hidden:  # a last row or column of them lies outside what calamine gives
        height = max(len(rows), *(cell.row + 1 for cell in hidden))
        width = max(len(rows[0]) if rows else 0, *(cell.column + 1 for cell in hidden))
        check_file_cells(height * width)
        rows += [[] for _ in range(height - len(rows))]
        rows = [row + [""] * (width - len(row)) for row in rows]
    for cell in hidden:
        rows[cell.row][cell.column] = cell.text
    return Grid(rows, None)


def _is_prose(grid: Grid) -> bool:
    return np.count_nonzero(grid.codes) == len(grid) and NUMBER not in grid.kinds


def _sheet_named(sheet: str, names: list[str]) -> str:
    if sheet in names:
        return sheet
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise BadInput(f"{option('sheet', sheet)} names no sheet; {suggestion(sheet, names)}")


def _inspect_archive(data: bytes) -> dict[str, list[Hidden]]:
    """Each sheet's hidden cells. Also checks sizes."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise BadInput(f"the workbook unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB")
        members = archive.namelist()
        if "xl/workbook.xml" in members:
            return {name: _hidden_in_xlsx(xml) for name, xml in _xlsx_sheets(archive)}
        if "content.xml" in members:
            return _hidden_in_ods(archive.read("content.xml"))
        if "xl/workbook.bin" in members:
            return {}
    kind = "a Word document" if "word/document.xml" in members else "a zip archive"
    raise BadInput(f"this is {kind}, not a workbook; save the table as CSV or xlsx")


def _xlsx_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): link.get("Target", "") for link in links}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    for sheet in book.iterfind(".//{*}sheet"):
        path = next(paths[link] for key, link in sheet.items() if key.endswith("}id"))
        xml = archive.read(path[1:] if path.startswith("/") else f"xl/{path}")
        _check_extent(xml)
        yield sheet.get("name", ""), xml


def _hidden_in_xlsx(xml: bytes) -> list[Hidden]:
    found = ERROR_CELL.findall(xml) if b't="e"' in xml else []
    if b"<f" in xml:
        found += [(*place, UNSAVED.encode()) for place in UNSAVED_CELL.findall(xml)]
    return [
        Hidden(int(row) - 1, column_index(letters.decode()), text.decode())
        for letters, row, text in found
    ]


def _hidden_in_ods(xml: bytes) -> dict[str, list[Hidden]]:
    if b":formula=" not in xml:
        return {}
    sheets = ElementTree.fromstring(xml).iter(f"{ODS_TABLE}table")
    return {sheet.get(f"{ODS_TABLE}name", ""): list(_hidden_in_sheet(sheet)) for sheet in sheets}


def _hidden_in_sheet(sheet: ElementTree.Element) -> Iterator[Hidden]:
    """An ods file gives no places, but says how often each row and each cell repeats."""
    i = 0
    for row in sheet.iter(f"{ODS_TABLE}table-row"):
        j = 0
        for cell in row:
            if cell.get(f"{ODS_CALC}value-type") == "error":
                yield Hidden(i, j, "#VALUE!")
            elif cell.get(f"{ODS_TABLE}formula") and not _has_ods_value(cell):
                yield Hidden(i, j, UNSAVED)
            j += int(cell.get(f"{ODS_TABLE}number-columns-repeated", 1))
        i += int(row.get(f"{ODS_TABLE}number-rows-repeated", 1))


def _has_ods_value(cell: ElementTree.Element) -> bool:
    return len(cell) > 0 or any(
        key.startswith(ODS_OFFICE) and key.endswith("value") for key in cell.attrib
    )


def _check_extent(xml: bytes) -> None:
    """calamine allocates a sheet's whole rectangle, and aborts the process if it cannot."""

    def area(cells: list[tuple[bytes, bytes]]) -> int:
        width = max((column_index(c.decode()) + 1 for c in {c for c, _ in cells}), default=0)
        return width * max((int(row) for _, row in cells), default=0)

    # The declared size counts cells that are only formatted, and calamine does not.
    if not 0 < area(DIMENSION.findall(xml[:4096])) <= MAX_FILE_CELLS:
        check_file_cells(area(FILLED_CELL.findall(xml)))
