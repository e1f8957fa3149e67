"""Rooted trees as parent arrays: their children, their features, and all the small ones.

The root is vertex 0, and its parent is -1.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.sampler import Observable
from samplers._jit.jit import Floats, Ints, kernel

OBSERVABLES = (
    Observable("height", "height", 0),
    Observable("width", "width", 1),
    Observable("leaves", "number of leaves", 2),
    Observable("max_degree", "largest degree", 3),
)


class ChildLists(NamedTuple):
    """The children of v are children[begin[v] : begin[v + 1]]."""

    begin: Ints
    children: Ints
    order: Ints  # breadth first


def room_for_lists(n: int) -> ChildLists:
    return ChildLists(np.zeros(n + 1, np.int64), *np.zeros((2, n), np.int64))


@kernel
def list_children(parent: Ints, lists: ChildLists) -> None:
    begin, children, order = lists
    n = len(parent)
    begin[:] = 0
    for v in range(1, n):
        begin[parent[v]] += 1
    for v in range(n):
        begin[v + 1] += begin[v]
    for v in range(1, n):
        begin[parent[v]] -= 1
        children[begin[parent[v]]] = v
    order[0] = 0
    listed = 1
    for i in range(n):
        for k in range(begin[order[i]], begin[order[i] + 1]):
            order[listed] = children[k]
            listed += 1


@kernel
def observe(parent: Ints, work: Any, wanted: Ints, out: Floats) -> None:
    if len(wanted) == 0:
        return
    list_children(parent, work.lists)
    begin, _, order = work.lists
    height = -1
    width = 0
    leaves = 0
    max_degree = 0
    first = 0
    level = 1
    while level:
        height = height + 1
        width = max(width, level)
        following = 0
        for v in order[first : first + level]:
            count = begin[v + 1] - begin[v]
            following = following + count
            leaves = leaves + (count == 0)
            max_degree = max(max_degree, count + (v > 0))
        first = first + level
        level = following
    for k in range(len(wanted)):
        out[k] = (height, width, leaves, max_degree)[wanted[k, 0]]


def is_rooted_tree(parent: Ints) -> bool:
    if parent[0] != -1 or (parent[1:] < 0).any() or parent.max() >= len(parent):
        return False
    return _all_lead_to_the_root(np.array(parent), np.zeros(len(parent), np.int32))


@kernel
def _all_lead_to_the_root(parent: Ints, reached_from: Ints) -> bool:
    """Climb from each vertex until an earlier climb is met. A climb that meets itself is a loop."""
    reached_from[0] = -1
    for first in range(1, len(parent)):
        v = first
        while reached_from[v] == 0:
            reached_from[v] = first
            v = parent[v]
        if reached_from[v] == first:
            return False
    return True


def shape(parent: Sequence[int], root: int = 0) -> tuple[Any, ...]:
    """A small tree without its labels: the sorted tuple of its subtrees' shapes."""
    return tuple(sorted(shape(parent, v) for v in range(len(parent)) if parent[v] == root))


def labelled_trees(n: int) -> Iterator[tuple[int, ...]]:
    """All n^(n - 2) trees on a few vertices that are rooted at 0."""
    for choices in itertools.product(range(n), repeat=n - 1):
        parent = (-1, *choices)
        reached = {0}
        for _ in range(n):
            reached |= {v for v in range(n) if parent[v] in reached}
        if len(reached) == n:
            yield parent


def unlabelled_trees(n: int) -> list[tuple[int, ...]]:
    """One labelled tree of each shape."""
    return list({shape(parent): parent for parent in labelled_trees(n)}.values())


class SmallTree(NamedTuple):
    """A tree on a few vertices, to be drawn."""

    parent: tuple[int, ...]

    @classmethod
    def every(cls, n: int, labelled: bool) -> list["SmallTree"]:
        """All the labelled trees or one of each shape, with those of one shape together."""
        parents = labelled_trees(n) if labelled else unlabelled_trees(n)
        return [cls(parent) for parent in sorted(parents, key=_narrow_first)]

    def children(self, v: int) -> list[int]:
        """In the order of their shapes, so that trees of one shape look alike."""
        children = [u for u, above in enumerate(self.parent) if above == v]
        return sorted(children, key=lambda u: shape(self.parent, u))


def _narrow_first(parent: Sequence[int]) -> tuple[Any, ...]:
    subtrees = shape(parent)
    return len(subtrees), [len(subtree) for subtree in subtrees], subtrees
