"""How fast lumped steps and sweeps renew a table, predicted from its margins.

Under the uniform law the cells are nearly independent geometric variables, with the means z of the
typical table (margins/entropy.py). A cell is occupied with chance z / (1 + z). A sweep can move a
count when the opposite cell of its 2 x 2 is occupied. A lumped step moves the counts that are alone
in their cells, and takes about z steps over a large cell.

Two things must be renewed, and either can be the slow one: the many light cells, and the heaviest
cell, which takes up whatever the light ones gain or lose in total. A mixture of the two moves
renews each at the mixture of their rates. docs/evidence/default-steps.md tests what follows.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from samplers._tables.kernels.heat_bath import PIVOT_CHANCE
from samplers._tables.margins.sums import Margins

CELL_TURNS = 5  # times log(cells), since the last cell to be renewed is that much later
PIVOT_TURNS = 6  # leaves exp(-6) of an error in the light cells' total


class Rate(NamedTuple):
    """The share of something that one step renews."""

    by_lumped_step: float
    by_sweep: float

    def mixed(self, lumped_share: float) -> float:
        return lumped_share * self.by_lumped_step + (1 - lumped_share) * self.by_sweep


class Rates(NamedTuple):
    cells: int
    of_cells: Rate
    of_pivot: Rate

    def settling_steps(self, lumped_share: float) -> float:
        """From the typical table, for a chain in which this share of the steps are lumped."""
        for_cells = CELL_TURNS * math.log(self.cells) / self.of_cells.mixed(lumped_share)
        for_pivot = PIVOT_TURNS / self.of_pivot.mixed(lumped_share)
        return for_cells + for_pivot


@functools.lru_cache(maxsize=2)
def rates(margins: Margins) -> Rates:
    """There must be more than one table."""
    means = margins.typical_means
    occupied = means / (1 + means)
    pivot_occupied = float(occupied[0, 0])
    pivot_empty = float(1 / (1 + means[0, 0]))
    opposite_occupied = PIVOT_CHANCE * pivot_occupied + (1 - PIVOT_CHANCE) * np.mean(occupied)
    # The cells outside the pivot's lines determine the rest, and the first of them is the largest.
    alone = 1 / (1 + means[1, 1])
    of_cells = Rate(float(alone), float(opposite_occupied))
    of_pivot = Rate(pivot_empty, PIVOT_CHANCE * pivot_occupied)
    return Rates(means.size, of_cells, of_pivot)
