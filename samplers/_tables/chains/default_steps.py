"""How many steps each table chain needs from any start. docs/mixing.md has the measurements."""

import math

from samplers._tables.kernels.hybrid import lumped_share
from samplers._tables.margins.sums import Margins


def lumped(margins: Margins) -> int:
    """In proportion to the longest piece that can meet another of its length."""
    if not margins.freedom:
        return 1
    longest = int(min(margins.row_lines.sums[1], margins.col_lines.sums[1]))
    return 50 + 15 * longest


def heat_bath(margins: Margins) -> int:
    """Sparse lines seldom have room to move, and a few huge cells take long to spread out."""
    if not margins.freedom:
        return 1
    rows, cols = margins.row_lines.sums, margins.col_lines.sums
    sparsity = max(len(cols) / rows[-1], len(rows) / cols[-1])
    I, J = len(rows), len(cols)
    return math.ceil(10 * (1 + sparsity) * math.log(I * J)) + 15 * min(I, J)


def hybrid(margins: Margins) -> int:
    """Until either move has had its own default number of turns, on average."""
    share = lumped_share(margins)
    return math.ceil(min(lumped(margins) / share, heat_bath(margins) / (1 - share)))
