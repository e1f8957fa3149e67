"""A start near the typical table.

From the corner, a chain spends about min(I, J) sweeps just to spread the counts out. From the table
of maximum entropy (entropy.py), it has only to build up the noise around it. The nearly independent
table would not do: with margins (3n, n, ..., n), its first cell is 9 and the typical one 0.6 n.
"""

import numpy as np

from samplers._jit.jit import Ints
from samplers._tables.margins.sums import Margins, north_west


def typical_table(margins: Margins) -> Ints:
    """The table of maximum entropy, rounded down, with what is then missing put back."""
    if not margins.freedom:
        return margins.corner()
    places = np.add.outer(margins.row_lines.offsets, margins.col_lines.offsets)
    means = np.zeros(margins.cells)
    means[places] = margins.typical_means
    table = margins.rounded_down(means.reshape(margins.shape))
    return table + north_west(margins.rows - table.sum(1), margins.cols - table.sum(0))
