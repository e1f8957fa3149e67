"""Columns of a table of sites by species whose numbers do not behave like a species'."""

from enum import Enum
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samplers._inputs import YEARS, Labelled, Role

Counts = NDArray[np.int64]

# The chance that some species shows the sign by accident, below which the user is asked, and below
# which the column is left out unasked.
STRIKING = 0.02
PROVEN = 1e-5

EDGE = 3  # columns at either end, where people put what they know about a site
DWARFS = 5  # times the commonest species, at every site
LITTLE_SPREAD = 1.5  # the largest value over the smallest
MOST_ASIDE = 4  # columns that are set aside at once in the search for sums
FEWEST_SITES = 3
FEWEST_NUMBERED = 5


class Sign(Enum):
    """What is odd about a column, in the words of the message."""

    CONSTANT = "the same at every site"
    YEARS = "like years"
    NUMBERING = "1, 2, 3, ... down the sites"
    STEADY_GIANT = "far above the rest at every site, with little spread"
    GIANT = "far above the rest at every site"
    RICHNESS = "equal to each site's number of species"
    SUM = "equal to the sum of each site's counts"
    NEAR_SUM = "named like a sum, and never below that of the rest"
    NOT_IN_TOTAL = "left out of the total"
    NAME = "named like something about the sites"


class Suspect(NamedTuple):
    line: int
    sign: Sign
    striking: bool  # enough to ask; otherwise it gets a note
    sure: bool = False


def find_suspects(table: Labelled, look_for_sums: bool) -> list[Suspect]:
    """The rows are sites. Lines that are labelled as totals are left to the rules for totals."""
    I, J = table.cells.shape
    labels = table.columns or [""] * J
    sites = [i for i in range(I) if not (table.rows and Role.MAYBE_TOTAL.fits(table.rows[i]))]
    lines = [j for j in range(J) if not Role.TOTAL.fits(labels[j])]
    if not sites or len(lines) < 3:
        return []
    columns = _Columns(table.cells[np.ix_(sites, lines)], [labels[j] for j in lines])
    found = columns.site_variables()
    found = columns.named() | found
    found |= columns.summaries(list(found), look_for_sums)
    if look_for_sums and len(lines) == J - 1:
        (total,) = set(range(J)) - set(lines)
        found |= columns.not_in(table.cells[sites, total], found)
    if 2 * sum(suspect.striking for suspect in found.values()) > len(lines) + 2:
        return []  # then this is how the species behave here
    return [found[k]._replace(line=lines[k]) for k in sorted(found)]


class _Columns:
    def __init__(self, counts: Counts, labels: list[str]) -> None:
        self.counts = counts
        self.labels = labels
        self.sites, self.size = counts.shape
        self.low = counts.min(axis=0)
        self.high = counts.max(axis=0)

    def site_variables(self) -> dict[int, Suspect]:
        """Such as a year, an elevation or the effort."""
        found = self._giants()
        everywhere = np.flatnonzero(self.low > 0).tolist() if self.sites > 1 else []
        years = [k for k in everywhere if self.low[k] >= YEARS[0] and self.high[k] <= YEARS[-1]]
        for k in everywhere:
            column = self.counts[:, k]
            if self.low[k] == self.high[k] and self.high.max() > 1:
                if self._chance(k, column[1:]) < STRIKING:
                    found[k] = Suspect(k, Sign.CONSTANT, self.sites >= FEWEST_SITES or k in found)
            elif years == [k]:
                found[k] = Suspect(k, Sign.YEARS, self.sites >= FEWEST_SITES or k in found)
            elif self.sites >= FEWEST_NUMBERED and (column == np.arange(self.sites) + 1).all():
                found[k] = Suspect(k, Sign.NUMBERING, True)
        return found

    def _giants(self) -> dict[int, Suspect]:
        """The few largest columns, if there is a gap between them and the rest at every site."""
        order = np.argsort(-self.low, kind="stable")
        found: dict[int, Suspect] = {}
        for size in range(1, min(MOST_ASIDE, self.size // 2) + 1) if self.sites > 1 else ():
            smallest_giant = self.counts[:, order[:size]].min(axis=1)
            rest = self.counts[:, order[size:]].max(axis=1)
            if (smallest_giant >= DWARFS * np.maximum(rest, 1)).all():
                for k in order[:size].tolist():
                    steady = self.high[k] <= LITTLE_SPREAD * self.low[k]
                    sign = Sign.STEADY_GIANT if steady else Sign.GIANT
                    found[k] = Suspect(k, sign, bool(steady) and self.sites >= FEWEST_SITES)
        return found

    def summaries(self, doubtful: list[int], look_for_sums: bool) -> dict[int, Suspect]:
        """A richness and a sum, which may or may not count the doubtful columns, and each other."""
        found = self._richness()
        aside = list(dict.fromkeys([*found, *doubtful]))[:MOST_ASIDE]
        subsets = (set(s) for n in range(len(aside), -1, -1) for s in combinations(aside, n))
        for left_out in subsets if look_for_sums else ():
            k = self._sum_without(left_out)
            if k is not None:
                return found | self._by_chance(k, Sign.SUM, named=self._is_named_as_sum(k))
        return found

    def not_in(self, total: Counts, found: dict[int, Suspect]) -> dict[int, Suspect]:
        """The columns without which a column of totals adds up."""
        excess = self.counts.sum(axis=1) - total
        equal = np.flatnonzero((self.counts == excess[:, None]).all(axis=0))
        single: list[tuple[int, ...]] = [(k,) for k in equal.tolist()]
        aside = list(found)[:MOST_ASIDE]
        several = [s for size in range(2, len(aside) + 1) for s in combinations(aside, size)]
        for columns in single + several if excess.all() else ():
            if (self.counts[:, columns].sum(axis=1) == excess).all():
                unsure = [k for k in columns if not (k in found and found[k].sure)]
                return {k: Suspect(k, Sign.NOT_IN_TOTAL, True) for k in unsure}
        return {}

    def _richness(self) -> dict[int, Suspect]:
        """It falls short of the filled columns by those that are no species, itself included."""
        shortfall = np.count_nonzero(self.counts, axis=1)[:, None] - self.counts
        steady = (shortfall == shortfall[0]).all(axis=0)
        always_filled = np.count_nonzero(self.low)
        plausible = (shortfall[0] >= 1) & (shortfall[0] <= min(always_filled, MOST_ASIDE))
        found: dict[int, Suspect] = {}
        for k in np.flatnonzero(steady & plausible & (self.high > 1)).tolist():
            found |= self._by_chance(k, Sign.RICHNESS, named=self.labels[k] == "S")
        return found

    def _sum_without(self, left_out: set[int]) -> int | None:
        if self.size - len(left_out) < 3:
            return None  # two equal columns are no evidence
        total = self.counts.sum(axis=1) - self.counts[:, list(left_out)].sum(axis=1)
        sums = np.flatnonzero((2 * self.counts == total[:, None]).all(axis=0) & (self.high > 0))
        return next((k for k in sums.tolist() if k not in left_out), None)

    def _is_named_as_sum(self, k: int) -> bool:
        return Role.ABUNDANCE.fits(self.labels[k]) or Role.MAYBE_TOTAL.fits(self.labels[k])

    def _by_chance(self, k: int, sign: Sign, named: bool) -> dict[int, Suspect]:
        chance = self._chance(k, self.counts[:, k])
        if named or chance < STRIKING:
            return {k: Suspect(k, sign, True, sure=named or chance < PROVEN)}
        return {k: Suspect(k, sign, False)} if self.sites >= FEWEST_SITES else {}

    def _chance(self, k: int, values: Counts) -> float:
        """Roughly, that some species has just these counts.

        A Poisson count hits its mean once in 2.5 sqrt(mean) times, and real counts spread more. A
        column in the middle is one of many that could have done so.
        """
        candidates = 2 if min(k, self.size - 1 - k) < EDGE else self.size
        return candidates * float(np.exp(-np.log1p(2.5 * np.sqrt(values)).sum()))

    def named(self) -> dict[int, Suspect]:
        """By a name that a species could have too."""
        found = {}
        rest = self.counts.sum(axis=1)[:, None] - self.counts
        lettered = all(len(label) <= 1 for label in self.labels)
        for k, label in enumerate([] if lettered else self.labels):
            if Role.ABUNDANCE.fits(label):
                above = bool((self.counts[:, k] >= rest[:, k]).all())
                found[k] = Suspect(
                    k, Sign.NEAR_SUM if above else Sign.NAME, len(label) > 1 or above
                )
            elif Role.MAYBE_ABOUT_SITE.fits(label):
                found[k] = Suspect(k, Sign.NAME, False)
        return found
