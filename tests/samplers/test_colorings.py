import itertools
import math
import pickle
import sys

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import samplers
from samplers import FiniteAction
from samplers._colorings.chains import Colorings
from samplers._colorings.graphs import graph_from
from samplers._colorings.stabilizer import draw_element, stabilizer_chain
from samplers._colorings.symmetries import Symmetries
from samplers._engine.draws import draw
from samplers._jit.streams import fixed_stream
from tests.samplers.harness import assert_law, assert_uniform, frozen


def automorphisms(graph, colors=None):
    """All of them, by NetworkX's search."""
    network = nx.DiGraph() if graph.directed else nx.Graph()
    for v in range(graph.vertices):
        network.add_node(v, color=0 if colors is None else colors[v])
    network.add_edges_from(graph.edges.tolist())
    matcher = nx.isomorphism.DiGraphMatcher if graph.directed else nx.isomorphism.GraphMatcher
    found = matcher(network, network, lambda a, b: a == b).isomorphisms_iter()
    return [tuple(images[v] for v in range(graph.vertices)) for images in found]


def general_process(sampler):
    points = itertools.product(range(sampler.colors), repeat=sampler.n)
    return FiniteAction(
        points, automorphisms(sampler.plain_graph), lambda x, g: tuple(x[v] for v in g)
    )


@pytest.mark.parametrize(
    ("given_graph", "colors", "order"),
    [
        ("hypercube 3", [0] * 8, 48),
        ("hypercube 4", [1] + [0] * 14 + [1], 48),
        (nx.petersen_graph(), [0] * 10, 120),
        (nx.complete_bipartite_graph(3, 3), [0, 1, 0, 1, 0, 0], 8),
        (nx.balanced_tree(2, 3), [0] * 15, 128),
        (nx.disjoint_union(nx.cycle_graph(5), nx.cycle_graph(5)), [0] * 10, 200),
        (nx.cycle_graph(12, nx.DiGraph), [0, 0, 1] * 4, 4),
    ],
)
def test_the_element_of_the_stabilizer_is_uniform(given_graph, colors, order):
    graph, rng = graph_from(given_graph), fixed_stream()
    symmetries, group = Symmetries(graph), automorphisms(graph, colors)
    assert len(group) == order
    assert_uniform(frozen([symmetries.draw(rng, np.array(colors)) for _ in range(6000)]), group)


def test_a_product_of_random_generators_would_be_caught():
    graph, rng = graph_from("hypercube 3"), np.random.default_rng(0)
    generators = np.array(igraph.Graph(graph.edges.tolist()).automorphism_group())
    products = np.tile(np.arange(8), (6000, 1))
    for _ in range(10):
        products = np.take_along_axis(products, rng.choice(generators, 6000), 1)
    with pytest.raises(AssertionError, match="wrong law"):
        assert_uniform(frozen(products), automorphisms(graph))


def test_generators_in_no_helpful_order_still_give_a_uniform_element():
    class Complete(igraph.Graph):
        def automorphism_group(self, color):
            if len(set(color)) == 1:
                return [[1, 2, 3, 4, 0], [1, 0, 2, 3, 4]]
            return super().automorphism_group(color=color)

    chain, rng = stabilizer_chain(Complete.Full(5), np.zeros(5, int)), fixed_stream()
    elements = frozen([draw_element(rng, chain, 5) for _ in range(6000)])
    assert_uniform(elements, itertools.permutations(range(5)))


@given(st.integers(1, 6), st.booleans(), st.floats(0, 1), st.integers(1, 2), st.integers(0))
def test_stabilizers_of_random_graphs_with_loops(n, directed, density, colors, seed):
    rng = np.random.default_rng(seed)
    edges, color = np.argwhere(rng.random((n, n)) < density), rng.integers(colors, size=n)
    graph = graph_from({"vertices": n, "edges": edges}, directed)
    symmetries, group, stream = Symmetries(graph), automorphisms(graph, color), fixed_stream()
    assert symmetries.log_order(color) == pytest.approx(math.log(len(group)))
    assert {tuple(symmetries.draw(stream, color)) for _ in range(10)} <= set(group)


@pytest.mark.parametrize(
    "sampler", [Colorings("cycle 4", 3), Colorings("cycle 6", directed=True), Colorings("grid 2x3")]
)
def test_steps_against_the_general_process(sampler):
    action = general_process(sampler)
    for chain in (sampler, sampler.distant_start()):
        row = np.linalg.matrix_power(action.kernel(), 2)[action.points.index(tuple(chain.first))]
        assert_law(frozen(draw(chain, 4000, 2, 0)), dict(zip(action.points, row, strict=True)))


@pytest.mark.parametrize(
    ("graph", "directed", "count"),
    [("hypercube 3", None, 22), ("line_graph 5", None, 34), ("cycle 12", True, 352)],
)
def test_orbits_are_uniform_and_as_many_as_published(graph, directed, count):
    sampler = Colorings(graph, 2, directed)
    orbits = general_process(sampler).orbits
    orbit_of = {x: number for number, orbit in enumerate(orbits) for x in orbit}
    assert len(orbits) == count
    chain = samplers.sampler("colorings.burnside", graph=graph, directed=directed)

    def orbit(x) -> int:
        return orbit_of[tuple(x)]

    found = chain.trace(orbit, 60_000, thin=15, rng=0)["orbit"][0, 1:]
    assert_uniform(found.tolist(), range(count))


def test_a_thousand_vertices():
    chain = samplers.sampler("colorings.burnside", graph="hypercube 10")
    found = chain.trace(["log_stabilizer", "ones"], 40, rng=0)
    assert found["log_stabilizer"][0, 0] == pytest.approx(math.log(2**10 * math.factorial(10)))
    assert found["log_stabilizer"][0, -1] == 0 and abs(found["ones"][0, -1] - 512) < 4 * 16
    star = samplers.sampler("colorings.burnside", graph=nx.star_graph(3000))
    leaves = star.draw(steps=5, rng=0)[1:].sum()
    log_order = star.observe("log_stabilizer", 1, steps=5, rng=0)["log_stabilizer"]
    assert log_order == pytest.approx(math.lgamma(leaves + 1) + math.lgamma(3001 - leaves))


@pytest.mark.parametrize(
    ("name", "network"),
    [
        ("cycle(7)", nx.cycle_graph(7)),
        ("cycle 2", nx.path_graph(2)),
        ("grid 3x4", nx.grid_2d_graph(3, 4)),
        ("grid(2, 3, 2)", nx.grid_graph([2, 3, 2])),
        ("hypercube 4", nx.hypercube_graph(4)),
        ("line_graph 5", nx.line_graph(nx.complete_graph(5))),
    ],
)
def test_named_families(name, network):
    assert nx.is_isomorphic(nx.Graph(graph_from(name).edges.tolist()), network)


def test_every_form_of_one_graph_gives_the_same_draws():
    named = nx.DiGraph([("x", "y"), ("y", "z"), ("z", "x")])
    numbered = nx.DiGraph([(2, 0), (1, 2), (0, 1)])
    named.add_node("alone")
    numbered.add_node(3)
    edges = [(0, 1), (1, 2), (2, 0)]
    forms = [
        {"graph": named},
        {"graph": numbered},
        {"graph": igraph.Graph(4, edges, directed=True)},
        {"graph": {"vertices": 4, "edges": np.array(edges * 2, float)}, "directed": True},
    ]
    chains = [samplers.sampler("colorings.burnside", **form) for form in forms]
    chains.append(pickle.loads(pickle.dumps(chains[0])))
    draws = np.array([chain.draw(20, steps=3, rng=0) for chain in chains])
    assert draws.shape == (5, 20, 4) and (draws == draws[0]).all()
    assert len(automorphisms(graph_from(named, directed=False))) == 6


def test_vertices_that_count_from_one_get_a_warning():
    with pytest.warns(UserWarning, match="count from 0"):
        assert graph_from([(1, 2), (2, 3)]).vertices == 4


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"graph": "cycle 5"}, "steps must be given"),
        ({"graph": "cycle 5", "colors": 0}, "colors must be at least 1"),
        ({"graph": "cycle 5", "directed": "yes"}, "directed must be true or false"),
        ({"graph": "cicle 5"}, "as in 'cycle 12'"),
        ({"graph": "cycle 5 5"}, "takes one size"),
        ({"graph": "hypercube 999999"}, "1 to 5,000 vertices"),
        ({"graph": "line_graph 5", "directed": True}, "must be false"),
        ({"graph": []}, "1 to 5,000 vertices, not 0"),
        ({"graph": [(0, 10**30)]}, "1 to 5,000 vertices"),
        ({"graph": 5}, "must be a list of edges"),
        ({"graph": [(0, -1)]}, "pairs of the vertices"),
        ({"graph": [("a", "b")]}, "pairs of the vertices"),
        ({"graph": np.ones((3, 3), int)}, "pairs of the vertices"),
        ({"graph": {"vertices": 2, "edges": [(0, 2)]}}, "an edge at 2"),
        ({"graph": {"edge": [(0, 1)]}}, "did you mean 'edges'"),
        ({"graph": nx.MultiGraph([(0, 1), (1, 0)])}, "parallel edges"),
        ({"graph": nx.path_graph(3), "directed": True}, "itself is undirected"),
    ],
)
def test_refusals(params, words):
    with pytest.raises(ValueError, match=words):
        samplers.sampler("colorings.burnside", **params).draw()


def test_without_igraph_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    assert Colorings("cycle 5").n == 5  # so a stored run still opens
    with pytest.raises(ValueError, match="the extra 'graphs'"):
        samplers.sampler("colorings.burnside", graph="cycle 5")
