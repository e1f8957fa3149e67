"""How fast lumped steps and sweeps renew a table, predicted from its margins.

Under the uniform law the cells are nearly independent geometric variables, with the means z of the
typical table (margins/entropy.py). A cell is occupied with chance q = z / (1 + z), and breaks into
q^l / l pieces of length l on average.

A sweep can move a count when the opposite cell of its 2 x 2 is occupied. A lumped step moves a
piece when some other cell has a piece of the same length, and so it is slow on a cell that is large
beside the lengths that are common.

Two things must be renewed, and either can be the slow one: the many light cells, and the heaviest
cell, or pivot, which takes up whatever the light ones gain or lose in total. A mixture of the two
moves renews each at the mixture of their rates. docs/evidence/default-steps.md tests what follows.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats
from samplers._tables.kernels.heat_bath import PIVOT_CHANCE
from samplers._tables.margins.sums import Margins

CELL_TURNS = 5  # times log(cells), since the last cell to be renewed is that much later
PIVOT_TURNS = 6  # leaves exp(-6) of an error in the light cells' total

# The autocorrelation time of chi-square, as measured on tables from 2 x 2 to 100 x 100.
LUMPED_TIME = 2.2  # while every piece finds a partner
SWEEP_TIME = 1.7  # times log min(I, J), since light lines are seldom partners
CROWDED = 0.3  # where fewer of the cells are occupied, sweeps slow down in proportion

TAIL = 4  # a geometric cell is often twice its mean, and then takes four times as long
GRID_RATIO = 1.2  # sums over cells and over lengths are taken on geometric grids
LONGEST_PIECE = 20  # times the largest mean: longer ones all but never occur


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
    of_chi_square: Rate  # a best guess, where the other two lean to the slow side
    common_lengths: float  # about how many counts a lumped step takes from a huge cell

    def settling_steps(self, lumped_share: float) -> float:
        """From the typical table, for a chain in which this share of the steps are lumped."""
        for_cells = CELL_TURNS * math.log(self.cells) / self.of_cells.mixed(lumped_share)
        for_pivot = PIVOT_TURNS / self.of_pivot.mixed(lumped_share)
        return for_cells + for_pivot


@functools.lru_cache(maxsize=2)
def rates(margins: Margins) -> Rates:
    """There must be more than one table."""
    means = margins.typical_means
    light = means[1:, 1:]  # these cells determine the rest, and the first is the largest
    lengths, partnered = _lengths_with_partners(light)
    variance_added = max(float(np.sum(lengths * partnered)), 1.0)

    def lumped_rate(z: float) -> float:
        """A cell's variance is about z^2; and at the least, its single counts always move."""
        return float(1 / (1 + min(z, TAIL * z * z / variance_added)))

    occupied = means / (1 + means)
    of_pivot = Rate(lumped_rate(means[0, 0]), PIVOT_CHANCE * float(occupied[0, 0]))
    opposite_occupied = of_pivot.by_sweep + (1 - PIVOT_CHANCE) * float(occupied.mean())
    of_cells = Rate(lumped_rate(light[0, 0]), opposite_occupied)
    sweep_time = SWEEP_TIME * math.log(min(means.shape)) * max(1, CROWDED / opposite_occupied)
    lumped_time = LUMPED_TIME - 1 + 1 / of_cells.by_lumped_step
    of_chi_square = Rate(1 / lumped_time, 1 / sweep_time)
    return Rates(means.size, of_cells, of_pivot, of_chi_square, max(float(partnered.sum()), 1.0))


def _lengths_with_partners(means: Floats) -> tuple[Floats, Floats]:
    """A grid of lengths; and how many, from each to the next, have a piece among these cells."""
    steps = np.floor(np.log(means.ravel()) / math.log(GRID_RATIO)).astype(int)
    cells = np.bincount(steps - steps.min())
    sizes = GRID_RATIO ** np.arange(steps.min(), steps.max() + 1.0)
    points = math.ceil(math.log(LONGEST_PIECE * (1 + sizes[-1]), GRID_RATIO))
    edges = np.unique(np.round(GRID_RATIO ** np.arange(points + 1.0)))
    lengths = edges[:-1].astype(float)
    pieces = (np.exp(-np.outer(lengths, np.log1p(1 / sizes))) * cells).sum(1) / lengths
    return lengths, -np.expm1(-pieces) * np.diff(edges)
