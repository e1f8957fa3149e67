"""Whether a row or column of numbers at the edge of a wide table is labels, or the first counts."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.tablefiles import names, scores
from pipeline.tablefiles.cells import is_number, is_word, numbers_in
from samplers._inputs import Pattern, Role


def for_pattern(cells: Sequence[str], counts: Sequence[float]) -> int:
    """How much a line of numbers looks like years, codes or doses, next to these counts."""
    return scores.PATTERNS[Pattern.of(numbers_in(cells, ","), counts)]


def rises(cells: Sequence[str], thousands: str = ",") -> bool:
    numbers = numbers_in(cells, thousands)
    return len(numbers) > 1 and numbers == sorted(set(numbers))


@dataclass
class Edge:
    """Such a line, with what stands around it. scores.py has an example for each rule."""

    cells: list[str]
    name: str | None  # the label that it would have as counts; None if the counts have none
    other_names: list[str]  # those of the lines of counts beyond it
    outer: list[tuple[str, ...]]  # the labels that the lines before it give to its cells
    counts: list[float]  # a sample of the counts beyond it, line by line
    marked: bool  # as names, by the format
    is_row: bool

    def for_labels(self) -> int:
        under_empty_corner = self.name == "" and all(self.other_names)
        if self.marked or under_empty_corner:
            return scores.DECISIVE
        prior = self._by_place()
        points = prior + self._by_name() + self._by_distinctness() + self._by_pattern()
        alone = self.name is None and not self.outer
        if prior >= -scores.UNLIKELY or (alone and rises(self.cells)):
            return max(points, -scores.WORTH_A_NOTE)
        return points

    def _by_place(self) -> int:
        """Labels are expected under a name, and not beyond labels that are complete."""
        if self.outer and names.are_distinct(self.outer):
            numbered = names.are_row_numbers([cells[-1] for cells in self.outer])
            if not numbered or self._has_siblings():
                return scores.BEYOND_COMPLETE_LABELS
            from_zero = self.outer[0][-1] == "0"
            return scores.BEYOND_PANDAS_NUMBERS if from_zero else scores.BEYOND_ROW_NUMBERS
        named = self.name and is_word(self.name) and not self._has_siblings()
        return scores.UNDER_A_WORD if named else scores.UNDER_NO_WORD

    def _has_siblings(self) -> bool:
        return bool(self.other_names) and Pattern.are_siblings([self.name or "", *self.other_names])

    def _by_name(self) -> int:
        """`age` before 1, 2, 3 names a variable. `A` before B, C is one of them."""
        name = self.name
        others = self.other_names
        if not name or not is_word(name) or Role.MAYBE_TOTAL.fits(name) or self._has_siblings():
            return 0
        if others and all(map(is_number, others)) and not Role.RANGE.fits(name):
            return scores.WORD_AMONG_NUMBERS
        if len(others) == 1 and Role.COUNT.fits(others[0]):
            return scores.BEFORE_THE_COUNTS
        numbers_rows = names.names_index(name) and names.are_row_numbers(self.cells)
        if Role.VARIABLE.fits(name) or numbers_rows:
            if names.are_distinct(self.cells):
                return scores.NAMED_AS_VARIABLE
            return 0 if self.is_row else scores.NAMED_BUT_REPEATS
        if len(others) > 1 and Pattern.are_siblings(others):
            return scores.ODD_AMONG_TWO if len(others) == 2 else scores.ODD_AMONG_MORE
        return 0

    def _by_distinctness(self) -> int:
        """An inner tier repeats, and tells apart what the outer does not: men 1, men 2, women 1."""
        size = len(self.cells)
        groups = len(set(self.outer))
        if not self.outer or groups == size or size < 2:
            return 0
        pairs = list(zip(self.outer, self.cells, strict=True))
        if not names.are_distinct(pairs) and self.outer[-1][-1]:
            return 0
        under_one_name = groups == 1 and (self.is_row or names.are_row_numbers(self.cells))
        repeats = 3 * len(set(self.cells)) <= 2 * size
        return scores.INNER_TIER if under_one_name or repeats else 0

    def _by_pattern(self) -> int:
        points = for_pattern(self.cells, self.counts)
        from_zero = self.is_row and self.cells[0] == "0" and names.are_row_numbers(self.cells)
        if from_zero and (points > scores.CLEAR_PATTERN or len(self.cells) > 2):
            return max(points, scores.PANDAS_HEADER)
        return points


def for_tiers(edges: Sequence[Edge]) -> int:
    """The evidence that all these lines are labels. One that is hardly so makes the rest moot."""
    if edges and edges[-1].marked:
        return scores.DECISIVE * len(edges)
    points: list[int] = []
    for edge in edges:
        after_counts = min(points, default=0) <= -scores.CLOSE
        moot = after_counts and all(all(label) for label in edge.outer)
        points.append(min(edge.for_labels(), 0) if moot else edge.for_labels())
    return sum(points)


def is_corner(top: Edge, side: Edge, short_header: bool) -> bool:
    """Whether a gap or a word between numbers is the corner of labels, and not a faulty count.

    It is in `,1,2 / 1,12,5 / 2,3,40`, and not in `,9,4 / 7,1,2 / 3,5,6`.
    """
    if top.outer or Role.VARIABLE.fits(side.name or ""):
        return True
    if short_header:
        return top.cells == side.cells
    if rises(top.cells, "") and rises(side.cells, ""):
        return True
    return any(for_pattern(edge.cells, edge.counts) >= scores.CLEAR_PATTERN for edge in (top, side))
