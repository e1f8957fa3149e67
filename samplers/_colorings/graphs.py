"""The ways to give a graph: a list of edges, a NetworkX or igraph graph, or a family's name."""

import itertools
import math
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from samplers._inputs.checks import BadType, BadValue, suggestion, whole_number
from samplers._jit.jit import Ints

MAX_VERTICES = 5000  # twins are found in the whole adjacency matrix
MAX_EDGES = 500_000
KEYS = ("edges", "vertices", "directed")  # of a graph that is given as a dict
NAME_AND_SIZES = re.compile(r"\s*([A-Za-z_]+)[\s(]*(\d{1,9}(?:[\sx,]+\d{1,9}){0,12})[\s)]*")

Edges = Iterable[tuple[int, int]]


class Graph(NamedTuple):
    vertices: int
    edges: Ints  # a row each, sorted and without repeats
    directed: bool


def _cycle(n: int) -> Edges:
    return ((v, (v + 1) % n) for v in range(n))


def _grid(*sides: int) -> Edges:
    """The vertices are numbered row by row."""
    number = np.arange(math.prod(sides)).reshape(sides)
    for axis in range(len(sides)):
        layers = np.moveaxis(number, axis, 0)
        yield from zip(layers[:-1].ravel().tolist(), layers[1:].ravel().tolist(), strict=True)


def _line_graph(n: int) -> Edges:
    """The vertices are the pairs 01, 02, ..., 12, ..., and those that meet are joined."""
    pairs = list(itertools.combinations(range(n), 2))
    for point in range(n):
        yield from itertools.combinations([v for v, pair in enumerate(pairs) if point in pair], 2)


class Family(NamedTuple):
    example: str
    vertices: Callable[..., int]
    edges: Callable[..., Edges]


FAMILIES = {
    "cycle": Family("cycle 12", lambda n: n, _cycle),
    "grid": Family("grid 3x4", lambda *sides: math.prod(sides), _grid),
    "hypercube": Family("hypercube 5", lambda d: 2 ** min(d, 60), lambda d: _grid(*[2] * d)),
    "line_graph": Family("line_graph 7", lambda n: math.comb(n, 2), _line_graph),
}
EXAMPLES = ", ".join(repr(family.example) for family in FAMILIES.values())


def is_named(given: Any) -> bool:
    """Is this a family's name and sizes, as in "cycle 12"?"""
    match = NAME_AND_SIZES.fullmatch(given) if isinstance(given, str) else None
    return match is not None and match[1] in FAMILIES


def _named(text: str, directed: bool | None) -> dict[str, Any]:
    if not is_named(text):
        raise BadValue("graph", f"must name a family and its size, as in {EXAMPLES}; not {text!r}")
    name, numbers = NAME_AND_SIZES.findall(text)[0]
    family = FAMILIES[name]
    sizes = [int(size) for size in re.findall(r"\d+", numbers)]
    if len(sizes) > 1 and name != "grid":
        raise BadValue("graph", f"takes one size, as in {family.example!r}; not {text!r}")
    if directed and name == "line_graph":
        raise BadValue("directed", "must be false for a line graph, whose edges have no direction")
    return {"vertices": _checked_size(family.vertices(*sizes)), "edges": family.edges(*sizes)}


def is_graph_object(given: Any) -> bool:
    """Is this a graph of NetworkX or of igraph? Neither is imported to find out."""
    return hasattr(given, "is_directed") and (hasattr(given, "nodes") or hasattr(given, "vcount"))


def as_plain(graph: Any) -> dict[str, Any]:
    """A NetworkX or igraph graph as a dict. Weights and other attributes are left out.

    Nodes named 0, 1, ... keep their numbers. Any others are numbered in the graph's own order.
    """
    if hasattr(graph, "vcount"):
        vertices = graph.vcount()
        edges = graph.get_edgelist()
        multiple = graph.has_multiple()
    else:
        nodes = list(graph.nodes)
        vertices = len(nodes)
        in_order = range(vertices) if set(nodes) == set(range(vertices)) else nodes
        number = {node: v for v, node in enumerate(in_order)}
        edges = [(number[a], number[b]) for a, b in graph.edges()]
        multiple = len(set(edges)) < len(edges)
    if multiple:
        raise BadValue("graph", "has parallel edges, which are not supported: merge them first")
    return {"vertices": vertices, "edges": list(map(list, edges)), "directed": graph.is_directed()}


def _checked_size(vertices: int) -> int:
    if not 1 <= vertices <= MAX_VERTICES:
        found = f"{vertices:,}" if vertices < 10**9 else "over a billion"
        raise BadValue("graph", f"must have from 1 to {MAX_VERTICES:,} vertices, not {found}")
    return vertices


def _checked_edges(edges: Any) -> Ints:
    if isinstance(edges, str | bytes | dict) or not np.iterable(edges):
        kinds = f"a list of edges, a NetworkX or igraph graph, or a name such as {EXAMPLES}"
        raise BadType("graph", f"must be {kinds}; not {edges!r:.60}")
    ends: list[int] = []
    for edge in np.asarray(edges).tolist() if hasattr(edges, "__array__") else edges:
        try:
            a, b = edge
            ends += (v if type(v) is int and v >= 0 else whole_number("", v) for v in (a, b))
        except (TypeError, ValueError):
            problem = f"must list edges as pairs of the vertices 0, 1, 2, ...; not {edge!r:.60}"
            raise BadValue("graph", problem) from None
        if len(ends) > 2 * MAX_EDGES:
            raise BadValue("graph", f"must have at most {MAX_EDGES:,} edges")
    _checked_size(max(ends, default=0) + 1)
    return np.array(ends, np.int64).reshape(-1, 2)


def _as_dict(given: Any, directed: Any) -> dict[str, Any]:
    """Any way to give a graph, as the way with `KEYS`."""
    if isinstance(given, str):
        return _named(given, directed)
    if is_graph_object(given):
        return as_plain(given)
    if not isinstance(given, dict):
        return {"edges": given}
    for key in given:
        if key not in KEYS:
            raise BadValue("graph", f"has the unknown key {key!r}; {suggestion(key, KEYS)}")
    return given


def _is_directed(graph: dict[str, Any], asked: Any) -> bool:
    if asked and graph.get("directed") is False:
        raise BadValue("directed", "cannot be true: the graph itself is undirected")
    directed = graph.get("directed", False) if asked is None else asked
    if not isinstance(directed, bool | np.bool_):
        raise BadType("directed", f"must be true or false, not {directed!r}", given=directed)
    return bool(directed)


def graph_from(given: Any, directed: Any = None) -> Graph:
    """The parameters `graph` and `directed`, checked. An edge that is listed twice counts once."""
    given = _as_dict(given, directed)
    directed = _is_directed(given, directed)
    edges = _checked_edges(given.get("edges", ()))
    reached = int(edges.max(initial=-1)) + 1
    vertices = _checked_size(whole_number("graph", given.get("vertices", reached)))
    if vertices < reached:
        raise BadValue("graph", f"has {vertices} vertices, from 0, but an edge at {reached - 1}")
    if "vertices" not in given and edges.min() > 0:
        message = "the graph's vertices count from 0, which is in no edge: it is coloured too"
        warnings.warn(message, UserWarning, stacklevel=2)
    edges = edges if directed else np.sort(edges, axis=1)
    packed = np.unique(edges[:, 0] * vertices + edges[:, 1])
    return Graph(vertices, np.column_stack(np.divmod(packed, vertices)), directed)
