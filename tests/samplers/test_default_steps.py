"""Default steps on margins that nobody chose, and on lopsided ones whose law is known."""

import numpy as np
import pytest
from scipy.stats import norm

import samplers
from benchmarks import margin_search
from samplers._tables.chains.bounded import Bounded
from samplers._tables.chains.twisted import Twisted
from samplers._tables.chains.uniform import Auto, HeatBath, Hybrid, Lumped, _quickest_to_settle
from samplers._tables.kernels import costs, heat_bath
from tests.samplers.harness import assert_cdf, assert_law, assert_mean, assert_uniform, frozen
from tests.samplers.test_bounded import band, tables_within

QUICK = {"most_cells": 400, "effort": 2 * 10**6}


def one_heavy_column(J):
    return {"rows": [950 * J, 950 * J, 100 * J], "cols": [1000 * J] + [1000] * J}


def block_score(tables):
    """Given row 3, a light column splits what it has left uniformly, so this is standard normal."""
    first = tables[:, 0, 1:]
    left = first + tables[:, 1, 1:]
    return (first - left / 2).sum(1) / np.sqrt((left * (left + 2) / 12).sum(1))


def assert_standard_normal(scores):
    assert_cdf(scores, norm)
    assert_mean(scores, 0)
    assert_mean(scores**2, 1)


@pytest.mark.parametrize("method", ["auto", "heat_bath"])
def test_one_heavy_column_from_the_corner(method):
    chain = samplers.sampler(f"tables.{method}", **one_heavy_column(1000))
    assert_standard_normal(block_score(chain.draw(100, rng=0)))
    assert_standard_normal(block_score(chain.draw(100, steps=45, rng=1)))
    with pytest.raises(AssertionError):
        assert_standard_normal(block_score(chain.draw(100, steps=10, rng=2)))


@pytest.mark.slow
def test_one_heavy_column_from_the_typical_start():
    problem = one_heavy_column(5000)
    assert Hybrid(**problem).steps_from_typical() < 100
    assert_standard_normal(block_score(samplers.random_table(**problem, size=200, rng=0)))


def test_stored_chains_without_a_pivot_are_known_to_need_more():
    lopsided = Hybrid(**one_heavy_column(300))
    assert lopsided.steps_needed_by(2) > 2 * lopsided.steps_needed_by(3)
    even = Hybrid(rows=[500] * 10, cols=[500] * 10)
    assert even.steps_needed_by(2) == even.steps_needed_by(3) == even.default_steps()


def test_the_lumped_chain_waits_for_a_heavy_column():
    """The light columns are fair coins, whose total moves by about 1 in a step."""
    J = 60
    draws = samplers.sampler("tables.lumped", rows=[J, J], cols=[J] + [1] * J).draw(500, rng=0)
    assert_mean(draws[:, 0, 0], J / 2)
    assert_mean((draws[:, 0, 0] - J / 2) ** 2, J / 4)


@pytest.mark.parametrize("seed", range(1, 13))
def test_random_margins(seed):
    for row in margin_search.by_rule(seed, **QUICK):
        assert row["margin"] >= 2, row


def test_where_auto_takes_sweeps_alone_they_are_enough():
    margins = []
    for seed in range(150):
        rows, cols = margin_search.random_margins(seed, 2000)
        hybrid = Hybrid(rows=rows, cols=cols, start="typical")
        chain = _quickest_to_settle(hybrid)
        if chain is not hybrid:
            case = margin_search.Case(hybrid, seed, QUICK["effort"])
            margins.append(case.judge(chain, chain.steps_from_typical()).margin)
    assert margins and min(margins) >= 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [margin_search.random_bounded, margin_search.random_twisted])
def test_pilots_on_random_problems(make, seed):
    (row,) = margin_search.by_pilot(make(seed, most_cells=100), seed, QUICK["effort"])
    assert row["margin"] >= 2, row


def test_the_search_finds_a_default_that_is_too_short():
    chain = Hybrid(**one_heavy_column(100))
    case = margin_search.Case(chain, seed=0, effort=QUICK["effort"])
    assert case.judge(chain, default=4).margin < 1


@pytest.mark.parametrize("seed", range(30))
def test_the_typical_means_fit_random_margins(seed):
    rows, cols = margin_search.random_margins(seed, most_cells=3000)
    chain = Hybrid(rows=rows, cols=cols)
    means = chain.margins.typical_means
    assert np.allclose(means.sum(1), np.sort(rows)[::-1], rtol=1e-3)
    assert np.allclose(means.sum(0), np.sort(cols)[::-1], rtol=1e-3)
    assert 1 < chain.steps_from_typical() < chain.default_steps() < 10**4


@pytest.mark.parametrize("seed", range(30))
def test_the_typical_means_fit_small_sums_beside_huge_ones(seed):
    rng = np.random.default_rng(seed)
    table = rng.choice(
        [0, 1, 3, 1000, 10**10], rng.integers(2, 7, 2), p=[0.4, 0.3, 0.2, 0.05, 0.05]
    )
    table[0, 0] = 5 * 10**11
    table[1, 1] += 1
    margins = Hybrid(table).margins
    assert np.allclose(margins.typical_means.sum(1), margins.row_lines.sums, rtol=1e-3)
    assert np.allclose(margins.typical_means.sum(0), margins.col_lines.sums, rtol=1e-3)


def test_every_pair_of_lines_can_be_picked():
    pivot, other = heat_bath.pair_chances(300, holds_coin=True)
    assert (other[np.tril_indices(300, -1)] > 0).all()
    assert pivot.sum() == pytest.approx(1) and other.sum() == pytest.approx(1)


def test_a_small_diagonal_gets_worms():
    sums = [300] * 3
    at_most = np.where(np.eye(3), 1, np.inf)
    assert Bounded(rows=sums, cols=sums, at_most=at_most).default_steps() < 500
    draws = samplers.random_table(sums, sums, 4000, at_most=at_most, rng=0)
    # The diagonal and one more cell determine the table, which is one of 8 families.
    law = {}
    for a, b, c in np.ndindex(2, 2, 2):
        x = np.arange(301)
        cells = [300 - a - x, 300 - b - x, x + a - c, x + b - c, 300 + c - a - b - x]
        for value in x[np.min(cells, axis=0) >= 0]:
            key = a, b, c, value // 30
            law[key] = law.get(key, 0) + 1
    found = np.column_stack([draws.diagonal(axis1=1, axis2=2), draws[:, 0, 1] // 30])
    assert_law(frozen(found), law)


def test_worms_go_round_many_small_cells():
    """The wide cells make one cycle of 24, along which the tables are nearly a segment."""
    sums = [10**6] * 12
    at_most = np.maximum(band(12, [0, 1]), 1)
    draws = samplers.random_table(sums, sums, 200, at_most=at_most, rng=0)
    assert_uniform((draws[:, 0, 0] // (2 * 10**5)).tolist(), range(5))


def test_bounds_of_three_sizes_against_enumeration():
    problem = [9, 8, 7], [8, 8, 8], [[1, 9, 3], [3, 1, 9], [9, 9, 0]]
    tables = tables_within(*problem)
    draws = samplers.random_table(*problem[:2], 40 * len(tables), at_most=problem[2], rng=0)
    assert_uniform(frozen(draws), tables)


def test_equal_bounds_need_no_worms():
    for at_most in (1, 3):
        assert Bounded(rows=[6] * 9, cols=[6] * 9, at_most=at_most).workspace().worms.worms == 0


def test_the_better_move_gets_nearly_all_of_the_time():
    def lumped_time(rows):
        chain = Hybrid(rows=rows, cols=rows)
        return chain.lumped_share * costs.lumped_step(chain.margins) / chain.step_cost

    assert lumped_time([3] * 100) > 0.95
    assert lumped_time([3000] * 30) < 0.05
    assert lumped_time([10**6] + [1] * 300) < 0.9  # the heavy cell needs sweeps


def test_auto_makes_whole_draws_exactly_where_that_is_cheaper():
    problem = {"rows": [50] * 6, "cols": [50] * 6}
    assert not Auto(**problem).independent and Auto(**problem).for_default_draws().independent
    for kind in (Hybrid, HeatBath, Lumped):
        assert not kind(**problem).for_default_draws().independent


@pytest.mark.parametrize("seed", range(12))
def test_exact_distances_after_the_default_steps(seed):
    """From the worst start, in total variation, on small lopsided margins."""
    rng = np.random.default_rng(seed)
    shape = [(2, 2), (2, 3), (3, 3), (2, 5)][seed % 4]
    chances = np.outer(*(rng.dirichlet(np.ones(lines)) for lines in shape))
    table = np.eye(*shape, dtype=int) + rng.multinomial(12, chances.ravel()).reshape(shape)
    twisted = [Twisted(table, theta=theta) for theta in (0.03, 0.4, 20)]
    for chain in (Hybrid(table), HeatBath(table), Lumped(table), *twisted):
        chain.check_transitions()
        laws = np.linalg.matrix_power(chain.transition_matrix(), chain.default_steps())
        distances = np.abs(laws - chain.stationary_law(chain.states())).sum(1) / 2
        assert distances.max() < 1e-4, chain
