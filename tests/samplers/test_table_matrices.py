"""Exact transition matrices of the table chains, and the twisted process."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import poch

import samplers
from samplers._tables.chains.twisted import Twisted
from samplers._tables.chains.uniform import HeatBath, Lumped
from tests.samplers.enumeration import all_tables, table_of
from tests.samplers.harness import assert_law, frozen
from tests.samplers.test_bounded import no_diagonal, tables_within
from tests.samplers.test_tables import young_subgroup

CHAINS = [
    ("lumped", {}),
    ("unlumped", {}),
    ("heat_bath", {}),
    ("hybrid", {}),
    ("twisted", {"theta": 0.3}),
    ("twisted", {"theta": 7}),
]


def chain_on(method, rows, cols, **more):
    return samplers.sampler(f"tables.{method}", rows=rows, cols=cols, **more)


def twisted_weight(table, theta):
    return math.prod(poch(theta, t) / math.factorial(t) for t in table)


def cycles_of(permutation):
    """Their number: the points that are the least of their cycles."""

    def is_least(point):
        image = permutation[point]
        while image > point:
            image = permutation[image]
        return image == point

    return sum(map(is_least, range(len(permutation))))


def by_the_definition(rows, cols, theta):
    """Draw (h, k) with h s = s k, weighted by theta^cycles; then a uniform t with h t = t k."""
    tables = all_tables(rows, cols)
    points = np.array(list(itertools.permutations(range(sum(rows)))))
    orbit = np.array([tables.index(table_of(s, rows, cols)) for s in points])
    joint = np.zeros((len(tables), len(tables)))
    for h, k in itertools.product(young_subgroup(rows), young_subgroup(cols)):
        fixed = (np.array(h)[points] == points[:, list(k)]).all(1)
        if fixed.any():
            counts = np.bincount(orbit[fixed], minlength=len(tables))
            joint += theta ** cycles_of(h) * np.outer(counts, counts) / fixed.sum()
    return joint / joint.sum(1, keepdims=True)


@pytest.mark.parametrize("theta", [1, 0.5, 3])
@pytest.mark.parametrize(
    ("rows", "cols"), [([3, 3], [4, 2]), ([1, 3, 2], [2, 0, 2, 2]), ([2, 4], [1, 1, 4])]
)
def test_the_burnside_matrix_against_the_group(rows, cols, theta):
    chain = chain_on("twisted", rows, cols, theta=theta)
    truth = by_the_definition(rows, cols, theta)
    assert frozen(chain.states()) == all_tables(rows, cols)
    assert np.allclose(chain.kernel(), truth, rtol=1e-11, atol=0)
    assert np.allclose(chain_on("lumped", rows, cols).kernel(), truth) == (theta == 1)


@pytest.mark.parametrize(
    ("sums", "second"),
    [([3, 3], 0.567345), ([6, 6], 0.723982), ([10, 10], 0.807776), ([3, 3, 3], 0.494260)],
)
def test_second_eigenvalues_that_brute_force_gave(sums, second):
    values = np.linalg.eigvalsh(chain_on("lumped", sums, sums).kernel())
    assert values[-2] == pytest.approx(second, abs=1e-6)


def test_a_sweep_against_moves_made_one_by_one():
    rows, cols = [4, 3, 2], [5, 3, 1]  # heaviest first
    tables = all_tables(rows, cols)
    move = np.zeros((len(tables), len(tables)))
    pairs = [(1, 0), (2, 0), (2, 1)]
    for (i, k), (j, l) in itertools.product(pairs, pairs):
        chance = ((k == l == 0) / 4 + 3 / 4 / (i * j)) / 4
        outside = np.ones((3, 3), bool)
        outside[np.ix_([i, k], [j, l])] = False
        rest = np.array(tables)[:, outside.ravel()]
        same = (rest[:, None] == rest).all(2)
        move += chance * same / same.sum(1, keepdims=True)
    found = chain_on("heat_bath", rows, cols).kernel()
    assert np.allclose(found, np.linalg.matrix_power(move, 4), rtol=1e-12)


@pytest.mark.parametrize(("method", "more"), CHAINS)
@pytest.mark.parametrize(("rows", "cols"), [([2, 0, 5, 3], [4, 1, 5]), ([3, 3], [4, 1, 1])])
def test_matrices_against_the_compiled_step(method, more, rows, cols):
    chain = chain_on(method, rows, cols, **more)
    tables = frozen(chain.states())
    matrix = chain.kernel()
    for k in (0, len(tables) // 2):
        started = chain_on(method, rows, cols, start=chain.states()[k], **more)
        draws = frozen(started.draw(10_000, steps=1, rng=k))
        assert_law(draws, dict(zip(tables, matrix[k], strict=True)))
        lazier = 0.85 * matrix[k] + 0.15 * (np.arange(len(tables)) == k)
        with pytest.raises(AssertionError, match="wrong law"):
            assert_law(draws, dict(zip(tables, lazier, strict=True)))


@pytest.mark.parametrize("seed", range(8))
def test_matrices_are_reversible_on_random_margins(seed):
    rng = np.random.default_rng(seed)
    table = rng.multinomial(9, np.full(9, 1 / 9)).reshape(3, 3)[: 1 + seed % 3]
    for method, more in CHAINS:
        chain = chain_on(method, table.sum(1), table.sum(0), **more)
        law = np.array([twisted_weight(t, more.get("theta", 1)) for t in frozen(chain.states())])
        flow = law[:, None] * chain.kernel()
        assert np.allclose(flow, flow.T, rtol=1e-10) and np.allclose(flow.sum(1), law)


def test_states_keep_the_bounds():
    chain = chain_on("bounded", [4, 3, 2], [3, 3, 3], at_most=no_diagonal(3))
    assert frozen(chain.states()) == tables_within([4, 3, 2], [3, 3, 3], no_diagonal(3))


@pytest.mark.parametrize(
    ("kind", "sums", "words"),
    [
        (Lumped, [10**9] * 30, "at most 11,111 tables"),
        (HeatBath, [5000, 5000], "at most 3,000 tables"),
        (Lumped, [500, 500], "a total of 200"),
        (Lumped, [60, 60], "smaller or fewer sums"),
    ],
)
def test_large_problems_are_refused(kind, sums, words):
    with pytest.raises(ValueError, match=words):
        kind(rows=sums, cols=sums).check_transitions()


@pytest.mark.parametrize("theta", [0.2, 1, 4, 1e9])
def test_default_twisted_draws_have_the_twisted_law(theta):
    rows, cols = [5, 4, 2], [3, 2, 6]
    draws = frozen(chain_on("twisted", rows, cols, theta=theta).draw(3000, rng=1))
    law = {table: twisted_weight(table, theta) for table in all_tables(rows, cols)}
    assert_law(draws, law)
    claimed = Twisted(rows=rows, cols=cols, theta=theta).stationary_law(list(law))
    assert np.allclose(claimed, np.array(list(law.values())) / sum(law.values()))


@pytest.mark.parametrize(("theta", "truth"), [(10, 0.0744733), (100, 0.327442)])
def test_twisted_volumes_that_enumeration_gave(theta, truth):
    table = [[12, 20, 18], [25, 51, 28], [9, 28, 14]]
    chain = samplers.sampler("tables.twisted", table=table, theta=theta)
    assert_law(chain.observe("hit", 4000, rng=2)["hit"].tolist(), {1: truth, 0: 1 - truth})


def test_nothing_that_needs_uniform_tables_takes_twisted_ones():
    table = [[3, 1], [1, 3]]
    for call in (
        lambda: samplers.random_table([4, 4], [4, 4], method="twisted"),
        lambda: samplers.volume_test(table, method="twisted"),
        lambda: samplers.besag_clifford(table, method="twisted"),
        lambda: Twisted(table).counting_stages,
    ):
        with pytest.raises(ValueError, match="not uniform"):
            call()
    assert Twisted(table, theta=2).exact_sampler() is None


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ([[2, 1], [0, 1]], "row 1 adds up to 3, not 2"),
        ([[2, 0], [2, 0]], "column 1 adds up to 4, not 2"),
        ([[3, -1], [-1, 3]], "counts from 0 to 4"),
        ([[2, 0], [0, 2]], "allows only 1"),
    ],
)
def test_a_step_refuses_what_is_no_state(state, words):
    with pytest.raises(ValueError, match=words):
        chain_on("bounded", [2, 2], [2, 2], at_most=1).step(state)
