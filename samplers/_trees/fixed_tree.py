"""A uniform rooted tree among those that a permutation fixes.

The parent of a vertex in a d-cycle lies in a cycle whose length divides d, and it settles the
parents of the whole cycle. So a fixed tree is a spanning tree on the cycles, with an edge for each
choice of parent, and Wilson's loop-erased walk draws one uniformly.
"""

from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.streams import below
from samplers._permutations import Cycles, find_cycles, room_for_cycles

UNATTACHED = -2


class Walks(NamedTuple):
    cycles: Cycles
    by_length: Ints  # the vertices, by the length of their cycle
    leader: Ints  # for each vertex, the first in its cycle
    choice: Ints  # for each leader, the parent that it chose last
    lengths: Ints  # the distinct lengths so far, and where their vertices end in `by_length`
    ends: Ints
    divisors: Ints  # which of those lengths divide the one in hand


def room_for_walks(n: int) -> Walks:
    return Walks(room_for_cycles(n), *np.zeros((6, n + 1), np.int64))


@kernel
def draw_fixed_tree(rng: Words, sigma: Ints, parent: Ints, walks: Walks) -> None:
    """Attach the cycles from the shortest up, since a parent's cycle is never the longer."""
    find_cycles(sigma, walks.cycles)
    parent[:] = UNATTACHED
    parent[0] = -1
    group = 0
    for d in range(1, len(sigma) + 1):
        if walks.cycles.head[d] < 0:
            continue
        group += 1
        _list_cycles(d, group, walks)
        candidates = _find_divisors(group, walks)
        for first in range(walks.ends[group - 1], walks.ends[group], d):
            v = walks.by_length[first]
            _walk_to_the_tree(rng, v, candidates, parent, walks)
            _attach_path(v, d, sigma, parent, walks)


@inline
def _list_cycles(d: int, group: int, walks: Walks) -> None:
    """Make the vertices of the d-cycles the next group in `by_length`."""
    cycles = walks.cycles
    listed = walks.ends[group - 1]
    start = cycles.head[d]
    while start >= 0:
        for v in cycles.points[start : start + d]:
            walks.by_length[listed] = v
            walks.leader[v] = cycles.points[start]
            listed += 1
        start = cycles.link[start]
    walks.lengths[group] = d
    walks.ends[group] = listed


@inline
def _find_divisors(group: int, walks: Walks) -> int:
    """List the groups whose length divides this one's. Returns how many vertices they have."""
    found = 0
    candidates = 0
    for g in range(1, group + 1):
        if walks.lengths[group] % walks.lengths[g] == 0:
            walks.divisors[found] = g
            found += 1
            candidates += walks.ends[g] - walks.ends[g - 1]
    return candidates


@inline
def _walk_to_the_tree(rng: Words, v: int, candidates: int, parent: Ints, walks: Walks) -> None:
    """Choose parents until one is attached. A later choice for a cycle erases a loop."""
    ends = walks.ends
    divisors = walks.divisors
    while parent[v] == UNATTACHED:
        place = below(rng, candidates)
        k = 0
        while place + ends[divisors[k] - 1] >= ends[divisors[k]]:
            place -= ends[divisors[k]] - ends[divisors[k] - 1]
            k += 1
        walks.choice[v] = walks.by_length[ends[divisors[k] - 1] + place]
        v = walks.leader[walks.choice[v]]


@inline
def _attach_path(v: int, d: int, sigma: Ints, parent: Ints, walks: Walks) -> None:
    """Follow the last choices from v, and attach a whole d-cycle at a time."""
    while parent[v] == UNATTACHED:
        child = v
        above = walks.choice[v]
        for _ in range(d):
            parent[child] = above
            child = sigma[child]
            above = sigma[above]
        v = walks.leader[walks.choice[v]]
