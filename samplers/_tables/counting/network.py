"""All the tables with given margins, as the paths through a network (Mehta and Patel 1983).

Fill a table cell by cell. What can follow depends only on what the columns have left, and not on
their order, so that is a *node*; an *arc* is a value of the next cell. Many partial tables share a
node, and so a network of a million arcs can hold a trillion tables.

An arc has the hypergeometric chance of its value, so the product along a path is the table's
Fisher-Yates chance.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints, kernel
from samplers._tables.margins.sums import Margins

MOST_NUMBERS = 8 * 10**6  # arcs times the length of a node: about half a second to build
MOST_ARCS_FOLLOWED = 5 * 10**6  # in the sum for a p-value: about half a second too
MOST_LAYERS = 2000  # each costs some dozens of NumPy calls
LOOK_AHEAD = 3  # layers: we give up if so many more of this size would pass a limit
SAME_PAST = 1e-10  # partial tables at a node are merged if their log chances agree to this
HASH_BASE = 0x1E3779B97F4A7C15  # odd, with well-mixed bits


class Layer(NamedTuple):
    """The arcs for one cell, in the order of the nodes that they leave."""

    first: Ints  # by node: its first arc
    arcs: Ints  # by node: the number of its arcs
    target: Ints  # by arc: its node in the next layer
    log_chance: Floats  # by arc


@dataclass
class Network:
    layers: list[Layer]

    def count(self) -> float:
        """The number of tables. Past 2^53 it is rounded, and past 1e308 it is inf."""
        paths = np.ones(self.layers[-1].target.max() + 1)
        with np.errstate(over="ignore"):
            for layer in reversed(self.layers):
                paths = np.add.reduceat(paths[layer.target], layer.first)
        return float(paths[0])

    def log_tail(self, threshold: float) -> float | None:
        """The log chance that a table's log chance is at most this. None if that is too dear.

        A partial table is settled as soon as all its ways to end fall on one side.
        """
        likeliest = self._extremes(np.maximum)
        rarest = self._extremes(np.minimum)
        nodes = np.zeros(1, np.int64)
        pasts = np.zeros(1)  # the log chance of each partial table that is not yet settled
        masses = np.zeros(1)  # the same, summed over the partial tables that it stands for
        log_tail = -math.inf
        followed = 0
        for k, layer in enumerate(self.layers):
            branches = layer.arcs[nodes]
            followed += int(branches.sum())
            if followed > MOST_ARCS_FOLLOWED:
                return None
            arcs = _ranges(layer.first[nodes], branches)
            nodes = layer.target[arcs]
            pasts = np.repeat(pasts, branches) + layer.log_chance[arcs]
            masses = np.repeat(masses, branches) + layer.log_chance[arcs]
            inside = pasts + likeliest[k][nodes] <= threshold
            log_tail = float(np.logaddexp(log_tail, log_sum(masses[inside])))
            unsettled = ~inside & (pasts + rarest[k][nodes] <= threshold)
            if not unsettled.any():
                break
            nodes, pasts, masses = _merged(nodes[unsettled], pasts[unsettled], masses[unsettled])
        return log_tail

    def _extremes(self, pick: np.ufunc) -> list[Floats]:
        """After each layer, by node: the highest, or the lowest, log chance of a way to end."""
        found = [np.zeros(self.layers[-1].target.max() + 1)]
        for layer in reversed(self.layers[1:]):
            found.append(pick.reduceat(layer.log_chance + found[-1][layer.target], layer.first))
        return found[::-1]


def network(margins: Margins) -> Network | None:
    """None if it would be too large. The margins must allow more than one table."""
    cols, rows = sorted((margins.row_lines.sums[::-1], margins.col_lines.sums[::-1]), key=len)
    if margins.freedom > MOST_LAYERS:
        return None
    nodes = cols[None, :]
    layers: list[Layer] = []
    numbers = 0
    for i in range(len(rows) - 1):  # the last row is what remains
        for j in range(len(cols) - 1):
            in_row = nodes.sum(1) - rows[i + 1 :].sum()
            later = nodes[:, j + 1 :].sum(1)
            low = (in_row - later).clip(0)
            arcs = np.minimum(in_row, nodes[:, j]) - low + 1
            size = arcs.sum(dtype=float) * len(cols)
            if numbers + size * min(LOOK_AHEAD, margins.freedom - len(layers)) > MOST_NUMBERS:
                return None
            numbers += size
            log_chances = np.empty(arcs.sum())
            _hypergeometric_laws(in_row, nodes[:, j].copy(), later, log_chances)
            nodes, targets = _children(nodes, j, in_row, low, arcs)
            layers.append(Layer(np.cumsum(arcs) - arcs, arcs, targets, log_chances))
    return Network(layers)


def _children(nodes: Ints, j: int, in_row: Ints, low: Ints, arcs: Ints) -> tuple[Ints, Ints]:
    """The nodes after column j has had its entry, and the one that each arc leads to."""
    entries = _ranges(low, arcs)
    children = np.repeat(nodes, arcs, axis=0)
    children[:, j] -= entries
    filled = j + 1
    if filled == nodes.shape[1] - 1:  # the last column takes the rest of the row
        children[:, -1] -= np.repeat(in_row, arcs) - entries
        filled += 1
    children[:, :filled].sort()
    order, is_new = _gather_equals(children)
    targets = np.empty_like(order)
    targets[order] = np.cumsum(is_new) - 1
    return children[order[is_new]], targets


def _merged(nodes: Ints, pasts: Floats, masses: Floats) -> tuple[Ints, Floats, Floats]:
    rounded = np.rint(pasts / SAME_PAST).view(np.int64)
    order, is_new = _gather_equals(np.stack([rounded, nodes], axis=1))
    kept = order[is_new]
    return nodes[kept], pasts[kept], np.logaddexp.reduceat(masses[order], np.flatnonzero(is_new))


def _gather_equals(keys: Ints) -> tuple[Ints, Ints]:
    """An order that puts equal rows together, and in that order, which rows differ from the last.

    Sorting by a hash is much quicker than by the rows. A collision only leaves two rows unmerged.
    """
    order = np.argsort(keys @ np.cumprod(np.full(keys.shape[1], HASH_BASE)))
    ordered = keys.take(order, axis=0)
    is_new = np.ones(len(keys), bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(1)
    return order, is_new


def _ranges(starts: Ints, lengths: Ints) -> Ints:
    """These ranges of whole numbers, end to end."""
    return np.arange(lengths.sum()) + np.repeat(starts - np.cumsum(lengths) + lengths, lengths)


def log_sum(logs: Floats) -> float:
    """The logarithm of the sum of their exponentials."""
    peak = float(logs.max(initial=-math.inf))
    return peak + math.log(np.exp(logs - peak).sum()) if peak > -math.inf else peak


@kernel
def _hypergeometric_laws(samples: Ints, goods: Ints, bads: Ints, out: Floats) -> None:
    """The log chances of every possible number of good balls, for one urn after another."""
    first = 0
    for urn in range(len(samples)):
        sample = samples[urn]
        good = goods[urn]
        bad = bads[urn]
        low = max(0, sample - bad)
        law = out[first : first + min(sample, good) - low + 1]
        mode = int((sample + 1.0) * (good + 1.0) / (good + bad + 2.0)) - low
        mode = max(0, min(mode, len(law) - 1))
        law[mode] = 0.0  # from here outwards, the likely values keep all their digits
        for k in range(mode, len(law) - 1):
            law[k + 1] = law[k] + _log_ratio(low + k, sample, good, bad)
        for k in range(mode - 1, -1, -1):
            law[k] = law[k + 1] - _log_ratio(low + k, sample, good, bad)
        total = 0.0
        for k in range(len(law)):
            total += math.exp(law[k])
        log_total = math.log(total)
        for k in range(len(law)):
            law[k] -= log_total
        first += len(law)


@kernel
def _log_ratio(drawn: int, sample: int, good: int, bad: int) -> float:
    """Of the chance of one more good ball to that of `drawn`."""
    x = float(drawn)
    return math.log((good - x) * (sample - x) / ((x + 1) * (bad - sample + x + 1)))
