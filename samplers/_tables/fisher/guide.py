"""A guide to the tables that are about as unlikely as the observed one.

Call minus the logarithm of a table's chance its *energy*; it is a sum over the cells. The tables
that make up a small p-value have about the observed energy. They are typical of the law
exp(-beta energy) for some beta below 1. At 1 that is the Fisher-Yates law, at 0 it is uniform, and
below 0 it favours tables with a few large cells, such as a strong diagonal.

To draw a cell from that law we need the total weight of the ways to finish its row, and its
column. Belief propagation estimates those (Mezard and Montanari 2009, chapter 14). Each line tells
each of its cells how well the other cells could make up the rest of its sum, and the rows and
the columns take turns. A poor estimate costs precision later on, and never causes a bias.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints, kernel
from samplers._tables.counting.chances import expected_counts, log_poisson
from samplers._tables.fisher.curves import KNOT, LOG, finish, length, log_at, log_convolution

EVERY_COUNT = 32  # a range of at most so many counts has a knot at each
# Other ranges get three sets of knots. Around the mean, in standard deviations:
CENTRAL = np.array([0.6, 1.2, 1.8, 2.5, 3.3, 4.2, 5.5, 7.5, 12, 30])
# across the range, closer where t log t bends more:
ACROSS = np.sin(np.linspace(0, math.pi / 2, 15)) ** 2
# and from each end, in geometric progression:
FROM_THE_ENDS = 9
END_REACH = 6  # those go a sixth of the way across ...
END_START = 100  # ... from a hundredth, or nearer if ...
END_START_IN_BETAS = 0.05  # ... the law is steep: it changes over about 1 / (20 beta) counts

SWEEPS = 3  # for each trial of beta, which starts from the messages of the last
DAMPING = 0.3  # the share of the old message that stays: undamped, they can swing to and fro


class Lines(NamedTuple):
    """The rows or the columns. Curves are by line and by place in it."""

    sums: Floats
    before: Floats  # the weight of each total of the cells before this place
    onward: Floats  # the weight of each total of the cells from this place on
    messages: Floats  # to each cell, about each of its counts


class Guide(NamedTuple):
    beta: float
    means: Floats  # the expected counts, from which energies are measured
    cells: Floats  # each cell's own curve, exp(-beta energy)
    rows: Lines
    cols: Lines


def _knots(across: Floats, down: Floats, n: float, beta: float) -> Floats:
    """Blank curves for the totals of blocks whose rows sum to `across`, and columns to `down`."""
    across, down = (sums[..., None] for sums in np.broadcast_arrays(across, down))
    low = (across + down - n).clip(0)
    high = np.minimum(across, down)
    span = high - low
    nearest = np.minimum(span / END_START, END_START_IN_BETAS / max(abs(beta), 1e-300)).clip(1)
    steps = nearest * (span / (END_REACH * nearest)).clip(1) ** np.linspace(0, 1, FROM_THE_ENDS)
    sets = [low + span * ACROSS, low + steps, high - steps]
    if beta > 0:
        mean = across * down / n
        sd = np.sqrt((1 + mean * (1 - across / n) * (1 - down / n)) / beta)
        sets += [mean, mean - sd * CENTRAL, mean + sd * CENTRAL]
    knots = np.concatenate(sets, axis=-1)
    knots = np.where(span < EVERY_COUNT, low + np.arange(knots.shape[-1]), knots)
    return _blank_curves(np.rint(knots).clip(low, high))


def _blank_curves(knots: Floats) -> Floats:
    """With these knots in order, each once."""
    knots = np.sort(knots)
    knots[..., 1:][np.diff(knots) == 0] = math.inf
    knots.sort()
    used = int(np.isfinite(knots).sum(-1).max())
    curves = np.zeros((*knots.shape[:-1], used + 1, 3))
    curves[..., :-1, KNOT] = knots[..., :used]
    curves[..., -1, KNOT] = math.inf
    return curves


def _lines(sums: Floats, crossing: Floats, beta: float) -> Lines:
    n = float(sums.sum())
    passed = np.concatenate([[0], np.cumsum(crossing)])
    return Lines(
        sums,
        before=_knots(sums[:, None], passed, n, beta),
        onward=_knots(sums[:, None], n - passed, n, beta),
        messages=_knots(sums[:, None], crossing, n, beta),
    )


@kernel
def _pass_along(lines: Lines, cells: Floats, flat: Floats, pieces: Floats, kept: float) -> None:
    """New messages from every line, given its cells' curves with what the crossing lines said."""
    places = cells.shape[1]
    for line in range(len(cells)):
        before = lines.before[line]
        onward = lines.onward[line]
        for place in range(places):
            back = places - 1 - place
            _convolve(cells[line, place], before[place], before[place + 1], flat, pieces)
            _convolve(cells[line, back], onward[back + 1], onward[back], flat, pieces)
        for place in range(places):
            message = lines.messages[line, place]
            for k in range(length(message)):
                rest = lines.sums[line] - message[k, KNOT]
                new = log_convolution(before[place], onward[place + 1], rest, flat, pieces)
                message[k, LOG] = kept * message[k, LOG] + (1 - kept) * new
            finish(message)


@kernel
def _convolve(f: Floats, g: Floats, out: Floats, flat: Floats, pieces: Floats) -> None:
    for k in range(length(out)):
        out[k, LOG] = log_convolution(f, g, out[k, KNOT], flat, pieces)
    finish(out)


@kernel
def _copy_curves(sources: Floats, targets: Floats) -> None:
    """Onto other knots."""
    for c in range(len(targets)):
        for k in range(length(targets[c])):
            targets[c, k, LOG] = log_at(sources[c], targets[c, k, KNOT])
        finish(targets[c])


@kernel
def _set_energies(means: Floats, curves: Floats, beta: float) -> None:
    for c in range(len(curves)):
        for k in range(length(curves[c])):
            curves[c, k, LOG] = beta * log_poisson(int(curves[c, k, KNOT]), means[c])
        finish(curves[c])


def _listed(curves: Floats) -> Floats:
    return curves.reshape(-1, *curves.shape[2:])


def _times(cells: Floats, messages: Floats) -> Floats:
    """The product of curves that have the same knots."""
    product = cells.copy()
    product[..., LOG:] += messages[..., LOG:]
    return product


def room_for_pieces(guide: Guide) -> Floats:
    curves = guide.cells, guide.rows.before, guide.rows.onward, guide.cols.before, guide.cols.onward
    return np.zeros((3 * max(each.shape[2] for each in curves), 3))


def guide_at(rows: Ints, cols: Ints, beta: float, last: Guide | None = None) -> Guide:
    """The guide for this beta, starting from the messages of the last one."""
    by_row = _lines(rows.astype(float), cols.astype(float), beta)
    by_column = _lines(cols.astype(float), rows.astype(float), beta)
    guide = Guide(beta, expected_counts(rows, cols), by_row.messages.copy(), by_row, by_column)
    _set_energies(guide.means.ravel(), _listed(guide.cells), beta)
    if last is not None:
        _copy_curves(_listed(last.cols.messages), _listed(by_column.messages))
    flat = np.array([[-1.0, 0, 0], [math.inf, 0, 0]])
    pieces = room_for_pieces(guide)
    for sweep in range(SWEEPS):
        kept = DAMPING if sweep else 0.0
        told = _times(guide.cells, by_column.messages.swapaxes(0, 1))
        _pass_along(by_row, told, flat, pieces, kept)
        told = _times(guide.cells, by_row.messages).swapaxes(0, 1).copy()
        _pass_along(by_column, told, flat, pieces, kept)
    return guide
