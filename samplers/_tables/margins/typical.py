"""A start near the typical table, and how many steps a chain needs from there.

From the corner, a chain spends about min(I, J) sweeps just to spread the counts out. From the table
of maximum entropy (entropy.py), it has only to build up the noise around it. The nearly independent
table would not do: with margins (3n, n, ..., n), its first cell is 9 and the typical one 0.6 n.
"""

import math

import numpy as np

from samplers._jit.jit import Floats, Ints
from samplers._tables.margins import entropy
from samplers._tables.margins.sums import Margins, north_west

CELL_TURNS = 5  # these two are measured: see docs/mixing.md
BLOCK_TURNS = 12


class Typical:
    def __init__(self, margins: Margins) -> None:
        self.margins = margins
        if margins.freedom:
            self.fit = entropy.typical(margins.row_lines.sums, margins.col_lines.sums)

    def table(self) -> Ints:
        margins = self.margins
        if not margins.freedom:
            return margins.corner()
        means = np.zeros(margins.cells)
        means[np.add.outer(margins.row_lines.offsets, margins.col_lines.offsets)] = self.fit.mean
        table = margins.rounded_down(means.reshape(margins.shape))
        return table + north_west(margins.rows - table.sum(1), margins.cols - table.sum(0))

    def steps(self, lumped_share: float) -> int:
        """For a chain that takes lumped steps with this chance, and otherwise sweeps.

        A sweep moves a count if the opposite cell of its 2 x 2 is occupied, and a lumped step moves
        the counts that are alone. Every cell must have had its turn, hence the logarithm.
        """
        if not self.margins.freedom:
            return 1
        occupied = float(np.mean(self.fit.mean / (1 + self.fit.mean)))
        rate = (1 - lumped_share) * occupied + lumped_share * (1 - occupied)
        for_cells = CELL_TURNS * math.log(self.fit.mean.size) / rate
        for_blocks = BLOCK_TURNS * _slowest_block(self.fit.variance) / (1 - lumped_share)
        return math.ceil(for_cells + for_blocks)


def _slowest_block(variance: Floats) -> float:
    """About how many sweeps the total of the heaviest rows and columns takes to wander its range.

    That is its variance given the margins, over the variance that one sweep adds. The total changes
    only by moves that take in a cell of the opposite block, and by no more than that cell can.
    Where heavy lines cross among many light ones, as in Barvinok's margins, this takes long.
    """
    I, J = variance.shape
    of_total = 1 / sum(1 / _block_sums(variance, i, j) for i in (1, -1) for j in (1, -1))
    # The heat bath pairs line k with each heavier line 1 / k times as often as with all of them.
    turns = 1 / np.outer(np.arange(I).clip(1), np.arange(J).clip(1))
    added = np.outer(np.arange(1, I), np.arange(1, J)) * _block_sums(variance * turns, -1, -1)
    return float(np.max(of_total / added))


def _block_sums(cells: Floats, down: int, right: int) -> Floats:
    """For each cut into four blocks, the sum over one: the first if both directions are 1."""
    return cells[::down, ::right].cumsum(0).cumsum(1)[:-1, :-1][::down, ::right]
