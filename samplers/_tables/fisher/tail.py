"""The tables that are no likelier than the observed one."""

import numpy as np

from samplers._estimates.estimate import ROUNDING
from samplers._jit.jit import Ints
from samplers._tables.counting import chances
from samplers._tables.margins.sums import Margins

# A table ties with the observed one if its log chance is greater by no more than this. These are
# the tolerances of R's fisher.test, so that the two count the same tables.
TIE_IN_TWO_BY_TWO = 1e-7
TIE_IN_LARGER = 3.45254e-7


class Tail:
    """Empty lines are dropped, the shorter side becomes the rows, and large sums come last."""

    def __init__(self, table: Ints) -> None:
        tie = TIE_IN_TWO_BY_TWO if table.shape == (2, 2) else TIE_IN_LARGER
        table = table[np.ix_(_ascending(table.sum(1)), _ascending(table.sum(0)))]
        self.table = np.ascontiguousarray(table if len(table) <= table.shape[1] else table.T)
        self.margins = Margins.of(self.table)
        self.log_chance = chances.log_chance(self.table)
        self.log_threshold = self.log_chance + tie + 4 * ROUNDING * abs(self.log_chance)
        # A table's energy is minus the sum of its cells' Poisson log chances: see chances.py.
        self.log_margins = chances.log_chance_of_margins(self.margins.rows, self.margins.cols)
        self.least_energy = -(self.log_threshold + self.log_margins)

    def log_upper_bound(self) -> float:
        """A sure one: the threshold, times the ways to fill all lines but the largest freely."""
        rows = self.margins.rows.tolist()
        cols = self.margins.cols.tolist()
        by_rows = sum(_log_compositions(total, len(cols)) for total in rows[:-1])
        by_columns = sum(_log_compositions(total, len(rows)) for total in cols[:-1])
        return min(0.0, self.log_threshold + min(by_rows, by_columns))


def _ascending(sums: Ints) -> Ints:
    order = np.argsort(sums, kind="stable")
    return order[sums[order] > 0]


def _log_compositions(total: int, parts: int) -> float:
    """Of the number of ways to write the total as so many counts, in order."""
    return float(np.log1p(total / np.arange(1, parts)).sum())
