"""Find the lines of a table that are sums of others: totals, subtotals, and numbers of trials."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samplers._inputs.roles import Role

Counts = NDArray[np.int64]

CHANCE = 20  # below this sum, a line with an ordinary label too often equals the sums by chance
MAX_SUBTOTALS = 500  # lines that are tried as subtotals, each of which costs a pass
MOSTLY = 0.5  # a line that adds up in this share of its cells is a total with a mistake


class Doubt(NamedTuple):
    """A line that cannot be settled without the user. It is kept as counts meanwhile."""

    kind: str  # "row" or "column"
    line: int
    at: int  # the place along the line
    problem: str
    answers: tuple[bool, ...]  # the values of `said` that settle it
    labelled: bool = False  # its label says that it holds totals

    @property
    def cell(self) -> tuple[int, int]:
        return (self.line, self.at) if self.kind == "row" else (self.at, self.line)


@dataclass
class Totals:
    """Which rows and columns of a table hold totals."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    doubts: list[Doubt] = field(default_factory=list)


class Trials(NamedTuple):
    """A line that is named like a number of trials, and is never below the sum of the others."""

    kind: str
    line: int


def find_totals(counts: Counts, rows: list[str], columns: list[str], said: bool | None) -> Totals:
    """`said` is whether the user says that there are totals; None leaves it to the labels."""
    totals = Totals()
    if said is False:
        return totals
    said = said or _has_named_margins(counts, rows, columns)
    totals.rows = _Lines(counts, rows, "row", totals.doubts).sums(said)
    totals.columns = _Lines(counts.T, columns, "column", totals.doubts).sums(said)
    if said and not (totals.rows or totals.columns or totals.doubts):
        last = len(counts) - 1
        at, problem = _mismatch(counts[:-1], counts[-1]) if last else (0, "there is one row")
        problem += ", and the last column is not a total either"
        totals.doubts.append(Doubt("row", last, at, problem, (False,)))
    return totals


def find_trials(counts: Counts, rows: list[str], columns: list[str], said: bool) -> Trials | None:
    """As `n` in `arm,events,n`. If the user `said` that there is such a line, any name will do."""
    found = []
    for kind, lines, labels in (("column", counts.T, columns), ("row", counts, rows)):
        # Among A, B, ..., N the letter says nothing.
        lettered = len(labels) > 2 and all(len(label) == 1 for label in labels)
        largest = int(lines.sum(axis=1).argmax())
        if len(lines) < 2 or (lines.sum(axis=0) > 2 * lines[largest]).any():
            continue
        if Role.TRIALS.fits(labels[largest]) and not lettered:
            return Trials(kind, largest)
        found.append(Trials(kind, largest))
    return found[0] if said and found else None


def _is_sum(lines: Counts, k: int) -> bool:
    """Whether line k is the sum of all the others."""
    return bool((lines.sum(axis=0) == 2 * lines[k]).all())


def _has_named_margins(counts: Counts, rows: list[str], columns: list[str]) -> bool:
    """A word of any language means totals if it heads both a last row and a last column of sums."""
    name = rows[-1]
    if not name or name != columns[-1] or min(counts.shape) <= 2:
        return False
    if name.isdecimal() or len(name) == 1:  # these are apt to end the labels of any square table
        return _is_sum(counts, -1) and _is_sum(counts.T, -1) and counts[-1, -1] >= CHANCE
    return _is_sum(counts, -1) and _is_sum(counts.T, -1)


def _mismatch(others: Counts, total: Counts) -> tuple[int, str]:
    """The first place where the total is wrong, and what is wrong there."""
    sums = others.sum(axis=0)
    at = int((sums != total).argmax())
    return at, f"the total is {total[at]} but the counts add up to {sums[at]}"


@dataclass
class _Lines:
    """The rows of a table, or its columns."""

    counts: Counts
    labels: list[str]
    kind: str
    doubts: list[Doubt]  # to which this adds

    def sums(self, said: bool) -> set[int]:
        """The lines that are totals or subtotals."""
        if len(self.counts) < 2:
            return set()
        hinted = [k for k, label in enumerate(self.labels) if Role.MAYBE_TOTAL.fits(label)]
        subtotals = self._subtotals(hinted) if len(hinted) > 1 else set()
        for k in reversed(hinted):
            adds_up = self._adds_up(k, subtotals)
            named = Role.TOTAL.fits(self.labels[k])
            several = len(self.counts) - len(subtotals | {k}) > 1
            if adds_up and (named or several):
                return subtotals | {k}
            if named and k not in subtotals:
                return self._in_outline_form(k, subtotals)
        return subtotals or self._unlabelled_total(said)

    def _others(self, k: int, subtotals: set[int]) -> Counts:
        return np.delete(self.counts, [*subtotals, k], axis=0)

    def _adds_up(self, k: int, subtotals: set[int]) -> bool:
        return bool((self._others(k, subtotals).sum(axis=0) == self.counts[k]).all())

    def _subtotals(self, hinted: list[int]) -> set[int]:
        """The lines that are the sum of a run of lines just before or just after them."""
        stops = set(hinted)
        return {
            k
            for k in hinted[:MAX_SUBTOTALS]
            if self._sums_a_run(k, -1, stops) or self._sums_a_run(k, 1, stops)
        }

    def _sums_a_run(self, k: int, step: int, stops: set[int]) -> bool:
        rest = self.counts[k].copy()
        i = k + step
        while 0 <= i < len(self.counts) and i not in stops and rest.min() >= 0 and rest.any():
            rest -= self.counts[i]
            i += step
        return bool(self.counts[k].any() and not rest.any())

    def _in_outline_form(self, k: int, subtotals: set[int]) -> set[int]:
        """Line k does not add up, unless a pivot table put unmarked subtotals above its groups."""
        candidates = [i for i in range(len(self.counts)) if i != k][:MAX_SUBTOTALS]
        outline = subtotals | {i for i in candidates if self._sums_a_run(i, 1, set())}
        if self._adds_up(k, outline):
            return outline | {k}
        others = self._others(k, subtotals)
        at, problem = _mismatch(others, self.counts[k])
        if (others.sum(axis=0) == self.counts[k]).mean() >= MOSTLY:
            doubt = Doubt(self.kind, k, at, f"{problem}; correct it", (), labelled=True)
        else:
            problem += f"; correct it, unless this {self.kind} is a category"
            doubt = Doubt(self.kind, k, at, problem, (False,), labelled=True)
        self.doubts.append(doubt)
        return subtotals

    def _unlabelled_total(self, said: bool) -> set[int]:
        """A last or first line that equals the sums, although its label does not say so."""
        for k in (len(self.counts) - 1, 0):
            if not _is_sum(self.counts, k):
                continue
            striking = self._is_striking(k)
            if said and (striking or k):
                return {k}
            if striking:
                shown = ", ".join(map(str, self.counts[k, :8])) + ", ..." * (
                    self.counts.shape[1] > 8
                )
                problem = (
                    f"the {'last' if k else 'first'} {self.kind} ({shown}) equals the sum of the "
                    f"other {self.kind}s, and may hold totals or counts"
                )
                self.doubts.append(Doubt(self.kind, k, 0, problem, (True, False)))
                break
        return set()

    def _is_striking(self, k: int) -> bool:
        """Two equal lines, or a single number that is a sum, are too common to be evidence."""
        lines, length = self.counts.shape
        least = CHANCE if self.labels[k] or k == 0 else 1
        return bool(lines > 2 and length > 1 and self.counts[k].sum() >= least)
