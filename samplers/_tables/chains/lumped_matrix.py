"""The exact transition matrix of the lumped Burnside step on tables, plain or twisted.

A step writes a table as T = sum_l l a_l, where the table a_l counts the pieces of length l. It then
replaces each a_l by a Fisher-Yates table b_l with the same margins, and moves to U = sum_l l b_l.
Under the stationary law, the chance of all this is proportional to the product over l of

    (theta / l)^k  k! / (prod r_i! prod c_j!)  FY(a_l) FY(b_l),

where a_l has the total k and the margins r and c. The lengths are tied together only by the margins
that they use up. So the sum over all ways from T to U is built by dynamic programming, from the
longest pieces down: for each margins that can be left to the lengths from l up, we keep the joint
weights of the two partial tables. Listing the ways one by one would take exponentially long.
"""

import functools
import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from samplers._inputs.checks import BadValue
from samplers._jit.jit import Floats, Ints, Words
from samplers._tables.chains.matrices import cell_keys, keys_of
from samplers._tables.margins.sums import Margins

MAX_TOTAL = 200  # beyond it, the weights can leave the range of a double
MAX_TERMS = 10**6  # each is a product of three small matrices: some twenty seconds in all
MAX_ENTRIES = 10**10  # that the terms of length 1 write, each a whole matrix: about as long

Sums = tuple[int, ...]
RowsAndCols = tuple[Sums, Sums]
Splits = dict[int, list[tuple[Sums, Sums]]]  # by the number of pieces: their sums, and the rest


class Law(NamedTuple):
    keys: Words  # of tables
    chances: Floats


class Joint(NamedTuple):
    keys: Words  # of partial tables, ascending
    weights: Floats  # [before the step, after it]


class LumpedMatrix:
    """Making this finds the terms of the sum, and refuses quickly if they are too many."""

    def __init__(self, margins: Margins, tables: Ints, argument: str) -> None:
        self.margins = margins
        self.tables = tables
        self.argument = argument
        self.whole = tuple(margins.row_lines.sums.tolist()), tuple(margins.col_lines.sums.tolist())
        places = np.add.outer(margins.row_lines.offsets, margins.col_lines.offsets)
        self.words = cell_keys(margins.cells)[places]
        self.splits = functools.cache(self._splits)
        self.fisher_yates = functools.cache(self._fisher_yates)
        self.levels = self._find_levels() if margins.freedom else []

    def _refuse(self, limit: str) -> BadValue:
        problem = "must have smaller or fewer sums, for the exact matrix of a Burnside step"
        return BadValue(self.argument, f"{problem}: the limit is {limit}")

    def _too_many_terms(self) -> BadValue:
        return self._refuse("about 2 x 2 with sums of 20, 3 x 3 with 7, or 4 x 4 with 3")

    def _splits(self, sums: Sums, length: int) -> Splits:
        """The ways to take pieces of this length from each line, and leave it longer ones only."""
        options = [
            [k for k in range(total // length + 1) if not 0 < total - k * length <= length]
            for total in sums
        ]
        if math.prod(map(len, options)) > MAX_TERMS // 10:
            raise self._too_many_terms()
        found = defaultdict(list)
        for pieces in itertools.product(*options):
            rest = tuple(total - k * length for total, k in zip(sums, pieces, strict=True))
            found[sum(pieces)].append((pieces, rest))
        return dict(found)

    def _count_terms(self, left: RowsAndCols, length: int) -> int:
        of_rows = self.splits(left[0], length)
        of_cols = self.splits(left[1], length)
        return sum(len(ways) * len(of_cols.get(k, ())) for k, ways in of_rows.items())

    def _terms(self, left: RowsAndCols, length: int) -> list[tuple[RowsAndCols, RowsAndCols]]:
        """The margins of the pieces of this length, and those that they leave to longer ones."""
        of_cols = self.splits(left[1], length)
        return [
            ((rows, cols), (rest_of_rows, rest_of_cols))
            for k, ways in self.splits(left[0], length).items()
            for rows, rest_of_rows in ways
            for cols, rest_of_cols in of_cols.get(k, ())
        ]

    def _find_levels(self) -> list[list[RowsAndCols]]:
        """For each length from 1, the margins that the shorter pieces can leave."""
        if self.margins.n > MAX_TOTAL:
            raise self._refuse(f"a total of {MAX_TOTAL}")
        if self._count_terms(self.whole, 1) * len(self.tables) ** 2 > MAX_ENTRIES:
            raise self._too_many_terms()
        levels: list[list[RowsAndCols]] = []
        level = [self.whole]
        terms = 0
        while level:
            levels.append(level)
            length = len(levels)
            for left in level:
                terms += self._count_terms(left, length)
                if terms > MAX_TERMS:
                    raise self._too_many_terms()
            rests = {rest for left in level for _, rest in self._terms(left, length)}
            level = sorted(rest for rest in rests if any(rest[0]))
        return levels

    def _fisher_yates(self, rows: Sums, cols: Sums) -> Law:
        """One count of the last line on the longer side falls in proportion to the other sums."""
        total = sum(rows)
        if not total:
            return Law(np.zeros(1, np.uint64), np.ones(1))
        if len(rows) >= len(cols):
            last = max(i for i, row in enumerate(rows) if row)
            cells = [(last, j, col / total) for j, col in enumerate(cols) if col]
        else:
            last = max(j for j, col in enumerate(cols) if col)
            cells = [(i, last, row / total) for i, row in enumerate(rows) if row]
        keys = []
        chances = []
        for i, j, chance in cells:
            rest = self.fisher_yates(_one_less(rows, i), _one_less(cols, j))
            keys.append(rest.keys + self.words[i, j])
            chances.append(rest.chances * chance)
        distinct, places = np.unique(np.concatenate(keys), return_inverse=True)
        return Law(distinct, np.bincount(places, np.concatenate(chances)).astype(float))

    def _joint(
        self, left: RowsAndCols, length: int, longer: dict[RowsAndCols, Joint], log_piece: float
    ) -> Joint | None:
        """For the pieces of this length and up; None if they cannot fill these margins."""
        terms = [(own, longer[rest]) for own, rest in self._terms(left, length) if rest in longer]
        if not terms:
            return None
        laws = [self.fisher_yates(*own) for own, _ in terms]
        sums = [
            rest.keys + np.uint64(length) * law.keys[:, None]
            for law, (_, rest) in zip(laws, terms, strict=True)
        ]
        keys = np.unique(np.concatenate(sums, axis=None))
        weights = np.zeros((len(keys), len(keys)))
        for (own, rest), law, reached in zip(terms, laws, sums, strict=True):
            adding = np.zeros((len(keys), len(rest.keys)))  # [with these pieces, without them]
            adding[keys.searchsorted(reached), np.arange(len(rest.keys))] = law.chances[:, None]
            scale = math.exp(sum(own[0]) * log_piece + _log_arrangements(*own))
            weights += adding @ (scale * rest.weights) @ adding.T
        return Joint(keys, weights)

    def matrix(self, theta: float = 1.0) -> Floats:
        if not self.margins.freedom:
            return np.ones((1, 1))
        # A factor x for each count cancels at the end. This one keeps the weights near 1.
        mean = self.margins.n / self.words.size
        log_x = -math.log1p(theta / mean)
        nothing = (0,) * len(self.whole[0]), (0,) * len(self.whole[1])
        empty = {nothing: Joint(np.zeros(1, np.uint64), np.ones((1, 1)))}
        longer = empty
        for length in range(len(self.levels), 0, -1):
            log_piece = math.log(theta / length) + length * log_x
            level = self.levels[length - 1]
            joints = {left: self._joint(left, length, longer, log_piece) for left in level}
            longer = empty | {left: joint for left, joint in joints.items() if joint is not None}
        keys, weights = longer[self.whole]
        places = keys.searchsorted(keys_of(self.tables))
        weights = weights[np.ix_(places, places)]
        totals = weights.sum(1, keepdims=True)
        if totals.min() < np.finfo(float).tiny / np.finfo(float).eps:
            raise BadValue("theta", "is too extreme for an exact matrix on these margins")
        return weights / totals


def _one_less(sums: Sums, place: int) -> Sums:
    return (*sums[:place], sums[place] - 1, *sums[place + 1 :])


@functools.lru_cache(maxsize=2**14)
def _log_arrangements(rows: Sums, cols: Sums) -> float:
    """log(k! / (prod r_i! prod c_j!)), which is the log of the sum of 1 / prod a_ij!."""
    return math.lgamma(sum(rows) + 1) - sum(math.lgamma(total + 1) for total in rows + cols)
