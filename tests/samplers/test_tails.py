"""Ties, Monte Carlo p-values, the estimate type and the rule for "converged"."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

import samplers
from samplers._estimates.diagnostics import has_converged, precision
from samplers._estimates.estimate import exactly, power, product, weighted_mean
from samplers._estimates.tails import null_moments, tails


@pytest.mark.parametrize(
    ("row", "other_row", "column"),
    [(200, 200, 200), (33, 34, 33), (8, 10**6, 8), (12, 10**4, 15), (90, 50, 61)],
)
def test_probabilities_of_tables_tie_only_where_fractions_do(row, other_row, column):
    corners = range(max(0, column - other_row), min(row, column) + 1)
    ways = [math.comb(row, k) * math.comb(other_row, column - k) for k in corners]
    chances = stats.hypergeom.pmf(corners, row + other_row, row, column)
    for its_ways, chance in zip(ways, chances, strict=True):
        found = tails(chances, chance)
        assert found.at_most == sum(other <= its_ways for other in ways)
        assert found.tied == ways.count(its_ways)


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
@pytest.mark.parametrize("shape", [lambda x: x, abs, lambda x: x * x])
def test_zeros_that_are_left_by_cancellation_tie(scale, shape):
    rng = np.random.default_rng(1)
    scores = [Fraction(k, 10) for k in (-7, -3, -1, 1, 3, 7)]
    counts = rng.integers(6, size=(3000, 6))
    exact = [shape(sum(s * int(c) for s, c in zip(scores, row, strict=True))) for row in counts]
    rounded = scale * shape((counts * np.array(scores, float)).sum(1))
    assert len({x for x, truth in zip(rounded, exact, strict=True) if truth == 0}) > 2
    zeros = [k for k, truth in enumerate(exact) if truth == 0]
    for k in itertools.chain(zeros[:10], range(10)):
        found = tails(rounded, rounded[k])
        assert found.tied == exact.count(exact[k])
        assert found.at_most == sum(value <= exact[k] for value in exact)


def _random_tables(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 10 ** rng.uniform(1, 7), rng.integers(2, 7))
    cols = rng.multinomial(rows.sum(), rng.dirichlet([3] * rng.integers(2, 7)))
    return samplers.random_table(rows, cols, 300, rng=rng), np.outer(rows, cols) / rows.sum()


@pytest.mark.parametrize("seed", range(20))
def test_a_sum_of_residuals_is_always_zero(seed):
    tables, expected = _random_tables(seed)
    sums = (tables - expected).sum((1, 2))
    assert tails(sums, sums[0]).all_tied
    assert math.isnan(null_moments(sums, sums[0]).effect_size)


def test_a_constant_in_single_precision_is_a_constant():
    terms = np.random.default_rng(0).random(30, np.float32)
    orders = np.random.default_rng(1).permuted(np.tile(terms, (500, 1)), axis=1)
    sums = orders.sum(1).astype(float)
    assert len(set(sums)) > 1
    assert tails(sums, sums[0]).all_tied
    assert null_moments(sums, sums[0]).sd == 0


def test_tiny_values_that_are_real_are_not_rounding():
    halves = 0.5 ** np.arange(40.0, 46)
    assert tails(halves, halves[2])[1:] == (4, 1)
    assert tails(3 * halves, 3 * halves[2])[1:] == (4, 1)
    assert tails(2.0**-600 * np.arange(7), 2.0**-599)[1:] == (3, 1)
    assert tails(2.0**-50 * np.arange(-1, 2), 5e-7)[1:] == (3, 0)
    sevenths = 1e-12 * np.arange(-3, 4) / 7
    assert tails(sevenths, 0.0)[1:] == (4, 1)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("centred", [False, True])
def test_single_precision_splits_no_ties_and_makes_none(seed, centred):
    rng = np.random.default_rng(seed)
    squares = rng.integers(6, size=(2000, rng.integers(4, 30))) ** 2
    exact = squares.sum(1) - centred * squares[0].sum()
    terms = squares.astype(np.float32) / np.float32(rng.choice([3, 7, 11, 997]))
    rounded = (terms.sum(1) - centred * terms[0].sum()).astype(float)
    for k in range(10):
        found = tails(rounded, rounded[k])
        assert found[1:] == (np.sum(exact <= exact[k]), np.sum(exact == exact[k]))


def test_a_large_offset_makes_no_ties():
    assert tails(1e15 + np.arange(10.0), 1e15 + 3)[1:] == (4, 1)
    assert tails(1e11 + np.arange(1000) / 2, 1e11 + 1.5)[1:] == (4, 1)
    assert tails(np.array([6e6, 6e6 + 0.5, 7e6]), 6e6)[1:] == (1, 1)
    assert tails(1e4 + np.arange(1000) / 1024, 1e4 + 3 / 1024)[1:] == (4, 1)


def test_p_values_are_those_of_scipy():
    values = np.random.default_rng(2).poisson(3, 999).astype(float)
    found = tails(values, 5.0)
    for side, ours in (("less", found.lower), ("greater", found.upper)):
        theirs = stats.monte_carlo_test(
            [5.0], lambda size: values.reshape(size), np.mean, n_resamples=999, alternative=side
        )
        assert ours == pytest.approx(theirs.pvalue)
    assert found.upper_error == pytest.approx(math.sqrt(0.185 * 0.815 / 999), rel=0.1)
    assert tails(values, 99.0).upper_error > 0


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_moments_at_any_scale(scale):
    found = null_moments(scale * np.array([1.0, 2, 3]), scale * 5)
    assert (found.mean / scale, found.sd / scale, found.effect_size) == pytest.approx((2, 1, 3))
    assert math.isnan(null_moments(scale * np.array([0.3, 0.1 + 0.2]), scale * 0.3).effect_size)


def test_an_exact_value_keeps_its_digits_and_has_an_error():
    count = exactly(55)
    assert count.value == 55
    assert 0 < count.standard_error < 1e-12
    assert str(count) == "55 (exact)"
    assert product([count, power(exactly(11), -1)]).value == pytest.approx(5)


@pytest.mark.parametrize("blocks", [50, 250, 1000])
def test_one_rule_passes_mixed_chains_and_fails_slow_or_parted_ones(blocks):
    noise = np.random.default_rng(3).normal(size=(4, blocks))
    slow = lfilter([1], [1, -0.95], noise)
    parted = noise + np.array([[0], [0], [0], [1]])
    verdicts = [has_converged(precision(x), x.size) for x in (noise, 1e200 * noise, slow, parted)]
    assert verdicts == [True, True, False, False]
    assert not has_converged(precision(noise), noise.size, carriers=10)


def test_the_order_of_independent_weights_raises_no_alarm():
    weights = np.sort(np.random.default_rng(0).uniform(1, 2, 100)).reshape(4, -1)
    assert weighted_mean(weights, 0.0, independent=True).converged
    assert not weighted_mean(weights, 0.0, independent=False).converged
