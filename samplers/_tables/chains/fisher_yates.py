"""Tables from the Fisher-Yates law: the law of a table under independence, given its margins.

It is not the uniform law. An urn holds n balls, each marked with a column, and each row takes its
sum from it without replacement. In a sparse table we draw the balls themselves (Boyett 1979). In
any other, each cell is one hypergeometric draw, given the cells before it (Patefield 1981).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import ArrayLike, NDArray

from samplers._engine.draws import draw
from samplers._engine.remembered import remembered
from samplers._engine.sampler import Sampler
from samplers._inputs.tables import as_margin
from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, inline
from samplers._jit.machine import in_registers
from samplers._jit.streams import Seed, below
from samplers._tables.chains.base import TableSampler
from samplers._tables.kernels.hypergeometric import hypergeometric
from samplers._tables.margins.sums import Lines

BALLS_PER_DRAW = 16  # so many balls cost as much as one hypergeometric draw
MOST_BALLS = 3 * 10**6  # a larger urn outgrows the cache, and each ball costs five times as much


class Work(NamedTuple):
    rows: Lines
    cols: Lines
    n: int
    balls: NDArray[np.uint16]  # the column of each; empty if the table is drawn cell by cell
    urn: NDArray[np.uint16]
    left: Ints  # in each column


@inline
def fisher_yates_step(stream: Words, table: Ints, work: Work) -> None:
    """Both ways go from the lightest lines to the heaviest, which take what is left for nothing."""
    rng = in_registers(stream)
    if len(work.balls):
        _ball_by_ball(rng, table, work)
    elif work.n:
        _cell_by_cell(rng, table, work)
    copy(rng, stream)


@inline
def _ball_by_ball(rng: Words, table: Ints, work: Work) -> None:
    urn = work.urn
    copy(work.balls, urn)
    for cell in range(len(table)):
        table[cell] = 0
    in_urn = work.n
    for i in range(len(work.rows.sums) - 1, 0, -1):
        row = uint64(work.rows.offsets[uint64(i)])
        for _ in range(work.rows.sums[i]):
            place = uint64(below(rng, in_urn))
            table[row + urn[place]] += 1
            in_urn -= 1
            urn[place] = urn[uint64(in_urn)]
    for column in urn[:in_urn]:
        table[work.rows.offsets[0] + column] += 1


@inline
def _cell_by_cell(rng: Words, table: Ints, work: Work) -> None:
    """The cells of empty rows and columns are 0 in every table, and are left alone.

    Each draw waits for the one before. Going by diagonals, whose cells do not, is no faster.
    """
    left = work.left
    cols = work.cols.offsets
    copy(work.cols.sums, left)
    in_urn = work.n
    for i in range(len(work.rows.sums) - 1, 0, -1):
        row = uint64(work.rows.offsets[uint64(i)])
        wanted = work.rows.sums[i]
        total = in_urn  # the balls of the columns to come
        in_urn -= wanted
        for j in range(len(left) - 1, 0, -1):
            good = left[uint64(j)]
            entry = hypergeometric(rng, good, wanted, total)
            table[row + uint64(cols[uint64(j)])] = entry
            left[uint64(j)] = good - entry
            wanted -= entry
            total -= good
        table[row + uint64(cols[0])] = wanted
        left[0] -= wanted
    for j in range(len(left)):
        table[work.rows.offsets[0] + cols[j]] = left[j]


class FisherYates(TableSampler):
    """NOT uniform: independent draws from the law of a table under independence."""

    independent = True
    overwrites_state = True
    uniform = False
    stream_version = 2
    step = staticmethod(fisher_yates_step)

    def workspace(self) -> Work:
        rows = self.margins.row_lines
        cols = self.margins.col_lines
        is_sparse = self.n <= min(BALLS_PER_DRAW * self.margins.freedom, MOST_BALLS)
        balls = np.repeat(cols.offsets.astype(np.uint16), cols.sums if is_sparse else 0)
        return Work(rows, cols, self.n, balls, balls.copy(), cols.sums.copy())

    def log_weight(self, value: Ints) -> float:
        return -sum(math.lgamma(entry + 1) for entry in value.ravel().tolist())

    def exact_sampler(self) -> Sampler:
        return self


def fisher_yates_table(
    rows: ArrayLike,
    cols: ArrayLike,
    size: int | None = None,
    *,
    rng: Seed = None,
    workers: int | None = None,
) -> Ints:
    """A random table under independence, given its margins, as in Fisher's exact test.

    Such tables lie close to r_i c_j / n. For a uniform table, see `random_table`.

    Parameters
    ----------
    rows, cols : lists of whole numbers
        The I row sums and the J column sums.
    size : int, optional
        The number of independent draws.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads for large batches; by default, the allocated cores. It never changes a result.

    Returns
    -------
    An array of shape (I, J), or (size, I, J).

    Examples
    --------
    >>> samplers.fisher_yates_table([5, 3], [2, 2, 4], rng=0).sum(axis=1)
    array([5, 3])
    """
    return draw(remembered(_sampler_for, rows, cols), size, None, rng, workers)


def _sampler_for(rows: ArrayLike, cols: ArrayLike) -> FisherYates:
    return FisherYates(rows=as_margin("rows", rows), cols=as_margin("cols", cols))
