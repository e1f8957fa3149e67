"""What a cell holds, and cells as counts."""

import re
from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import NDArray

from pipeline.tablefiles.model import Fault, excerpt
from samplers._inputs import MAX_N, nearly_whole

EMPTY, MISSING, ERROR, NUMBER, WORD = range(5)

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
SHARE = re.compile(r"(?<=\d)\s*\(\s*[<\d][\d.,]*\s*%?\)$")  # as in 12 (24%)
NOTHING = {"na", "n/a", "nan", "<na>", "null", ".", "?", "-", "--", "\u2013", "\u2014", "\u2212"}
ERRORS = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)")  # a spreadsheet's


def kind_of(cell: str) -> int:
    if cell.isdecimal() and len(cell) <= 60:
        return NUMBER
    if not cell:
        return EMPTY
    if len(cell) <= 4 and cell.lower() in NOTHING:
        return MISSING
    if cell[0].isalpha() or len(cell) > 60:
        return WORD
    number = SHARE.sub("", cell)
    if PLAIN.fullmatch(number) or GROUPED.fullmatch(number):
        return NUMBER
    return ERROR if ERRORS.fullmatch(cell) else WORD


def is_number(cell: str) -> bool:
    return kind_of(cell) == NUMBER


def is_word(cell: str) -> bool:
    return kind_of(cell) == WORD


def value(cell: str, thousands: str = "") -> float:
    """The number in a cell. `thousands` matters only for the likes of 1.234 and 1,234."""
    if cell.isdecimal():
        return float(cell)
    cell = SHARE.sub("", cell)
    grouped = GROUPED.fullmatch(cell)
    if grouped and (grouped["mark"] == thousands or not PLAIN.fullmatch(cell)):
        cell = cell.replace(grouped["mark"], "")
    return float(cell.replace(",", ".").replace("\u2212", "-"))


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
    codes: NDArray[np.int32],
    words: NDArray[np.object_],
    place: Callable[..., str],
    delimiter: str | None,
    thousands: str | None,
) -> tuple[NDArray[np.int64], list[str]]:
    """The cells words[codes] as counts, with 0 where one is missing, and notes on them."""
    present = np.flatnonzero(np.bincount(codes.ravel())).tolist()
    numbers = {k: SHARE.sub("", words[k]) for k in present if kind_of(words[k]) > MISSING}

    def fault(k: int, cause: str, *remedies: dict[str, str]) -> Fault:
        return Fault(
            f"{place(*np.argwhere(codes == k)[0])}: {excerpt(words[k])} {cause}", *remedies
        )

    for k in numbers:
        if kind_of(words[k]) == ERROR:
            raise fault(k, "is a spreadsheet's error, not a number; mend its formula")
        if is_word(words[k]):
            raise fault(k, "is not a number")
    shares = [k for k in numbers if numbers[k] != words[k]]
    notes = [f"Ignored what is in brackets, as in {words[k]!r}." for k in shares[:1]]

    mark = None if thousands is None else THOUSANDS[thousands]
    if mark is None and (unclear := next((k for k in numbers if _reads_two_ways(numbers[k])), 0)):
        cell, mark = numbers[unclear], _thousands_shown(numbers.values(), delimiter)
        if mark is None:
            names = ("comma" if "," in cell else "dot", "none")
            cause = f"may be {cell[:-4]}{cell[-3:]} or have three decimals, and a count is never "
            raise fault(unclear, cause + "fractional", *({"thousands": name} for name in names))
        if mark in cell:
            notes.append(f"Read {cell!r} as {value(cell, mark):.0f}.")

    counts = np.zeros(len(words), np.int64)
    for k, cell in numbers.items():
        number = nearly_whole(value(cell, mark or ""))
        if number < 0:
            raise fault(k, "is negative; a count is 0 or more")
        if number > MAX_N:
            raise fault(k, f"is above the limit of {MAX_N:,} on the total")
        if number != int(number):
            raise fault(k, "is fractional; a count is a whole number")
        counts[k] = number
    if (total := counts[codes].sum(dtype=float)) > 8 * MAX_N:  # totals repeat a count up to 8 times
        raise Fault(f"the counts add up to {total:,.0f}; the limit is {MAX_N:,}")
    return counts[codes], notes


def missing_count(place: str, cell: str) -> Fault:
    shown = f" ({cell!r})" if cell else ""
    cause = f"{place}: the count is missing{shown}; write 0 if there were none"
    return Fault(cause, {"empty_as_zero": True})
