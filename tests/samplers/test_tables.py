import itertools
import logging
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from samplers import FiniteAction, count_tables, fisher_yates_table, random_table
from samplers._jit.streams import fixed_stream
from samplers._registry import method_class, methods_of
from samplers._tables.counting import importance
from samplers._tables.kernels import lumped, unlumped
from samplers._tables.margins.sums import Margins
from tests.samplers.enumeration import all_tables, table_of
from tests.samplers.harness import assert_law, assert_mean, assert_near, assert_uniform, frozen

METHODS = [method for method in methods_of("tables") if method_class("tables", method).uniform]
small_tables = arrays(
    np.int64, array_shapes(min_dims=2, max_dims=2, max_side=4), elements=st.integers(0, 9)
)


def young_subgroup(sums):
    labels = np.repeat(range(len(sums)), sums)
    return [
        p for p in itertools.permutations(range(sum(sums))) if (labels[list(p)] == labels).all()
    ]


@pytest.mark.parametrize("method", ["lumped", "unlumped"])
@pytest.mark.parametrize(("rows", "cols"), [([3, 2], [2, 2, 1]), ([3, 3], [4, 2])])
def test_one_step_against_the_double_coset_process(method, rows, cols):
    action = FiniteAction(
        itertools.permutations(range(sum(rows))),
        itertools.product(young_subgroup(rows), young_subgroup(cols)),
        lambda s, pair: tuple(pair[0].index(s[k]) for k in pair[1]),
    )
    tables = [table_of(orbit[0], rows, cols) for orbit in action.orbits]
    assert sorted(tables) == all_tables(rows, cols)
    for table, row in zip(tables, action.lumped_kernel(), strict=True):
        start = np.reshape(table, (len(rows), -1))
        draws = random_table(rows, cols, 20_000, method=method, steps=1, start=start, rng=3)
        assert_law(frozen(draws), dict(zip(tables, row, strict=True)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rows", "cols"), [([3, 0, 4, 2], [2, 3, 0, 4]), ([1] * 4, [1] * 4), ([7, 5], [3, 1, 2, 6])]
)
def test_every_method_is_uniform(method, rows, cols):
    assert_uniform(
        frozen(random_table(rows, cols, 4000, method=method, rng=4)), all_tables(rows, cols)
    )


@given(small_tables, st.sampled_from([1, 30, 10**9]), st.sampled_from([1, 2, 8]))
def test_lengths_that_share_a_pile_stay_apart(table, scale, piles):
    usual = lumped.workspace(Margins.of(table * scale))
    ends = []
    for work in (usual, usual._replace(top=np.zeros(piles, np.uint32))):
        rng, state = fixed_stream(), table.ravel() * scale
        for _ in range(5):
            lumped.lumped_step(rng, state, work)
        ends.append(state.reshape(table.shape))
    assert np.array_equal(*ends)
    assert all((ends[0].sum(axis) == scale * table.sum(axis)).all() for axis in (0, 1))


def test_a_full_buffer_keeps_the_uniform_law():
    rows, cols, rng = [6, 6], [5, 7], fixed_stream()
    work, draws = lumped.workspace(Margins(rows, cols), room=6), []
    for start in all_tables(rows, cols) * 2000:
        table = np.array(start)
        for _ in range(3):
            lumped.lumped_step(rng, table, work)
        draws.append(tuple(table.tolist()))
    assert_uniform(draws, all_tables(rows, cols))


@given(small_tables, st.sampled_from(METHODS), st.integers(0, 2**32))
@pytest.mark.filterwarnings("ignore:steps is ignored")
def test_draws_keep_the_margins(table, method, seed):
    rows, cols = table.sum(1), table.sum(0)
    for draws in (
        random_table(rows, cols, 3, method=method, steps=5, rng=seed),
        fisher_yates_table(rows, cols, 3, rng=seed),
    ):
        assert draws.shape == (3, *table.shape) and draws.dtype == np.int64 and draws.min() >= 0
        assert (draws.sum(2) == rows).all() and (draws.sum(1) == cols).all()


@given(small_tables)
def test_starting_tables_and_permutations(table):
    margins = Margins.of(table)
    for start in (margins.corner(), margins.corner(mirrored=True), margins.independent()):
        assert start.min() >= 0
        assert (start.sum(1) == margins.rows).all() and (start.sum(0) == margins.cols).all()
    assert table_of(unlumped.permutation_of(table), margins.rows, margins.cols) == tuple(table.flat)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("table", [[[2, 3]], [[2], [0], [3]], [[0, 0], [0, 0]], [[0, 0], [4, 1]]])
def test_the_only_table(method, table):
    rows, cols = np.sum(table, 1), np.sum(table, 0)
    assert random_table(rows, cols, method=method).tolist() == table
    assert fisher_yates_table(rows, cols).tolist() == table
    assert count_tables(rows, cols).value == 1


@pytest.mark.parametrize("method", ["exact", "heat_bath", "hybrid"])
def test_margins_whose_product_passes_2_to_the_63(method):
    corner = random_table([4 * 10**11, 6 * 10**11], [5 * 10**11] * 2, 5000, method=method, rng=5)[
        :, 0, 0
    ]
    assert_uniform((corner // (4 * 10**10)).tolist(), range(10))


def test_a_large_shape_with_the_largest_total(caplog):
    sums = [5 * 10**9] * 200
    with caplog.at_level(logging.INFO, "samplers"):
        table = random_table(sums, sums, steps=30, rng=0)
    assert "auto picked hybrid" in caplog.text
    assert table.sum(0).tolist() == table.sum(1).tolist() == sums and table.min() >= 0
    with pytest.raises(ValueError, match="Use auto"):
        random_table(sums, sums, method="exact")


def test_fisher_yates_law():
    rows, cols = [3, 0, 4, 2], [2, 3, 4]
    law = {t: 1 / math.prod(map(math.factorial, t)) for t in all_tables(rows, cols)}
    assert_law(frozen(fisher_yates_table(rows, cols, 30_000, rng=6)), law)


def test_fisher_yates_beyond_numpys_limit():
    n = 10**12
    cell = (
        fisher_yates_table([0.3 * n, 0.7 * n], [0.4 * n, 0.6 * n], 5000, rng=7)[:, 0, 0]
        - 12 * n // 100
    )
    assert_mean(cell, 0)
    assert_mean(cell**2.0, n * 0.3 * 0.7 * 0.4 * 0.6)


@pytest.mark.parametrize(
    ("rows", "cols", "truth"),
    [
        *(([k] * 4, [k] * 4, count) for k, count in enumerate([24, 282, 2008, 10147, 40176], 1)),
        ([220, 215, 93, 64], [108, 286, 71, 127], 1225914276768514),
        (
            [9558, 11110, 3635, 778, 182],
            [6116, 10928, 5173, 3046],
            23196436596128897574829611531938753,
        ),
        ([10**11] * 3, [10**11] * 3, math.comb(10**11 + 2, 2) + 3 * math.comb(10**11 + 3, 4)),
    ],
)
@pytest.mark.parametrize("uniform_will_do", [0, 2], ids=["uniform", "guided"])
def test_published_counts(monkeypatch, rows, cols, truth, uniform_will_do):
    monkeypatch.setattr(importance, "UNIFORM_WILL_DO", uniform_will_do)
    count = count_tables(rows, cols, samples=40_000, rng=8)
    assert count.converged and count.relative_error < 0.03
    assert_near(count.value, count.standard_error + 1e-9 * truth, float(truth))


def test_counts_beyond_a_double():
    count = count_tables([1] * 200, [2] * 100, samples=200, rng=9)
    assert count.value == math.inf and "e+344" in str(count)
    assert_near(count.log_value, count.relative_error + 1e-7, math.lgamma(201) - 100 * math.log(2))


def test_two_long_rows_against_inclusion_and_exclusion():
    J, c, r = 60, 10**9, 25 * 10**9
    terms = (math.comb(J, k) * math.comb(r - k * (c + 1) + J - 1, J - 1) for k in range(25))
    truth = sum(term if k % 2 == 0 else -term for k, term in enumerate(terms))
    count = count_tables([r, J * c - r], [c] * J, samples=4000, rng=10)
    assert count.converged
    assert_near(count.log_value, count.relative_error, math.log(truth))


def test_degenerate_weights_are_flagged(monkeypatch):
    plain = importance._workspace
    monkeypatch.setattr(importance, "_workspace", lambda r, c, guided: plain(r, c, False))
    with pytest.warns(RuntimeWarning, match="not converged"):
        assert not count_tables([500] * 20, [500] * 20, samples=2000, rng=0).converged


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"rows": [1, 2], "cols": [4]}, "add up to 4, but rows to 3"),
        ({"rows": [-1, 2], "cols": [1]}, "at least 0"),
        ({"rows": [], "cols": []}, "at least one row"),
        ({"rows": [10**12, 1], "cols": [10**12, 1]}, "total of at most"),
        ({"rows": [1] * 1001, "cols": [1] * 1001}, "limits are"),
        ({"rows": [1, 1], "cols": [1, 1], "start": [[2, 0], [0, 0]]}, "row and column sums"),
        ({"rows": [10**8] * 2, "cols": [10**8] * 2, "method": "unlumped"}, "unlumped"),
        ({"rows": [10**8] * 2, "cols": [10**8] * 2, "method": "lumped"}, "steps must be given"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        random_table(**arguments)
