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

from samplers._jit.jit import Floats, Words, inline, kernel
from samplers._jit.streams import uniform
from samplers._tables.counting.chances import log_poisson
from samplers._tables.fisher.curves import draw, log_at, multiply
from samplers._tables.fisher.guide import Guide, room_for_pieces
from samplers._tables.fisher.two_by_two import Block, log_tail_estimate

# A particle is a row of numbers. From COLUMNS on, they are what each column has yet to place.
LOG_WEIGHT, ENERGY, ROW_LEFT, LATER_COLUMNS, COLUMNS = range(5)

RESAMPLE_BELOW = 0.5  # the effective share of the particles
# Few particles end near enough to the observed energy. So the last eighth of the cells is filled
# eight times over, which gives eight times the hits for twice the work.
ENDINGS = 8


class Work(NamedTuple):
    guide: Guide
    particles: Floats
    copies: Floats  # for resampling
    weights: Floats
    pieces: Floats


def _workspace(guide: Guide, size: int) -> Work:
    particles = np.zeros((size, COLUMNS + len(guide.cols.sums)))
    particles[:, COLUMNS:] = guide.cols.sums
    return Work(guide, particles, particles.copy(), np.zeros(size), room_for_pieces(guide))


def energy_moments(rng: Words, guide: Guide, size: int) -> tuple[float, float]:
    """The mean and standard deviation of the energy under the guide's law, by one population."""
    work = _workspace(guide, size)
    _fill_cells(rng, 0, guide.means.size, work)
    log_weights = work.particles[:, LOG_WEIGHT]
    weights = np.exp(log_weights - log_weights.max())
    energies = work.particles[:, ENERGY]
    mean = float(np.average(energies, weights=weights))
    return mean, math.sqrt(np.average((energies - mean) ** 2, weights=weights))


def log_estimate(rng: Words, guide: Guide, size: int, least_energy: float) -> float:
    """The logarithm of one population's estimate of the sum of exp(-energy) from this energy up."""
    rows, columns = guide.means.shape
    last_free = (rows - 1) * columns - 2
    ending = last_free - math.ceil(last_free / ENDINGS)
    work = _workspace(guide, size)
    _fill_cells(rng, 0, ending, work)
    before_ending = work.particles.copy()
    logs = np.empty(ENDINGS)
    for k in range(ENDINGS):
        work.particles[:] = before_ending
        _fill_cells(rng, ending, last_free, work)
        logs[k] = _close_all(rng, least_energy, work)
    return float(np.logaddexp.reduce(logs)) - math.log(ENDINGS)


@kernel
def _fill_cells(rng: Words, first: int, stop: int, work: Work) -> None:
    columns = len(work.guide.cols.sums)
    for cell in range(first, stop):
        _fill(rng, cell // columns, cell % columns, work)
        log_mean, effective_share = _weigh(work)
        if effective_share < RESAMPLE_BELOW:
            _resample(rng, log_mean, work)


@kernel
def _close_all(rng: Words, least_energy: float, work: Work) -> float:
    """Returns the logarithm of the mean of the final weights."""
    for p in range(len(work.particles)):
        _close(rng, work.particles[p], least_energy, work.guide)
    return _weigh(work)[0]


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
def _close(rng: Words, particle: Floats, least_energy: float, guide: Guide) -> None:
    """Finish a table that lacks its last row and the block above that row's end."""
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
    upper = log_tail_estimate(rng, block, least_energy - energy, 1)
    lower = log_tail_estimate(rng, block, least_energy - energy, -1)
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
