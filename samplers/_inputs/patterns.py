"""Whether a line of numbers looks like labels (years, codes, doses) beside a table's counts."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise
from statistics import median

import numpy as np

YEARS = range(1900, 2051)  # that data are likely to be from
LONGEST_YEAR_STEP = 10  # a census
SMALL_COUNT = 3  # counts up to here look like codes themselves
FAR_ABOVE_CODES = {0: 5, 1: 20}  # a median count that codes from 0, or from 1, are not part of


class Pattern(Enum):
    """What is striking about a line of distinct numbers, with an example of each."""

    NONE = auto()
    FRACTIONS = auto()  # 0.5, 1.5, 2.5 beside whole numbers
    REGULAR_YEARS = auto()  # 2019, 2020, 2021
    YEARS_APART = auto()  # 2020, 1998, 2003 beside counts of another size
    YEARS_IN_ORDER = auto()  # 1998, 2003, 2020 beside counts near 2000
    STEPS_LIKE_COUNTS = auto()  # 1, 2, 3 above 4, 5, 6
    EQUAL_STEPS = auto()  # 10, 20, 30, 40
    CODES = auto()  # 1, 2, 3
    TWO_CODES_APART = auto()  # 0, 1 beside counts in the dozens
    CODES_APART = auto()  # 1, 2, 3 beside counts in the dozens
    SHORT_RUN = auto()  # 5, 9, 20; or a longer run as large as the counts
    RUN_OF_FOUR = auto()  # 1, 2, 5, 10 beside hundreds
    LONG_RUN = auto()  # 1, 2, 5, 10, 20 beside hundreds
    FAR_BELOW = auto()  # 2, 7 beside hundreds

    @staticmethod
    def of(numbers: Sequence[float], counts: Sequence[float]) -> "Pattern":
        """The first pattern that fits. `counts` begins with the line next to `numbers`."""
        if len(numbers) < 2 or len(set(numbers)) < len(numbers):
            return Pattern.NONE
        line = _Line(numbers, counts)
        for rule in (_fractions, _years, _steps, _codes, _run):
            if found := rule(line):
                return found
        far_below = bool(counts) and line.starts_low and 10 * line.high < min(counts)
        return Pattern.FAR_BELOW if far_below else Pattern.NONE

    @staticmethod
    def is_ordered(numbers: Sequence[float]) -> bool:
        rising = all(a < b for a, b in pairwise(numbers))
        return rising or all(a > b for a, b in pairwise(numbers))

    @staticmethod
    def are_siblings(names: Sequence[str]) -> bool:
        """Names of one kind, such as A, B, C or V1, V2, V3, of which none stands out as labels."""
        stems = {re.sub(r"\d+", "0", name) for name in names}
        return len(stems) == 1 or all(len(name) == 1 and name.isalpha() for name in names)


class _Line:
    """What the rules ask about a line of numbers."""

    def __init__(self, numbers: Sequence[float], counts: Sequence[float]) -> None:
        self.numbers = list(numbers)
        self.counts = counts
        self.size = len(numbers)
        self.low = min(numbers)
        self.high = max(numbers)
        self.starts_low = numbers[0] == self.low
        self.ordered = Pattern.is_ordered(numbers)
        self.steps = set(np.diff(sorted(numbers)).round(9))
        self.even = len(self.steps) == 1
        top = max(self.high, SMALL_COUNT)
        self.apart = bool(counts) and not any(self.low <= count <= top for count in counts)


def _are_counts(numbers: Sequence[float]) -> bool:
    return all(number % 1 == 0 and number >= 0 for number in numbers)


def _fractions(line: _Line) -> Pattern | None:
    if not line.ordered or line.size <= 2 or _are_counts(line.numbers):
        return None
    return Pattern.FRACTIONS if _are_counts(line.counts) else Pattern.NONE


def _years(line: _Line) -> Pattern | None:
    if line.low < YEARS[0] or line.high > YEARS[-1]:
        return None
    regular = line.even and min(line.steps) <= LONGEST_YEAR_STEP
    if regular and (line.ordered or line.apart):
        return Pattern.REGULAR_YEARS
    if line.apart:
        return Pattern.YEARS_APART
    return Pattern.YEARS_IN_ORDER if line.ordered else Pattern.NONE


def _steps(line: _Line) -> Pattern | None:
    steps_of_counts = set(np.diff(line.counts[: line.size]))
    if line.size > 2 and line.ordered and len(steps_of_counts) == 1 and 0 not in steps_of_counts:
        return Pattern.STEPS_LIKE_COUNTS
    if line.even and line.size >= 4 and (line.ordered or line.apart):
        return Pattern.EQUAL_STEPS
    return None


def _codes(line: _Line) -> Pattern | None:
    if line.steps != {1} or line.low not in (0, 1):
        return None
    if line.apart and median(line.counts) > FAR_ABOVE_CODES[int(line.low)]:
        return Pattern.CODES_APART if line.size > 2 else Pattern.TWO_CODES_APART
    return Pattern.CODES if line.apart or line.numbers == sorted(line.numbers) else None


def _run(line: _Line) -> Pattern | None:
    if line.size <= 2 or not line.ordered or not (line.starts_low or line.even):
        return None
    counts = line.counts
    like_counts = bool(counts) and min(counts) <= 2 * line.low and line.high <= 2 * max(counts)
    if line.size == 3 or (like_counts and not line.even):
        return Pattern.SHORT_RUN
    return Pattern.RUN_OF_FOUR if line.size == 4 else Pattern.LONG_RUN
