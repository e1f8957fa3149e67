"""An exactly uniform automorphism of a coloured graph, from a chain of stabilizers.

A product of random generators is not uniform. But if G moves the point b, every element of G is,
in just one way, an element that fixes b followed by a chosen element that sends b to its image.
So draw the image uniformly from b's orbit, and go on in the stabilizer of b.

bliss, in igraph, lists generators from the bottom of such a chain upwards, but does not say which
points it fixed. We look for them, and accept the chain only if the sizes of its orbits multiply
to the order of the group, which proves it right.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from samplers._inputs.checks import BadValue
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, inline, kernel
from samplers._jit.streams import below


class Level(NamedTuple):
    """A group in the chain. The next one is its stabilizer of `point`."""

    generators: Ints  # a row each
    point: int
    orbit_size: int


def stabilizer_chain(graph: Any, colors: Ints) -> list[Level]:
    """For the automorphisms of an igraph graph that keep these colours, from the top down."""
    chain: list[Level] = []
    color = colors.tolist()
    while True:
        generators = graph.automorphism_group(color=color)
        if not generators:
            return chain
        levels = _find_levels(np.array(generators, np.int64))
        if math.prod(level.orbit_size for level in levels) == _order(graph, color):
            return chain + levels
        chain.append(levels[0])  # the top level is always right; ask bliss again for the rest
        color[levels[0].point] = max(color) + 1


def _order(graph: Any, color: list[int]) -> int:
    try:
        return graph.count_automorphisms(color=color)
    except ValueError:  # igraph hands it over as text, and Python reads only so many digits
        raise BadValue("graph", "has too many symmetries: the limit is 1e4300") from None


def _find_levels(generators: Ints) -> list[Level]:
    count, n = generators.shape
    fixed_by = (generators != np.arange(n)).argmax(axis=0)
    point, orbit_size = np.zeros((2, count + 1), np.int64)
    orbits = np.full(n, -1)
    _best_points(generators, fixed_by, orbits, np.zeros(count + 1), point, orbit_size)
    levels = []
    while count:
        levels.append(Level(generators[:count], int(point[count]), int(orbit_size[count])))
        count = fixed_by[point[count]]
    return levels


@inline
def _root(orbits: Ints, v: int) -> int:
    """Orbits are trees. An entry is a vertex's parent or, at a root, minus the orbit's size."""
    while orbits[v] >= 0:
        v = orbits[v]
    return v


@kernel
def _best_points(
    generators: Ints, fixed_by: Ints, orbits: Ints, log_order: Floats, point: Ints, size: Ints
) -> None:
    """For each j, the point that proves the largest order for the group of the first j generators.

    If the first i generators fix v, that order is at least theirs times the size of v's orbit.
    """
    for j in range(1, len(generators) + 1):
        for v in range(len(orbits)):
            a = _root(orbits, v)
            b = _root(orbits, generators[j - 1, v])
            if a != b:
                larger, smaller = (a, b) if orbits[a] < orbits[b] else (b, a)
                orbits[larger] += orbits[smaller]
                orbits[smaller] = larger
        for v in range(len(orbits)):
            reach = -orbits[_root(orbits, v)]
            if reach > 1:
                proved = log_order[fixed_by[v]] + math.log(reach)
                if proved > log_order[j]:
                    log_order[j] = proved
                    point[j] = v
                    size[j] = reach


def draw_element(rng: Words, chain: list[Level], n: int) -> Ints:
    """A uniform element of the group, as the images of 0, ..., n - 1."""
    element = np.arange(n)
    scratch = np.empty((4, n), np.int64)
    for level in chain:
        _descend(rng, *level, element, scratch)
    return element


@kernel
def _descend(
    rng: Words, generators: Ints, point: int, orbit_size: int, element: Ints, scratch: Ints
) -> None:
    """Make `element` act after one that sends `point` to a uniform place in its orbit."""
    orbit = scratch[0]
    source = scratch[1]
    by = scratch[2]
    product = scratch[3]
    source[:] = -1
    orbit[0] = point
    source[point] = point
    chosen = below(rng, orbit_size)
    found = 1
    explored = 0
    while found <= chosen:  # breadth first, noting how each point was reached
        for j in range(len(generators)):
            image = generators[j, orbit[explored]]
            if source[image] < 0:
                orbit[found] = image
                source[image] = orbit[explored]
                by[image] = j
                found += 1
        explored += 1
    v = orbit[chosen]
    while v != point:
        for x in range(len(element)):
            product[x] = element[generators[by[v], x]]
        copy(product, element)
        v = source[v]
