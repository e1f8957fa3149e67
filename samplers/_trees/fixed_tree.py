"""A uniform rooted tree among those that a permutation fixes.

The parent of a vertex in a d-cycle lies in a cycle whose length divides d, and it settles the
parents of the whole cycle. So a fixed tree is a spanning tree on the cycles, with an edge for each
choice of parent, and Wilson's loop-erased walk draws one uniformly.
"""

from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Ints, Words, kernel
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
    cycles, by_length, leader, choice, lengths, ends, divisors = walks
    find_cycles(sigma, cycles)
    parent[:] = UNATTACHED
    parent[0] = -1
    groups = listed = 0
    for d in range(1, len(sigma) + 1):
        start = cycles.head[d]
        if start < 0:
            continue
        while start >= 0:
            for v in cycles.points[start : start + d]:
                by_length[listed], leader[v] = v, cycles.points[start]
                listed += 1
            start = cycles.link[start]
        groups += 1
        lengths[groups], ends[groups] = d, listed
        found = candidates = 0
        for g in range(1, groups + 1):
            if d % lengths[g] == 0:
                divisors[found] = g
                found, candidates = found + 1, candidates + ends[g] - ends[g - 1]

        for first in range(ends[groups - 1], listed, d):
            v = by_length[first]
            while parent[v] == UNATTACHED:  # walk to the tree; a later choice erases a loop
                place, k = below(rng, candidates), 0
                while place + ends[divisors[k] - 1] >= ends[divisors[k]]:
                    place -= ends[divisors[k]] - ends[divisors[k] - 1]
                    k += 1
                choice[v] = by_length[ends[divisors[k] - 1] + place]
                v = leader[choice[v]]
            v = by_length[first]
            while parent[v] == UNATTACHED:  # attach the path, a whole cycle at a time
                child, above = v, choice[v]
                for _ in range(d):
                    parent[child] = above
                    child, above = sigma[child], sigma[above]
                v = leader[choice[v]]
