"""How many steps each chain needs, from its margins.

A chain from a bad start has two things to do. It must *spread* the counts, which lie heaped in a
few cells, and then *settle*: renew every cell a few times (kernels/rates.py). A chain from the
typical table has only to settle. docs/evidence/default-steps.md has the search that tests these
rules on random margins.
"""

import math
from typing import NamedTuple

from samplers._tables.kernels.hybrid import lumped_share
from samplers._tables.kernels.rates import rates
from samplers._tables.margins.sums import Margins

# A lumped step takes from a large cell only its pieces that meet another of their length, which is
# a few counts. So the steps go with the number of counts that a cell may have to lose.
LUMPED_STEPS_PER_COUNT = 15
LUMPED_SETTLING = 50  # where no cell can vary by much, nearly every count moves in every step

# A sweep takes about a typical pivot from a heaped cell, and no cell can hold min(I, J) of those.
SWEEPS_PER_LINE = 15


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
