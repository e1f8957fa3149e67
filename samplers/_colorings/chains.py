"""The Burnside process on the colourings of a graph's vertices.

Any vertex may have any colour; the edges serve only to say what the symmetries are. A step draws
a uniform automorphism that keeps the colouring, and gives each of its cycles a uniform colour.
"""

import copy
import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from samplers._colorings.graphs import graph_from
from samplers._colorings.symmetries import Symmetries
from samplers._engine.sampler import Observable, Sampler
from samplers._inputs.checks import BadValue, whole_number
from samplers._jit.jit import Floats, Ints, Words, kernel
from samplers._jit.streams import below, fixed_stream

MAX_COLORS = 10**6
ONES = Observable("ones", "vertices of colour 1", 0)
LOG_STABILIZER = Observable("log_stabilizer", "log of the symmetries", 1, integer=False)


class Work(NamedTuple):
    colors: int
    symmetries: Symmetries


@kernel
def color_cycles(rng: Words, sigma: Ints, colors: int, color: Ints) -> None:
    color[:] = -1
    for first in range(len(color)):
        if color[first] < 0:
            c = below(rng, colors)
            v = first
            while color[v] < 0:
                color[v] = c
                v = sigma[v]


def burnside_step(rng: Words, color: Ints, work: Work) -> None:
    color_cycles(rng, work.symmetries.draw(rng, color), work.colors, color)


def observe(color: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    for k, (code, _) in enumerate(wanted):
        out[k] = (color == 1).sum() if code == ONES.code else work.symmetries.log_order(color)


@dataclass
class Colorings(Sampler):
    """Colourings of a graph's vertices, up to its symmetries. Needs igraph."""

    graph: Any = field(metadata={"graph": True})
    colors: int = 2
    directed: bool | None = None  # by default as the graph says, and otherwise not

    compiled = False  # a step calls igraph
    n_label = "vertices"
    observables = (ONES, LOG_STABILIZER)
    step = staticmethod(burnside_step)
    observe = staticmethod(observe)

    def __post_init__(self) -> None:
        self.colors = whole_number("colors", self.colors, 1, MAX_COLORS)
        self.plain_graph = graph_from(self.graph, self.directed)
        self.n = self.plain_graph.vertices
        self.first = np.zeros(self.n, np.int64)

    def starts(self) -> list[Any]:
        return [self.first]

    @functools.cached_property
    def symmetries(self) -> Symmetries:
        """Found on first use, so that a stored run opens without igraph."""
        return Symmetries(self.plain_graph)

    def workspace(self) -> Work:
        return Work(self.colors, self.symmetries)

    def check_feasible(self) -> None:
        self.symmetries.log_order(self.first)

    @property
    def array_shape(self) -> tuple[int, ...]:
        return (self.n,)

    def checked(self, value: Any) -> Ints:
        color = super().checked(value)
        if color.min() < 0 or color.max() >= self.colors:
            raise BadValue("state", f"must have only the colours from 0 to {self.colors - 1}")
        return color

    def distant_start(self) -> Sampler:
        """One colour has the most symmetry, and independent colours have about the least."""
        other = copy.copy(self)
        other.first = np.empty_like(self.first)
        color_cycles(fixed_stream(), np.arange(self.n), self.colors, other.first)
        return other
