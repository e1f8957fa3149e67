"""Cycles and centralizers of real permutations, for the unlumped chains.

A permutation of 0, ..., n - 1 is the array of its images.
"""

from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Ints, Words, kernel
from samplers._jit.streams import below, shuffle

MAX_UNLUMPED = 10**7


class Cycles(NamedTuple):
    """A permutation's cycles, grouped by length."""

    points: Ints  # the cycles, written out one after another
    head: Ints  # head[l]: where the first cycle of length l starts in `points`, or -1
    link: Ints  # link[i]: where the next cycle as long as the one at i starts, or -1
    spare: Ints


def room_for_cycles(n: int) -> Cycles:
    return Cycles(*np.empty((4, n + 1), np.int64))


@kernel
def find_cycles(sigma: Ints, cycles: Cycles) -> None:
    points, head, link, seen = cycles
    head[:] = -1
    seen[:] = 0
    written = 0
    for first in range(len(sigma)):
        begin = written
        x = first
        while not seen[x]:
            seen[x] = 1
            points[written] = x
            written += 1
            x = sigma[x]
        l = written - begin
        if l:
            link[begin] = head[l]
            head[l] = begin


@kernel
def cycles_of_length(l: int, cycles: Cycles, starts: Ints) -> int:
    """List where the cycles of length l start, and return their number."""
    count = 0
    begin = cycles.head[l]
    while begin >= 0:
        starts[count] = begin
        begin = cycles.link[begin]
        count += 1
    return count


@kernel
def draw_from_centralizer(rng: Words, sigma: Ints, tau: Ints, cycles: Cycles) -> None:
    """Make tau uniform among the permutations that commute with sigma. They may be one array.

    The centralizer is a product of wreath products: tau permutes the cycles of each length, and
    turns each by its own shift.
    """
    find_cycles(sigma, cycles)
    points, head, link, targets = cycles
    for l in range(1, len(sigma) + 1):
        source = head[l]
        if source < 0:
            continue
        count = cycles_of_length(l, cycles, targets)
        shuffle(rng, targets[:count])
        for target in targets[:count]:
            place = below(rng, l)
            for i in range(source, source + l):
                tau[points[i]] = points[target + place]
                place = place + 1 if place + 1 < l else 0
            source = link[source]
