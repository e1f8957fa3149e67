"""An unbiased estimate of a small p-value, by sequential Monte Carlo.

A population of partial tables, the *particles*, is filled cell by cell as the guide suggests. A
particle's weight is its exp(-beta energy), times the guide's weight for the ways to finish it,
over the chance of its choices. When the weights grow uneven, the population is drawn afresh in
proportion to them (Del Moral 2004; with such a guide, Lindsten, Helske and Vihola 2018).

The last 2 x 2 block is not drawn from the guide. It is made to bring the table's energy up to the
observed one, and there the guide's part in the weight is exchanged for the true chance.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints, Words, inline, kernel
from samplers._jit.streams import uniform
from samplers._tables.counting.chances import log_poisson
from samplers._tables.fisher import curves
from samplers._tables.fisher.curves import draw, log_at, multiply
from samplers._tables.fisher.guide import Guide, room_for_pieces
from samplers._tables.fisher.two_by_two import Block, log_tail_estimate

# A particle is a row of numbers. From COLUMNS on, they are what each column has yet to place.
LOG_WEIGHT, ENERGY, ROW_LEFT, LATER_COLUMNS, COLUMNS = range(5)

RESAMPLE_BELOW = 0.5  # the effective share of the particles


class Work(NamedTuple):
    guide: Guide
    least_energy: float  # of a table that counts
    particles: Floats
    copies: Floats
    weights: Floats
    pieces: Floats


def workspace(guide: Guide, least_energy: float, size: int) -> Work:
    particles = np.zeros((size, COLUMNS + len(guide.cols.sums)))
    pieces = room_for_pieces(guide)
    return Work(guide, least_energy, particles, particles.copy(), np.zeros(size), pieces)


@kernel
def log_estimate(rng: Words, work: Work) -> float:
    """The logarithm of one population's estimate of the sum of exp(-energy) over the tail."""
    rows, columns = work.guide.means.shape
    fill_cells(rng, work, (rows - 1) * columns - 2)
    for p in range(len(work.particles)):
        _close(rng, work.particles[p], work)
    return _weigh(work)[0]


@kernel
def fill_cells(rng: Words, work: Work, cells: int) -> None:
    """Start a new population, and take it through so many cells."""
    columns = len(work.guide.cols.sums)
    _start(work)
    for cell in range(cells):
        i = cell // columns
        j = cell % columns
        _fill(rng, i, j, work)
        log_mean, effective_share = _weigh(work)
        if effective_share < RESAMPLE_BELOW:
            _resample(rng, log_mean, work)


@kernel
def _start(work: Work) -> None:
    guide = work.guide
    for p in range(len(work.particles)):
        particle = work.particles[p]
        particle[LOG_WEIGHT] = 0.0
        particle[ENERGY] = 0.0
        for j in range(len(guide.cols.sums)):
            particle[COLUMNS + j] = guide.cols.sums[j]


@inline
def _begin_row(particle: Floats, i: int, guide: Guide) -> None:
    particle[ROW_LEFT] = guide.rows.sums[i]
    particle[LATER_COLUMNS] = 0.0
    for column in range(COLUMNS, len(particle)):
        particle[LATER_COLUMNS] += particle[column]


@kernel
def _fill(rng: Words, i: int, j: int, work: Work) -> None:
    """Give every particle its entry in this cell."""
    guide = work.guide
    own = guide.cells[i, j]
    rest_of_row = guide.rows.onward[i, j + 1]
    rest_of_column = guide.cols.onward[j, i + 1]
    for p in range(len(work.particles)):
        particle = work.particles[p]
        if j == 0:
            _begin_row(particle, i, guide)
        in_row = particle[ROW_LEFT]
        in_column = particle[COLUMNS + j]
        particle[LATER_COLUMNS] -= in_column
        low = max(0.0, in_row - particle[LATER_COLUMNS])
        high = min(in_row, in_column)
        count, log_total = multiply(
            own, rest_of_row, in_row, rest_of_column, in_column, low, high, work.pieces
        )
        entry = draw(rng, work.pieces, count)
        energy = -log_poisson(int(entry), guide.means[i, j])

        foreseen = log_at(guide.rows.onward[i, j], in_row)
        foreseen += log_at(guide.cols.onward[j, i], in_column)
        between_knots = -guide.beta * energy - log_at(own, entry)
        particle[LOG_WEIGHT] += log_total - foreseen + between_knots
        particle[ENERGY] += energy
        particle[ROW_LEFT] -= entry
        particle[COLUMNS + j] -= entry


@kernel
def _close(rng: Words, particle: Floats, work: Work) -> None:
    """Finish a table that lacks its last row and the block above that row's end."""
    guide = work.guide
    i = len(guide.rows.sums) - 2
    j = len(guide.cols.sums) - 2
    if j == 0:
        _begin_row(particle, i, guide)
    foreseen = log_at(guide.rows.onward[i, j], particle[ROW_LEFT])
    energy = particle[ENERGY]
    for column in range(j + 2):
        left = particle[COLUMNS + column]
        foreseen += log_at(guide.cols.onward[column, i + 1 if column < j else i], left)
        if column < j:
            energy -= log_poisson(int(left), guide.means[i + 1, column])
    block = Block(
        int(particle[ROW_LEFT]), int(particle[-2]), int(particle[-1]), guide.means[i:, j:]
    )
    upper = log_tail_estimate(rng, block, work.least_energy - energy, 1)
    lower = log_tail_estimate(rng, block, work.least_energy - energy, -1)
    guided = foreseen - guide.beta * particle[ENERGY]
    particle[LOG_WEIGHT] += np.logaddexp(upper, lower) - energy - guided


@kernel
def _weigh(work: Work) -> tuple[float, float]:
    """The logarithm of the mean weight, and Kish's effective share. Leaves weights of mean 1."""
    size = len(work.particles)
    peak = -math.inf
    for p in range(size):
        peak = max(peak, work.particles[p, LOG_WEIGHT])
    if peak == -math.inf:
        return peak, 0.0
    total = 0.0
    squares = 0.0
    for p in range(size):
        work.weights[p] = math.exp(work.particles[p, LOG_WEIGHT] - peak)
        total += work.weights[p]
        squares += work.weights[p] ** 2
    for p in range(size):
        work.weights[p] *= size / total
    return peak + math.log(total / size), total**2 / (size * squares)


@kernel
def _resample(rng: Words, log_mean: float, work: Work) -> None:
    """Systematic resampling: a particle of weight w gets w copies, rounded up or down."""
    size, width = work.particles.shape
    parent = 0
    reach = work.weights[0] - uniform(rng)
    for p in range(size):
        while reach < p and parent < size - 1:
            parent += 1
            reach += work.weights[parent]
        for k in range(width):
            work.copies[p, k] = work.particles[parent, k]
    for p in range(size):
        for k in range(width):
            work.particles[p, k] = work.copies[p, k]
        work.particles[p, LOG_WEIGHT] = log_mean
