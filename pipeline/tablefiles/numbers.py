"""Cells to counts."""

import re
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal

from pipeline.errors import BadInput
from pipeline.tablefiles.model import Grid, excerpt, option
from samplers._core.checks import MAX_N

SPACES = " \u00a0\u2009\u202f"
APOSTROPHES = "'\u2019"
THOUSANDS = {",": ",", ".": ".", "comma": ",", "dot": ".", "none": ""}
THOUSANDS |= {" ": " ", "space": " ", "'": "'", "apostrophe": "'"}

SIGN = "[-+\u2212]?"
PLAIN = re.compile(rf"{SIGN}(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{{1,3}})?")
# Groups of three, or of two and then three as in India.
GROUPED = re.compile(
    rf"{SIGN}[1-9]\d{{0,2}}(?P<mark>[.,{SPACES}{APOSTROPHES}])(\d{{2,3}}(?P=mark))*\d{{3}}"
    r"((?!(?P=mark))[.,]\d+)?",
)
MISSING = {"", "na", "n/a", "nan", "<na>", "#n/a", "null", ".", "?", "-", "--", "\u2013", "\u2014"}


def is_number(cell: str) -> bool:
    return len(cell) <= 60 and bool(PLAIN.fullmatch(cell) or GROUPED.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def value(cell: str, thousands: str = "") -> Decimal:
    """The number in a cell. `thousands` matters only for the likes of 1.234 and 1,234."""
    grouped = GROUPED.fullmatch(cell)
    if grouped and (grouped["mark"] == thousands or not PLAIN.fullmatch(cell)):
        cell = cell.replace(grouped["mark"], "")
    return Decimal(cell.replace(",", ".").replace("\u2212", "-"))


def _reads_two_ways(cell: str) -> bool:
    return bool(GROUPED.fullmatch(cell) and PLAIN.fullmatch(cell))


def _thousands_shown(numbers: Collection[str], delimiter: str | None) -> str | None:
    """The thousands separator that the other cells, or else the delimiter, point to."""
    clear = [cell for cell in numbers if not _reads_two_ways(cell)]
    for cell in clear:
        if grouped := GROUPED.fullmatch(cell):
            return grouped["mark"]
    for point, other in (".,", ",."):
        if any(point in cell for cell in clear):
            return other
    # Semicolons go with a decimal comma, and other delimiters with a decimal point.
    usual = "." if delimiter == ";" else ","
    if not all(usual in cell for cell in numbers if _reads_two_ways(cell)):
        return None
    # Bare integers rule out a fixed three decimals, but a bare 1000 speaks against grouping.
    grouping = bool(clear) and all(value(cell) < 1000 for cell in clear)
    return usual if grouping or delimiter == "," else None


def read_counts(
    cells: Sequence[str], place: Callable[[int], str], grid: Grid, thousands: str | None
) -> list[int]:
    """The cells as counts; `place` says where the cell at an index stands in the file."""

    def refusal(cell: str, cause: str) -> BadInput:
        return BadInput(f"{place(cells.index(cell))}: {cause}")

    distinct = dict.fromkeys(cells)
    for cell in distinct:
        if not is_number(cell):
            if is_missing(cell):
                shown = f" ({cell!r})" if cell else ""
                raise refusal(cell, f"the count is missing{shown}; write 0 if there were none")
            raise refusal(cell, f"{excerpt(cell)} is not a number")

    mark = None if thousands is None else THOUSANDS[thousands]
    if mark is None and (unclear := next(filter(_reads_two_ways, distinct), None)):
        mark = _thousands_shown(distinct, grid.delimiter)
        if mark is None:
            name = "comma" if "," in unclear else "dot"
            raise refusal(
                unclear,
                f"{unclear!r} may be {unclear[:-4]}{unclear[-3:]} or have three decimals, and a "
                f"count cannot be fractional; use {option('thousands', name)} for the first "
                f"reading or {option('thousands', 'none')} for the second",
            )
        if mark in unclear:
            grid.notes.append(f"Read {unclear!r} as {value(unclear, mark)}.")

    counts = {}
    for cell in distinct:
        number = value(cell, mark or "")
        if number < 0:
            raise refusal(cell, f"{cell!r} is negative; a count is 0 or more")
        if number > MAX_N:
            raise refusal(cell, f"{cell!r} is above the limit of {MAX_N:,} on the total")
        if number != int(number):
            raise refusal(cell, f"{cell!r} is fractional; a count is a whole number")
        counts[cell] = int(number)
    return [counts[cell] for cell in cells]
