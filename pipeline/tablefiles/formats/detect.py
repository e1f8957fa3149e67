"""Tell the format from the content, since standard input has no name and names lie."""

import re
import unicodedata

from pipeline.errors import BadInput
from pipeline.tablefiles.cells import INFINITY
from pipeline.tablefiles.decoding import WINDOWS, decode_text, detect_encoding
from pipeline.tablefiles.formats.delimited import text_grids
from pipeline.tablefiles.formats.parquet import parquet_grid
from pipeline.tablefiles.formats.workbooks import workbook_grid
from pipeline.tablefiles.grid import Grid
from pipeline.tablefiles.options import Request, option
from pipeline.tablefiles.results import Hint

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
PARQUET_MARK = b"PAR1"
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


SPELT_INFINITY = re.compile(r'(?<![^\s,;|"[])(inf|Inf|INF|[iI]nfinity)(?![^\s,;|"\]])')
INFINITIES = {"inf": INFINITY, "infinity": INFINITY}
PRESENCES = {"true": "1", "false": "0"}


class Source:
    """A file's bytes, and the grids that they have given under the options that were tried."""

    def __init__(self, data: bytes) -> None:
        for name, mark in OTHER_FORMATS.items():
            if re.match(mark, data[:1000]):
                raise BadInput(f"this is {name}, which is not read; save the table as CSV or xlsx")
        self.data = data
        self.known: dict[tuple[object, ...], list[Grid]] = {}

    def grids(self, request: Request) -> list[Grid]:
        """Usually one. No offer changes the sheet or the encoding."""
        key = (request.delimiter, request.thousands, bool(request.cells) and b"#" in self.data)
        if key not in self.known:
            self.known[key] = self._grids(request)
        if request.presence and request.may_be_wide:
            return list(map(_with_booleans_as_counts, self.known[key]))
        return self.known[key]

    def _grids(self, request: Request) -> list[Grid]:
        data = self.data
        if data.startswith(WORKBOOK_MARKS):
            grid = workbook_grid(data, request.sheet)
        elif request.sheet is not None:
            raise BadInput(f"this is not a workbook; leave out {option('sheet', request.sheet)}")
        elif data.startswith(PARQUET_MARK) and (data.endswith(PARQUET_MARK) or b"\0" in data):
            grid = parquet_grid(data)
        else:
            return self._text_grids(request)
        return [grid.respelled(INFINITIES) if request.bounds else grid]

    def _text_grids(self, request: Request) -> list[Grid]:
        advice = f"name its encoding with {option('encoding', 'NAME')}"
        text = unicodedata.normalize("NFC", decode_text(self.data, request.encoding, advice=advice))
        if request.bounds:  # before the text is split, which goes by where the numbers are
            text = SPELT_INFINITY.sub(_as_sign, text)
        grids = text_grids(text, request)
        if request.encoding is None and detect_encoding(self.data) == WINDOWS:
            assumed = "Assumed the code page Windows-1252; if labels look wrong, use"
            for grid in grids:
                grid.hints.append(Hint(assumed, {"encoding": "NAME"}, "."))
        return grids


def _with_booleans_as_counts(grid: Grid) -> Grid:
    """A matrix of TRUE and FALSE. One such column alone is a variable of a tall file."""
    last_row = [cell.lower() for cell in grid.filled(len(grid) - 1)] if len(grid) else []
    return grid.respelled(PRESENCES) if sum(cell in PRESENCES for cell in last_row) > 1 else grid


def _as_sign(spelt: re.Match[str]) -> str:
    """As wide as the word where it is padded with spaces, so that printed columns stay aligned."""
    padded = spelt.string[max(spelt.start() - 1, 0)] == " "
    return INFINITY.rjust(len(spelt[0])) if padded else INFINITY
