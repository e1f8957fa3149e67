"""A uniform automorphism of a rooted tree, in time n log n and without recursion.

Number the subtrees so that equal shapes get equal numbers (Aho, Hopcroft and Ullman). Then go down
from the root, and send the children of each vertex to those of its image, shuffled within shapes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import int64, uint64

from samplers._jit.arrays import sort
from samplers._jit.jit import Ints, Words, kernel
from samplers._jit.streams import below
from samplers._trees.rooted import ChildLists, list_children

VERTEX = 2**32 - 1  # a pair of numbers is packed as high * 2^32 + low
GOLDEN = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio, for Fibonacci hashing


class Shapes(NamedTuple):
    """A hash table of pairs (shape, shape of one more child). A pair's slot numbers its shape."""

    pairs: Ints
    of_vertex: Ints


def room_for_shapes(n: int) -> Shapes:
    return Shapes(np.zeros(2 << n.bit_length(), int64), np.zeros(n, int64))


@kernel
def _number_shapes(lists: ChildLists, shapes: Shapes) -> None:
    """Leaves each list of children sorted, with their shapes packed above them."""
    (begin, children, order) = lists
    (pairs, shape_of) = shapes
    pairs[:] = -1
    for i in range(len(order) - 1, -1, -1):
        siblings = children[begin[order[i]] : begin[order[i] + 1]]
        for k in range(len(siblings)):
            siblings[k] |= shape_of[siblings[k]] << 32
        if len(siblings) > 1:
            sort(siblings)
        shape: Any = 0  # a leaf, to which the children are added one by one
        for child in siblings:
            pair = shape << 32 | child >> 32
            slot = int64(uint64(pair) * uint64(GOLDEN) >> uint64(32)) & (len(pairs) - 1)
            while pairs[slot] >= 0 and pairs[slot] != pair:
                slot = (slot + 1) & (len(pairs) - 1)
            pairs[slot] = pair
            shape = slot + 1
        shape_of[order[i]] = shape


@kernel
def draw_automorphism(
    rng: Words, parent: Ints, sigma: Ints, lists: ChildLists, shapes: Shapes
) -> None:
    list_children(parent, lists)
    _number_shapes(lists, shapes)
    begin, children, order = lists
    sigma[0] = 0
    for v in order:
        mine = begin[v]
        theirs = begin[sigma[v]]
        run = 0
        for k in range(begin[v + 1] - mine):
            child = children[mine + k]
            run = run + 1 if k and child >> 32 == children[mine + k - 1] >> 32 else 1
            other = children[mine + k - below(rng, run)] if run > 1 else child
            sigma[child & VERTEX] = sigma[other & VERTEX]
            sigma[other & VERTEX] = children[theirs + k] & VERTEX
