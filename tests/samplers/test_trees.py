import functools
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samplers import FiniteAction, random_tree
from samplers._engine.draws import draw
from samplers._jit.streams import fixed_stream
from samplers._trees.chains import Cayley, Exact, Polya
from samplers._trees.exact import RHO, SERIES_FROM, scaled_counts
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


@pytest.mark.parametrize(
    ("n", "method"), [(4, "burnside"), (8, "burnside"), (2, "exact"), (7, "exact"), (9, "exact")]
)
def test_shapes_are_uniform(n, method):
    shapes = [shape(tree) for tree in random_tree(n, 10_000, method=method, rng=2).tolist()]
    assert len(set(shapes)) == POLYA_TREES[n - 1]
    assert_uniform(shapes, set(shapes))


@pytest.mark.parametrize(("n", "chains", "mean"), [(10, 10_000, 4.646732), (100, 2000, 44.062533)])
def test_mean_number_of_leaves(n, chains, mean):
    assert_mean(observed(Polya(n), ["leaves"], Polya(n).default_steps(), chains)[0], mean)


def test_cayley_trees_are_uniform():
    assert_uniform(frozen(draw(Cayley(5), 10_000, None, 3)), labelled_trees(5))


def test_exact_trees_have_the_stationary_law_of_the_chain_labels_and_all():
    group = [(0, *p) for p in itertools.permutations(range(1, 5))]
    orbits = FiniteAction(labelled_trees(5), group, relabelled).orbits
    law = {tree: 1 / len(orbit) for orbit in orbits for tree in orbit}
    assert_law(frozen(draw(Polya(5).exact_sampler(), 20_000, None, 4)), law)
    with pytest.raises(AssertionError, match="wrong law"):
        assert_law(frozen(draw(Cayley(5), 20_000, None, 4)), law)


@functools.cache
def trees_and_leaves(n):
    """For each size to n, the number of trees and of the leaves in them all, as exact integers.

    With T and L for their generating functions, L(x) = x + T(x) (L(x) + L(x^2) + L(x^3) + ...).
    """
    trees, leaves, b, c = [0, 1], [0, 1], [0] * (n + 1), [0] * (n + 1)
    for m in range(1, n):
        for s in range(m, n + 1, m):
            b[s], c[s] = b[s] + m * trees[m], c[s] + leaves[m]
        leaves.append(sum(c[s] * trees[m + 1 - s] for s in range(1, m + 1)))
        trees.append(sum(b[s] * trees[m + 1 - s] for s in range(1, m + 1)) // m)
    return trees, leaves


def test_scaled_counts_on_both_sides_of_the_switch_to_the_series():
    trees, _ = trees_and_leaves(2 * SERIES_FROM)
    assert trees[1:11] == POLYA_TREES
    sizes = [*range(1, 30), *range(SERIES_FROM - 3, SERIES_FROM + 3), 2 * SERIES_FROM]
    expected = [float(trees[m] * Fraction(RHO) ** m) for m in sizes]
    assert scaled_counts(max(sizes))[0][sizes] == pytest.approx(expected, rel=2e-13, abs=0)


def test_the_chances_of_a_split_add_up_to_one_at_every_scale():
    t, b = scaled_counts(10**6)
    for n in [2, 3, 499, 500, 501, 700, 1000, 10**4, 10**5, 10**6]:
        assert abs(math.fsum(b[1:n] * t[n - 1 : 0 : -1]) / ((n - 1) * t[n]) - 1) < 1e-12


@pytest.mark.parametrize("n", [30, 1000])
def test_leaves_of_exact_trees(n):
    trees, leaves = trees_and_leaves(2 * SERIES_FROM)
    assert_mean(observed(Exact(n), ["leaves"], 1, 8000)[0], leaves[n] / trees[n])


def test_a_large_exact_tree_is_a_tree_with_the_share_of_leaves_of_a_polya_tree():
    parent = random_tree(200_000, method="exact", rng=0)
    leaves = len(parent) - len(np.unique(parent[1:]))
    assert abs(leaves - 0.4381562 * len(parent)) < 600  # Robinson and Schwenk (1975); sd: 150
    ancestor = parent.clip(0)
    for _ in range(18):
        ancestor = ancestor[ancestor]
    assert parent[0] == -1 and not ancestor.any()


def test_methods():
    assert random_tree(1, method="exact").tolist() == [-1]
    with pytest.warns(UserWarning, match="steps is ignored"):
        random_tree(5, method="exact", steps=3)
    with pytest.raises(ValueError, match="method must be one of burnside, exact"):
        random_tree(5, method="cayley")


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
