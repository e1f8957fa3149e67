"""How many steps each chain needs, from its margins.

A chain from a bad start has two things to do. It must *spread* the counts, which lie heaped in a
few cells, and then *settle*: renew every cell a few times (kernels/rates.py). A chain from the
typical table has only to settle. docs/evidence/default-steps.md has the search that tests these
rules on random margins.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats
from samplers._tables.kernels.hybrid import lumped_share
from samplers._tables.kernels.rates import rates
from samplers._tables.margins.sums import Margins

# A lumped step takes from a large cell only its pieces that meet another of their length, which is
# a few counts. So the steps go with the number of counts that a cell may have to lose.
LUMPED_STEPS_PER_COUNT = 15
LUMPED_SETTLING = 50  # where no cell can vary by much, nearly every count moves in every step

# A sweep takes about a typical pivot from a heaped cell, and no cell can hold min(I, J) of those.
SWEEPS_PER_LINE = 15

BLOCK_TURNS = 12  # relaxation times of the slowest block, for sweeps without a pivot


class Steps(NamedTuple):
    from_typical: int
    from_any_start: int


def lumped(margins: Margins) -> int:
    """From any start."""
    if not margins.freedom:
        return 1
    return LUMPED_SETTLING + LUMPED_STEPS_PER_COUNT * margins.widest_range


def hybrid(margins: Margins) -> int:
    """From any start."""
    return for_mixture(margins, lumped_share(margins)).from_any_start


def for_mixture(margins: Margins, share: float) -> Steps:
    """For a chain that takes lumped steps with this chance, and otherwise sweeps."""
    if not margins.freedom:
        return Steps(1, 1)
    settling = math.ceil(rates(margins).settling_steps(share))
    # Both moves spread the counts, so their speeds add.
    lines = min(margins.typical_means.shape)
    at_a_time = min(rates(margins).common_lengths, lines - 1)  # a corner has few cells to match
    by_lumped_steps = share * at_a_time / (LUMPED_STEPS_PER_COUNT * margins.widest_range)
    by_sweeps = (1 - share) / (SWEEPS_PER_LINE * lines)
    spreading = math.ceil(1 / (by_lumped_steps + by_sweeps))
    return Steps(settling, spreading + settling)


def without_pivot(margins: Margins) -> int:
    """For the sweeps of early releases, which made some stored runs, and had no pivot.

    The total of a block of heavy rows and columns changes only by moves that take in a cell of the
    opposite block. It relaxes in about as many sweeps as its variance is times what a sweep adds.
    """
    if not margins.freedom:
        return 1
    variance = margins.typical_means * (1 + margins.typical_means)
    I, J = variance.shape
    of_total = 1 / sum(1 / _block_sums(variance, i, j) for i in (1, -1) for j in (1, -1))
    # Line k met each heavier line with the chance 1 / k.
    meetings = 1 / np.outer(np.arange(I).clip(1), np.arange(J).clip(1))
    heavy_cells = np.outer(np.arange(1, I), np.arange(1, J))
    added = heavy_cells * _block_sums(variance * meetings, -1, -1)
    return math.ceil(BLOCK_TURNS * np.max(of_total / added))


def _block_sums(cells: Floats, down: int, right: int) -> Floats:
    """For each cut into four blocks, the sum over one: the first if both directions are 1."""
    return cells[::down, ::right].cumsum(0).cumsum(1)[:-1, :-1][::down, ::right]
