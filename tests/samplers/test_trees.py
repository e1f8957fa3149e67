import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samplers import FiniteAction, random_tree
from samplers._core.draws import draw
from samplers._core.streams import fixed_stream
from samplers._trees.chains import Cayley, Polya
from samplers._trees.fixed_tree import draw_fixed_tree, room_for_walks
from samplers._trees.rooted import labelled_trees, shape, unlabelled_trees
from tests.samplers.harness import assert_law, assert_mean, assert_uniform, frozen, observed

POLYA_TREES = [1, 1, 2, 4, 9, 20, 48, 115, 286, 719]


def relabelled(parent, sigma):
    image = [-1] * len(parent)
    for v in range(1, len(parent)):
        image[sigma[v]] = sigma[parent[v]]
    return tuple(image)


def test_enumeration():
    assert [len(list(labelled_trees(n))) for n in range(1, 6)] == [1, 1, 3, 16, 125]
    assert [len(unlabelled_trees(n)) for n in range(1, 7)] == POLYA_TREES[:6]


@pytest.mark.parametrize("start", ["path", "star"])
@pytest.mark.parametrize("steps", [1, 2])
def test_steps_against_the_general_process(start, steps):
    group = [(0, *p) for p in itertools.permutations(range(1, 5))]
    action, sampler = FiniteAction(labelled_trees(5), group, relabelled), Polya(5, start)
    first = action.points.index(tuple(sampler.starts()[0]))
    row = np.linalg.matrix_power(action.kernel(), steps)[first]
    assert_law(frozen(draw(sampler, 20_000, steps, 1)), dict(zip(action.points, row, strict=True)))


@pytest.mark.parametrize("lengths", [(1, 2, 2, 4), (1, 1, 2, 3, 6), (1, 3, 3), (1, 1, 2, 2, 2)])
def test_fixed_trees_are_uniform_among_as_many_as_the_formula_says(lengths):
    ends = np.cumsum(lengths)
    sigma = np.arange(1, ends[-1] + 1)
    sigma[ends - 1] -= lengths
    total = round(lengths.count(1) ** (lengths.count(1) - 2))
    for d in set(lengths) - {1}:
        m, c = sum(e for e in lengths if e < d and d % e == 0), lengths.count(d)
        total *= m * (d * c + m) ** (c - 1)
    rng, walks = fixed_stream(), room_for_walks(len(sigma))
    parents = np.zeros((40 * total, len(sigma)), np.int64)
    for parent in parents:
        draw_fixed_tree(rng, sigma, parent, walks)
    trees = set(frozen(parents))
    assert len(trees) == total and all(relabelled(tree, sigma) == tree for tree in trees)
    assert_uniform(frozen(parents), trees)


@pytest.mark.parametrize("n", [4, 8])
def test_shapes_are_uniform(n):
    shapes = [shape(tree) for tree in random_tree(n, 10_000, rng=2).tolist()]
    assert len(set(shapes)) == POLYA_TREES[n - 1]
    assert_uniform(shapes, set(shapes))


@pytest.mark.parametrize(("n", "chains", "mean"), [(10, 10_000, 4.646732), (100, 2000, 44.062533)])
def test_mean_number_of_leaves(n, chains, mean):
    assert_mean(observed(Polya(n), ["leaves"], Polya(n).default_steps(), chains)[0], mean)


def test_cayley_trees_are_uniform():
    assert_uniform(frozen(draw(Cayley(5), 10_000, None, 3)), labelled_trees(5))


@given(st.integers(1, 60), st.integers(0, 2**32))
def test_observables_against_the_parent_array(n, seed):
    parent = random_tree(n, steps=3, rng=seed).tolist()

    def depth(v):
        return 1 + depth(parent[v]) if v else 0

    depths, degrees = [depth(v) for v in range(n)], [parent.count(v) + (v > 0) for v in range(n)]
    expected = [
        max(depths),
        np.bincount(depths).max(),
        len(set(range(n)) - set(parent)),
        max(degrees),
    ]
    names = ["height", "width", "leaves", "max_degree"]
    assert observed(Polya(n), names, 3, 1, seed)[:, 0].tolist() == expected


def test_a_million_vertices_need_no_recursion():
    (height,), (leaves,) = observed(Polya(10**6), ["height", "leaves"], 1, 1)
    assert 100 < height < 10**4 and abs(leaves - 10**6 / math.e) < 2000  # sd: 312
