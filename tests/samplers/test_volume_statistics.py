import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import xlogy
from scipy.stats import MonteCarloMethod, chi2_contingency

from configs.finches import roberts_stone
from samplers import besag_clifford, count_tables, volume_test
from tests.samplers.enumeration import all_tables, exact_chi_square
from tests.samplers.harness import assert_near
from tests.samplers.test_fisher_yates import fisher_yates_law

ROOT = Path(__file__).parents[2]
SMALL = np.array([[3, 1, 0], [0, 2, 2], [1, 0, 3]])


def pearson(table):
    expected = np.outer(table.sum(1), table.sum(0)) / table.sum()
    return np.sum((table - expected) ** 2 / expected)


def assert_share(found, truth, draws):
    assert_near(found, math.sqrt(truth * (1 - truth) / draws) + 1 / draws, truth)


@pytest.mark.parametrize(
    ("statistic", "exactly"),
    [
        (None, exact_chi_square),
        ("likelihood-ratio", lambda t: math.prod(int(x) ** int(x) for x in t.flat)),
        (lambda t: xlogy(t, t).sum(), lambda t: math.prod(int(x) ** int(x) for x in t.flat)),
        (np.trace, np.trace),
    ],
)
def test_both_tails_and_the_conditional_p_value_count_ties(statistic, exactly):
    law = fisher_yates_law([4, 4, 4], [4, 3, 5])
    values, observed = np.array([exactly(np.reshape(t, (3, 3))) for t in law]), exactly(SMALL)
    chances = np.array(list(law.values()), float)
    test = volume_test(SMALL, statistic=statistic, samples=40_000, rng=0)
    assert_share(test.volume, np.mean(values <= observed), 40_000)
    assert_share(test.upper_tail, np.mean(values >= observed), 40_000)
    p_value = chances[values >= observed].sum() / chances.sum()
    assert_share(test.conditional_p_value, p_value, len(test.conditional_draws))
    assert (test.p_value is None) == callable(statistic)
    rank = besag_clifford(SMALL, statistic=statistic, samples=5000, rng=0)
    assert_share(rank.upper_p_value, np.mean(values >= observed), 5000)


def test_p_values_against_scipy():
    pytest.importorskip("scipy", "1.15", reason="chi2_contingency has no Monte Carlo method yet")
    table = [[9, 3, 1, 0], [4, 8, 2, 1], [2, 3, 4, 0]]
    test, draws = volume_test(table, samples=10**5, rng=0), MonteCarloMethod(10**5, rng=0)
    theirs = chi2_contingency(table, correction=False, method=draws).pvalue
    assert_share(test.conditional_p_value, theirs, 10**5 / 2)
    assert not test.p_value_reliable and "too small for the classical" in test.message
    ours = volume_test(table, statistic="G2", samples=100, rng=0)
    theirs = chi2_contingency(table, lambda_="log-likelihood")
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue))


def test_tails_that_nothing_reached_are_never_shown_as_0():
    test = volume_test([[900, 1, 0], [0, 900, 1], [1, 0, 900]], samples=1000, rng=0)
    assert test.conditional_p_value == 1 / 1001 and test.p_value_reliable
    assert test.upper_interval == (0, pytest.approx(1 - 0.025**0.001))
    assert "upper tail         < 0.0037" in str(test)


def test_a_function_sees_the_tables_that_the_kernel_sees():
    options = {"method": "hybrid", "samples": 4000, "rng": 0}
    ours, theirs = volume_test(SMALL, **options), volume_test(SMALL, statistic=pearson, **options)
    assert (ours.hits, ours.upper_tail, ours.ess) == (theirs.hits, theirs.upper_tail, theirs.ess)


def test_a_slow_function_gets_fewer_samples(monkeypatch):
    monkeypatch.setattr("timeit.repeat", lambda *call, **options: [0.005])
    test = volume_test(SMALL, statistic=pearson, method="hybrid", rng=0)
    assert test.samples == 2000 and test.converged


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"statistic": "gini"}, "statistic must be chi2, likelihood_ratio or a function"),
        ({"statistic": lambda t: t[0]}, "must return a finite number"),
        ({"relative_error": 5}, "such as 0.01 for 1%"),
        ({"relative_error": math.nan}, "relative_error must be"),
        ({"method": "fisher_yates"}, "must draw uniform tables"),
        ({"at_most": 2}, "row 1, column 1 is 3"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(ValueError, match=words):
        volume_test(SMALL, **options)


@pytest.mark.slow
def test_bounds_reach_the_test_the_rank_and_the_count():
    table, free = (
        np.array([[0, 3, 1, 2], [1, 0, 2, 0], [2, 1, 0, 1], [1, 1, 2, 0]]),
        9 - 9 * np.eye(4),
    )
    tables = np.reshape(all_tables([6, 3, 4, 4], [4, 5, 5, 3]), (-1, 4, 4))
    tables = tables[(tables <= free).all((1, 2))]
    test = volume_test(table, at_most=free, statistic=np.max, samples=20_000, rng=0)
    assert_near(test.volume, test.standard_error, np.mean(tables.max((1, 2)) <= 3))
    rank = besag_clifford(table, at_most=free, statistic=np.max, steps=30, rng=0)
    assert_share(rank.p_value, np.mean(tables.max((1, 2)) <= 3), 999)
    count = count_tables(table.sum(1), table.sum(0), at_most=free, samples=10_000, rng=0)
    assert_near(count.value, count.standard_error, len(tables))
    quasi, capped = (volume_test(table, at_most=most, samples=100) for most in (free, 3))
    assert (quasi.degrees_of_freedom, quasi.conditional_p_value) == (5, None) and quasi.p_value
    assert capped.p_value is capped.conditional_p_value is None


@pytest.mark.slow
def test_darwins_finches():
    finches = pd.read_csv(ROOT / "configs/finches.csv", index_col=0, comment="#")
    test = volume_test(finches, at_most=1, statistic=roberts_stone, samples=400_000, rng=0)
    low, high = test.upper_interval
    assert test.converged and high - low < 2.5e-4
    assert_near(test.upper_tail, (high - low) / 3.92, 4.67e-4)
