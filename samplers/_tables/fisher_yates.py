"""Tables from the Fisher-Yates law: the law of a table under independence, given its margins."""

from typing import Any

import numpy as np

from samplers._core.checks import whole_number
from samplers._core.jit import Ints
from samplers._core.resources import check_room
from samplers._tables.margins import Margins

NUMPY_LIMIT = 10**9


def _hypergeometric(rng: np.random.Generator, good: Ints, bad: Ints, sample: Ints) -> Ints:
    """NumPy's, with its limit lifted.

    Give every ball a uniform key; the sample is the balls with the smallest keys. Binomial draws
    say how many keys fall below a threshold, and the sample ends on one side of it or the other.
    A threshold at one half halves the urn.
    """
    taken = np.zeros_like(good)
    while max(good.max(initial=0), bad.max(initial=0)) >= NUMPY_LIMIT:
        low_good, low_bad = rng.binomial(good, 0.5), rng.binomial(bad, 0.5)
        all_low = low_good + low_bad <= sample
        taken, sample = taken + all_low * low_good, sample - all_low * (low_good + low_bad)
        good = np.where(all_low, good - low_good, low_good)
        bad = np.where(all_low, bad - low_bad, low_bad)
    return taken + rng.hypergeometric(good, bad, sample)


def fisher_yates_table(rows: Any, cols: Any, size: int | None = None, *, rng: Any = None) -> Ints:
    """A table from the Fisher-Yates law with these margins, or a (size, I, J) array of them."""
    margins, generator = Margins(rows, cols), np.random.default_rng(rng)
    count, (I, J) = 1 if size is None else whole_number("size", size), margins.shape
    check_room(8 * count * I * J)
    tables = np.zeros((count, I, J), np.int64)
    row_left, col_left = np.tile(margins.rows, (count, 1)), np.tile(margins.cols, (count, 1))
    urn = np.tile(np.cumsum(margins.cols[::-1])[::-1], (count, 1))  # left in columns j and beyond
    # A cell needs only those above it and to its left, so each antidiagonal is drawn at once.
    for diagonal in range(I + J - 1):
        i = np.arange(max(0, diagonal - J + 1), min(I, diagonal + 1))
        j = diagonal - i
        good, sample = col_left[:, j], row_left[:, i]
        tables[:, i, j] = cell = _hypergeometric(generator, good, urn[:, j] - good, sample)
        urn[:, j] -= sample
        row_left[:, i] -= cell
        col_left[:, j] -= cell
    return tables[0] if size is None else tables
