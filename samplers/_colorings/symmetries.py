"""A graph's symmetries that keep a colouring.

Twins are vertices that can be swapped while all others stay, such as the leaves of a star. They
make huge groups, on which bliss is slow. So each class of twins is merged into one vertex, which
is coloured by what the class holds. An automorphism of that smaller graph says which class goes
where, and the members of a class then go there in a uniform order, colour by colour.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from samplers._colorings.graphs import Graph
from samplers._colorings.stabilizer import Level, draw_element, stabilizer_chain
from samplers._inputs.checks import BadValue
from samplers._jit.jit import Ints, Words, kernel
from samplers._jit.streams import shuffle

REMEMBERED = 10**7  # about how many numbers to keep of the stabilizers that were found last


class Stabilizer(NamedTuple):
    chain: list[Level]  # acts on the classes of twins
    members: Ints  # the vertices, by class and then by colour
    runs: Ints  # where the twins of one colour begin in `members`; last, where all end


def twin_classes(graph: Graph) -> tuple[Ints, Ints]:
    """Each vertex's class, and each class's kind: 1 if it has loops, plus 2 if it is a clique."""
    joined = np.zeros((graph.vertices,) * 2, bool)
    tails, heads = graph.edges.T
    joined[tails, heads] = True
    joined[heads, tails] |= not graph.directed
    loops = joined.diagonal().copy()
    first_twins = []
    for clique in (False, True):  # twins have the same neighbours, without or with themselves
        np.fill_diagonal(joined, clique)
        rows = np.column_stack([loops, np.packbits(joined, 1), np.packbits(joined, 0).T])
        first: dict[bytes, int] = {}
        first_twins.append([first.setdefault(row.tobytes(), v) for v, row in enumerate(rows)])
    leaders, class_of = np.unique(np.min(first_twins, axis=0), return_inverse=True)
    is_clique = np.bincount(first_twins[1], minlength=graph.vertices) > 1
    return class_of, (loops + 2 * is_clique)[leaders]


class Symmetries:
    def __init__(self, graph: Graph) -> None:
        try:
            import igraph
        except ImportError:
            problem = "needs igraph to find its symmetries: install the extra 'graphs', or igraph"
            raise BadValue("graph", problem) from None
        self.class_of, self.kinds = twin_classes(graph)
        self.sizes = np.bincount(self.class_of)
        self.begins = np.cumsum(self.sizes) - self.sizes
        edges = self.class_of[graph.edges].tolist()
        self.merged = igraph.Graph(len(self.sizes), edges, graph.directed).simplify()
        room = 1 + REMEMBERED // (graph.vertices**2 + 1000)
        self._stabilizer = functools.lru_cache(room)(self._find_stabilizer)

    def _find_stabilizer(self, packed: bytes) -> Stabilizer:
        colors = np.frombuffer(packed, np.int64)
        key = self.class_of * (colors.max() + 1) + colors
        members = np.argsort(key, kind="stable")
        runs = np.flatnonzero(np.diff(key[members], prepend=-1, append=-1))
        held = colors[members]
        labels = 4 * held[self.begins] + self.kinds  # enough for a vertex that has no twin
        seen: dict[tuple[int, bytes], int] = {}
        unused = labels.max() + 1
        for c in np.flatnonzero(self.sizes > 1).tolist():
            contents = self.kinds[c], held[self.begins[c] :][: self.sizes[c]].tobytes()
            labels[c] = unused + seen.setdefault(contents, len(seen))
        return Stabilizer(stabilizer_chain(self.merged, labels), members, runs)

    def draw(self, rng: Words, colors: Ints) -> Ints:
        """A uniform automorphism that keeps the colours, as the images of the vertices."""
        chain, members, runs = self._stabilizer(colors.tobytes())
        shift = self.begins[draw_element(rng, chain, len(self.sizes))] - self.begins
        images = members[np.arange(len(members)) + shift.repeat(self.sizes)]
        _shuffle_runs(rng, images, runs)
        automorphism = np.empty_like(images)
        automorphism[members] = images
        return automorphism

    def log_order(self, colors: Ints) -> float:
        """The natural logarithm of the number of automorphisms that keep the colours."""
        chain, _, runs = self._stabilizer(colors.tobytes())
        order = math.prod(level.orbit_size for level in chain)
        return math.log(order * math.prod(map(math.factorial, np.diff(runs).tolist())))


@kernel
def _shuffle_runs(rng: Words, items: Ints, runs: Ints) -> None:
    for k in range(len(runs) - 1):
        shuffle(rng, items[runs[k] : runs[k + 1]])
