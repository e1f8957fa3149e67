"""What a cell holds, and cells as counts."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.tablefiles.options import THOUSANDS, Request
from pipeline.tablefiles.results import Fault, Misplaced, excerpt
from samplers._inputs import LIMITS, BadValue, whole_number

# The kinds of cell. They are plain numbers, as a grid keeps millions of them in an array.
EMPTY, MISSING, ERROR, NUMBER, WORD, INFINITE = range(6)

INFINITY = "∞"  # in a file of bounds, every spelling of it becomes this
UNSAVED = "#UNSAVED!"  # stands for a workbook's formula that has no saved value
LONGEST_NUMBER = 60  # characters
MOST_REPEATS = 8  # totals and subtotals on both sides repeat a count up to so many times

SPACES = " \u00a0\u2009\u202f"
APOSTROPHES = "'\u2019"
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
    if cell.isdecimal() and len(cell) <= LONGEST_NUMBER:
        return NUMBER
    if not cell:
        return EMPTY
    if len(cell) <= 4 and cell.lower() in NOTHING:
        return MISSING
    if cell[0].isalpha() or len(cell) > LONGEST_NUMBER:
        return WORD
    if cell == INFINITY:
        return INFINITE
    number = SHARE.sub("", cell)
    if PLAIN.fullmatch(number) or GROUPED.fullmatch(number):
        return NUMBER
    return ERROR if ERRORS.fullmatch(cell) else WORD


def is_number(cell: str) -> bool:
    """Whether the cell can stand among counts or bounds."""
    return kind_of(cell) in (NUMBER, INFINITE)


def is_word(cell: str) -> bool:
    return kind_of(cell) == WORD


def value(cell: str, thousands: str = "") -> float:
    """The number in a cell. `thousands` matters only for the likes of 1.234 and 1,234."""
    if cell.isdecimal():
        return float(cell)
    if cell == INFINITY:
        return math.inf
    cell = SHARE.sub("", cell)
    grouped = GROUPED.fullmatch(cell)
    if grouped and (grouped["mark"] == thousands or not PLAIN.fullmatch(cell)):
        cell = cell.replace(grouped["mark"], "")
    return float(cell.replace(",", ".").replace("\u2212", "-"))


def numbers_in(cells: Collection[str], thousands: str = "") -> list[float]:
    """The finite numbers among the cells."""
    return [value(cell, thousands) for cell in cells if kind_of(cell) == NUMBER]


def reads_two_ways(cell: str) -> bool:
    return bool(GROUPED.fullmatch(cell) and PLAIN.fullmatch(cell))


def _thousands_shown(numbers: Collection[str], delimiter: str | None) -> str | None:
    """The thousands separator that the other cells, or else the delimiter, point to."""
    clear = [cell for cell in numbers if not reads_two_ways(cell) and cell != INFINITY]
    for cell in clear:
        if grouped := GROUPED.fullmatch(cell):
            return grouped["mark"]
    for point, other in (".,", ",."):
        if any(point in cell for cell in clear):
            return other
    # Semicolons go with a decimal comma, and other delimiters with a decimal point.
    usual = "." if delimiter == ";" else ","
    if not all(usual in cell for cell in numbers if reads_two_ways(cell)):
        return None
    # Bare integers rule out a fixed three decimals, but a bare 1000 speaks against grouping.
    grouping = bool(clear) and all(value(cell) < 1000 for cell in clear)
    return usual if grouping or delimiter == "," else None


@dataclass
class CountReader:
    """Reads the cells words[codes] as counts. Each distinct text is read once."""

    codes: NDArray[np.int32]
    words: NDArray[np.object_]
    place: Callable[..., str]  # of a cell, from its indices in `codes`
    delimiter: str | None
    request: Request

    def read(self, notes: list[str]) -> NDArray[Any]:
        """The counts, with 0 where one is missing. Bounds are doubles."""
        numbers = self._numbers(notes)
        mark = self._thousands(numbers, notes)
        counts = np.zeros(len(self.words), float if self.request.bounds else np.int64)
        for code, cell in numbers.items():
            counts[code] = self._count(code, value(cell, mark))
        total = counts[self.codes].sum(dtype=float)
        if total > MOST_REPEATS * LIMITS.total and not self.request.bounds:
            raise Fault(f"the counts add up to {total:,.0f}; the limit is {LIMITS.total:,}")
        return counts[self.codes]

    def _about(self, code: int) -> str:
        first = np.argwhere(self.codes == code)[0]
        shown = "the cell" if self.words[code] == UNSAVED else excerpt(self.words[code])
        return f"{self.place(*first)}: {shown}"

    def _numbers(self, notes: list[str]) -> dict[int, str]:
        """The text of each number, by its code."""
        present = np.flatnonzero(np.bincount(self.codes.ravel())).tolist()
        numbers = {}
        for code in present:
            cell = self.words[code]
            kind = kind_of(cell)
            if cell == UNSAVED:
                advice = "open the workbook in a spreadsheet and save it again"
                raise Fault(f"{self._about(code)} has a formula with no saved value; {advice}")
            if kind == ERROR:
                problem = "is a spreadsheet's error, not a number; mend its formula"
                raise Misplaced(f"{self._about(code)} {problem}")
            if kind == WORD or (kind == INFINITE and not self.request.bounds):
                raise Misplaced(f"{self._about(code)} is not a number")
            if kind > MISSING:
                numbers[code] = SHARE.sub("", cell)
        with_shares = [self.words[code] for code in numbers if numbers[code] != self.words[code]]
        if with_shares:
            notes.append(f"Ignored what is in brackets, as in {with_shares[0]!r}.")
        return numbers

    def _thousands(self, numbers: dict[int, str], notes: list[str]) -> str:
        if self.request.thousands is not None:
            return THOUSANDS[self.request.thousands]
        unclear = next((code for code in numbers if reads_two_ways(numbers[code])), None)
        if unclear is None:
            return ""
        cell = numbers[unclear]
        mark = _thousands_shown(numbers.values(), self.delimiter)
        if mark is None:
            raise Fault(
                f"{self._about(unclear)} may be {cell[:-4]}{cell[-3:]} or have three decimals, "
                "and a count is never fractional",
                {"thousands": "comma" if "," in cell else "dot"},
                {"thousands": "none"},
            )
        if mark in cell:
            notes.append(f"Read {cell!r} as {value(cell, mark):.0f}.")
        return mark

    def _count(self, code: int, number: float) -> float:
        if self.words[code] == INFINITY:
            return number
        try:
            return whole_number("", number, 0, LIMITS.total, computed=True)
        except BadValue:
            pass
        if number < 0:
            raise Fault(f"{self._about(code)} is negative; a count is 0 or more")
        if number > LIMITS.total:
            raise Fault(f"{self._about(code)} is above the limit of {LIMITS.total:,} on the total")
        if self.request.presence:  # a weight or a cover shows presence as well as a count does
            return math.ceil(number)
        raise Fractional(f"{self._about(code)} is fractional; a count is a whole number")


class Fractional(Misplaced):
    """A cell is no count, but still shows presence."""


def missing_count(place: str, cell: str) -> Fault:
    shown = f" ({cell!r})" if cell else ""
    cause = f"{place}: the count is missing{shown}; write 0 if there were none"
    return Fault(cause, {"empty_as_zero": True})
