"""The rules that weigh readings.

Evidence and doubt are in points, which add up like log odds. A reading within CLOSE points of the
best one is as plausible as it, and one within UNLIKELY points is worth a note.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np
from numpy.typing import NDArray

from pipeline.tablefiles import names
from pipeline.tablefiles.cells import NUMBER, WORD, is_number, is_word, value

CLOSE, UNLIKELY = 2, 5
DECISIVE = 12  # quotation marks, alignment, or an empty corner
TOTALS_ADD_UP = 6
LAST_RESORT = 6  # a table of one row or one column
LABELS_REPEAT = 4


def pattern(cells: Sequence[str], counts: Sequence[float]) -> int:
    """How much a line of numbers looks like years, codes or doses, next to these counts."""
    numbers = [value(cell, ",") for cell in cells if is_number(cell)]
    size = len(numbers)
    if size < 2 or len(set(numbers)) < size:
        return 0
    low, high, ordered = min(numbers), max(numbers), names.is_ordered(numbers)
    steps = set(np.diff(sorted(numbers)).round(9))
    if ordered and size > 2 and any(x % 1 or x < 0 for x in numbers):
        return 8 if all(x % 1 == 0 and x >= 0 for x in counts) else 0
    apart = bool(counts) and not any(low <= x <= max(high, 3) for x in counts)
    if low >= 1900 and high <= 2050:
        regular = len(steps) == 1 and min(steps) <= 10
        return 8 if regular and (ordered or apart) else 6 if apart else 3 * ordered
    if size > 2 and len(own := set(np.diff(counts[:size]))) == 1 and ordered and 0 not in own:
        return 3  # a pattern that the counts share says little
    if len(steps) == 1 and size >= 4 and (ordered or apart):
        return 8
    if steps == {1} and low in (0, 1) and (apart or numbers == sorted(numbers)):
        large = apart and median(counts) > (20 if low else 5)
        return 4 + (3 if size > 2 else 1) * large
    if size > 2 and ordered and (numbers[0] == low or len(steps) == 1):
        like_counts = bool(counts) and min(counts) <= 2 * low and high <= 2 * max(counts)
        return min(size, 3 if like_counts and len(steps) > 1 else 5)
    return 3 * (bool(counts) and numbers[0] == low and 10 * high < min(counts))


@dataclass
class Edge:
    """A row or column of numbers at the edge of a wide table: labels, or the first counts?"""

    cells: list[str]
    name: str | None  # the label that it would have as counts; None if the counts have none
    other_names: list[str]  # those of the lines of counts beyond it
    outer: list[tuple[str, ...]]  # the labels that the lines before it give to its cells
    counts: list[float]  # a sample of the counts beyond it, line by line
    marked: bool  # as names, by the format
    is_row: bool

    def for_labels(self) -> int:
        if self.marked or (self.name == "" and all(self.other_names)):
            return DECISIVE
        prior = self._prior()
        points = prior + self._by_name() + self._by_distinctness() + self._by_pattern()
        numbers = [value(cell, ",") for cell in self.cells if is_number(cell)]
        rising = len(numbers) > 1 and numbers == sorted(set(numbers))
        worth_a_note = prior >= -UNLIKELY or (rising and self.name is None and not self.outer)
        return max(points, 1 - UNLIKELY) if worth_a_note else points

    def _prior(self) -> int:
        """Labels are expected under a name, and not beyond labels that are complete."""
        if self.outer and len(set(self.outer)) == len(self.outer):
            numbered = is_counting([cells[-1] for cells in self.outer])
            if not numbered or self._has_siblings():
                return -11
            return -5 if self.outer[0][-1] == "0" else -7  # pandas' numbers say nothing
        return -4 if self.name and is_word(self.name) and not self._has_siblings() else -8

    def _has_siblings(self) -> bool:
        return bool(self.other_names) and names.are_siblings([self.name or "", *self.other_names])

    def _by_name(self) -> int:
        name, others = self.name, self.other_names
        if not name or not is_word(name) or names.hints_at_total(name) or self._has_siblings():
            return 0
        if others and all(map(is_number, others)) and not names.RANGE.fullmatch(name):
            return 9
        if len(others) == 1 and names.names_counts(others[0], surely=True):
            return 12
        if names.names_variable(name) or (names.names_index(name) and is_counting(self.cells)):
            return 7 if len(set(self.cells)) == len(self.cells) else 3 * (not self.is_row)
        return min(len(others) // 3 * 2 + 1, 3) * (len(others) > 1 and names.are_siblings(others))

    def _by_distinctness(self) -> int:
        """An inner tier of labels repeats, and tells apart what the outer tier does not."""
        size, outer = len(self.cells), len(set(self.outer))
        if not self.outer or outer == size or size < 2:
            return 0
        if len(set(zip(self.outer, self.cells, strict=True))) < size and self.outer[-1][-1]:
            return 0
        spanned = outer == 1 and (self.is_row or is_counting(self.cells))
        return 10 if spanned or 3 * len(set(self.cells)) <= 2 * size else 0

    def _by_pattern(self) -> int:
        points = pattern(self.cells, self.counts)
        from_zero = self.is_row and self.cells[0] == "0" and is_counting(self.cells)  # as pandas
        return max(points, 7) if from_zero and (points > 4 or len(self.cells) > 2) else points


def for_tiers(edges: Sequence[Edge]) -> int:
    """The evidence that all these lines are labels. One that is hardly so makes the rest moot."""
    if edges and edges[-1].marked:
        return DECISIVE * len(edges)
    points: list[int] = []
    for edge in edges:
        moot = min(points, default=0) <= -CLOSE and all(all(label) for label in edge.outer)
        points.append(min(edge.for_labels(), 0) if moot else edge.for_labels())
    return sum(points)


def is_counting(cells: Sequence[str]) -> bool:
    """Whether the cells are row numbers."""
    first = int(cells[0] != "0")
    return all(cell == str(k) for k, cell in enumerate(cells, first))


@dataclass(eq=False)
class Variable:
    """A column of a file with one line for each subject, or for each cell of the table."""

    column: int
    name: str
    codes: NDArray[np.int32]
    kinds: NDArray[np.int8]
    marked: bool
    has_zeros: bool

    @cached_property
    def levels(self) -> int:
        return int(np.count_nonzero(np.bincount(self.codes)))

    @cached_property
    def worded(self) -> bool:
        return bool((self.kinds == WORD).sum() > (self.kinds == NUMBER).sum())

    @property
    def labelled(self) -> bool:
        """Whether it is known to hold labels."""
        return self.worded or self.marked

    @property
    def repeats(self) -> bool:
        return self.levels < len(self.codes)


def combinations(*columns: NDArray[np.int32]) -> int:
    """How many distinct lines the columns make."""
    key = np.zeros(len(columns[0]), np.int64)
    for codes in columns:  # an overflow only makes this a hash
        key = key * (int(codes.max()) + 1) + codes
    return 1 + int(np.count_nonzero(np.diff(np.sort(key))))


def are_crossed(a: NDArray[np.int32], b: NDArray[np.int32]) -> bool:
    """Whether each pair of two repeating codes comes once, and few pairs are absent."""
    I, J = combinations(a), combinations(b)
    return min(I, J) > 1 and combinations(a, b) == len(a) >= max(4, 0.75 * I * J)


def against_long(a: Variable, b: Variable, count: Variable) -> int:
    """The doubt that each line is two labels and their count. The wide layout has 0 at best."""
    lines = len(a.codes)
    once = combinations(a.codes, b.codes) == lines
    unnamed = count.name in ("", "0") and is_word(a.name) and is_word(b.name)  # a pandas series
    if (names.names_counts(count.name) or (unnamed and once)) and a.repeats:
        return -8 if a.labelled or b.repeats else 0
    if b.labelled or (a.labelled and a.repeats and b.repeats):
        return -4 if a.repeats or b.repeats else 3 if a.labelled else 9
    if are_crossed(a.codes, b.codes) and count.levels > min(3, lines // 2):
        return -4 if names.names_variable(a.name) and names.names_variable(b.name) else 0
    sparse = once and lines >= 20 and 3 * max(a.levels, b.levels) <= lines
    return 0 if sparse else UNLIKELY - 1 if are_crossed(a.codes, b.codes) else 2 * DECISIVE


def against_records(a: Variable, b: Variable, index: Variable | None) -> int:
    """The doubt that each line is a subject. `index` is a column that names the lines."""
    lines, pairs = len(a.codes), combinations(a.codes, b.codes)
    if a.labelled and b.labelled:
        return -4 if a.repeats or b.repeats else 9
    if a.labelled or b.labelled:
        label, number = (a, b) if a.labelled else (b, a)
        if not label.repeats:
            return 2 * DECISIVE
        few = 2 * label.levels <= lines or label is b
        return -2 if few and not names.names_counts(number.name) else LAST_RESORT + LABELS_REPEAT
    # Two columns of numbers are codes if they repeat more than counts are likely to.
    fewest, most = sorted((a.levels, b.levels))
    repeats = 2 * pairs <= lines if index else 3 * pairs <= 2 * lines or 5 * fewest <= lines
    named = sum(names.names_variable(v.name) for v in (a, b))
    if fewest < 2 or lines < 6 or not (repeats or 3 * most <= 2 * lines):
        return 2 * DECISIVE
    if named:
        return -4 if repeats and named == 2 else 0
    if not repeats or (lines < 20 and not is_word(a.name)):
        return UNLIKELY - 1
    like_codes = all(v.levels == 2 or not v.has_zeros for v in (a, b))
    return 0 if like_codes or not index or names.SUBJECT.fullmatch(index.name) else 3


def against_survey(variables: Sequence[Variable], index: Variable | None) -> int:
    """The doubt that each line is a subject, of whom more than two things are recorded."""
    lines = len(variables[0].codes)
    factors = [v for v in variables if v.worded and v.repeats and v.levels > 1]
    if all(v.worded for v in variables):
        return -4
    if factors:
        stub = [v.codes for v in factors]
        if combinations(*stub) == lines or 4 * np.count_nonzero(stub[0] == 0) >= lines:
            return 2 * DECISIVE  # these are tiers of row labels
        return -4 if len(factors) > 1 else 0 if lines >= 10 else UNLIKELY
    coded = [v for v in variables if 1 < v.levels <= min(10, lines // 4)]
    if (
        len(coded) < 2
        or lines < 12
        or (len(variables) > 20 and all(v.has_zeros for v in coded) and not index)
    ):
        return 2 * DECISIVE
    named = [v.name for v in variables]
    if index is None:
        likely = lines >= 30 and is_word(named[0]) and not names.are_siblings(named)
    else:
        likely = bool(names.SUBJECT.fullmatch(index.name))
    zeros = any(v.has_zeros for v in variables)
    if likely or not zeros or sum(names.names_variable(v.name) for v in coded) > 1:
        return 0
    return UNLIKELY - (len(variables) < 6)
