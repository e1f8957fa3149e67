"""What steps cost. The unit is one move of the heat bath.

Costs are formulas, never timings, so that a choice made from them is the same on every machine and
a seed always gives the same draws. `make bench PARTS=auto` shows how good those choices are.
"""

from samplers._tables.kernels.lumped import mean_pieces
from samplers._tables.margins.sums import Margins

MOVE_SECONDS = 1e-8  # on a slow processor; it serves only to tell users how long to wait
CACHED_CELLS = 400_000  # a table of this size outgrows the cache, and its moves take twice as long

CALL = 1.0  # starting any step
SCAN = 0.27  # looking at a cell, and clearing it, in a lumped step
PIECE = 0.67  # cutting a piece and matching it
TWISTED_PIECE = 6.0  # its cut takes logarithms
POINT = 3.0  # one of the n points, in an unlumped step
BAR = 0.5  # drawing one bar of a composition, in an exact draw
COMPARISON = 1 / 30  # sorting the J bars of a row takes J^2 of these
WORM_LINE = 10.0  # the worms of one step, for each row and column


def seconds(cost: float, margins: Margins) -> float:
    return cost * MOVE_SECONDS * (1 + margins.cells / CACHED_CELLS)


def sweep(margins: Margins) -> float:
    return CALL + margins.freedom


def lumped_step(margins: Margins) -> float:
    return CALL + SCAN * margins.cells + PIECE * mean_pieces(margins)


def twisted_step(margins: Margins, theta: float) -> float:
    return CALL + SCAN * margins.cells + TWISTED_PIECE * mean_pieces(margins, theta)


def unlumped_step(margins: Margins) -> float:
    return POINT * margins.n


def bounded_step(margins: Margins, with_worms: bool) -> float:
    trades = 10 * CALL + margins.cells
    worms = WORM_LINE * sum(margins.shape) if with_worms else 0
    return trades + worms
