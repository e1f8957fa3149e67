import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from samplers import Partition, partition_test
from samplers._partitions.partition import all_partitions
from samplers._partitions.statistics import STATISTICS
from samplers._partitions.testing.communities import KEPT, SiteTests
from tests.samplers.harness import assert_near

COMMUNITY = [40, 11, 9, 3, 3, 2, 1, 1, 1]


def signed_square_of_skewness(parts):
    m2, m3 = (sum((len(parts) * x - sum(parts)) ** r for x in parts) for r in (2, 3))
    return Fraction(m3 * abs(m3), m2**3 or 1)


IN_EXACT_ORDER = {  # each rises with its statistic, and is free of rounding
    "skewness": signed_square_of_skewness,
    "evenness": lambda parts: -sum(x * x for x in parts),
    "shannon": lambda parts: -math.prod(x**x for x in parts),
    "share_of_ones": lambda parts: parts.count(1),
    "largest": max,
}


def test_the_statistics_are_the_textbooks():
    x = np.array(COMMUNITY)
    values = [stats.skew(x), 1 / (9 * ((x / 71) ** 2).sum()), stats.entropy(x), 3 / 9, 40]
    found = [partition_test(x, statistic=name, samples=1).statistic for name in STATISTICS]
    assert found == pytest.approx(values, rel=1e-13)
    assert partition_test([10**11 + 1, 10**11, 10**11], samples=1).statistic == pytest.approx(
        0.5**0.5, rel=1e-13
    )


@pytest.mark.parametrize("name", STATISTICS)
@pytest.mark.parametrize(
    "parts", [(7, 5, 4, 3, 1), (4, 4, 4, 4, 4), (6, 5, 2, 1), (8, 4, 3, 1, 1, 1)]
)
def test_tails_against_enumeration_with_exact_ties(name, parts):
    order, samples = IN_EXACT_ORDER[name], 40_000
    values = np.array([order(p) for p in all_partitions(sum(parts)) if len(p) == len(parts)])
    test = partition_test(parts, statistic=name, samples=samples, rng=1)
    for found, share in [
        (test.lower_tail, (values <= order(parts)).mean()),
        (test.upper_tail, (values >= order(parts)).mean()),
    ]:
        assert_near(found, math.sqrt(share * (1 - share) / samples), share)


def test_the_null_moments_and_the_effect_size():
    largest = np.array([max(p) for p in all_partitions(20) if len(p) == 5])
    samples = 20_000
    test = partition_test([15, 2, 1, 1, 1], statistic="largest", samples=samples, rng=0)
    assert_near(test.null_mean, largest.std() / math.sqrt(samples), largest.mean())
    squares = (largest - largest.mean()) ** 2
    assert_near(test.null_sd**2, squares.std() / math.sqrt(samples), largest.var())
    assert test.effect_size == pytest.approx((15 - test.null_mean) / test.null_sd)
    assert f"effect size +{test.effect_size:.2f}" in repr(test)


@pytest.mark.parametrize("parts", [[70, 3], [9], []])
def test_draws_that_do_not_vary_give_no_effect_size(parts):
    assert math.isnan(partition_test(parts, samples=50, rng=0).effect_size)


def test_skewness_does_not_tell_even_from_uneven():
    communities = [21, 20, 20, 20, 20], [97, 1, 1, 1, 1]
    even, uneven = (partition_test(parts, samples=999, rng=0) for parts in communities)
    assert even.upper_tail == uneven.upper_tail < 0.05
    assert "even" not in even.message + uneven.message


def test_a_users_function_ties_as_the_built_in_one_does():
    def skew(partition):
        deviations = partition.parts - np.mean(partition)
        return (deviations**3).mean() / (deviations**2).mean() ** 1.5

    own, built_in = (
        partition_test([7, 6, 4, 2, 2], statistic=s, samples=2000, rng=0)
        for s in (skew, "skewness")
    )
    assert (own.lower_tail, own.upper_tail) == (built_in.lower_tail, built_in.upper_tail)
    assert own.name == "skew" and own.draws == pytest.approx(built_in.draws)


def test_no_tail_is_zero():
    test = partition_test([10_000] + [1] * 30, samples=99, rng=0)
    assert (test.lower_tail, test.upper_tail) == (1, 0.01) and "none of 99" in test.message


@pytest.mark.parametrize("parts", [[], [0, 0], [9], [1, 1, 1], [2, 1, 1, 0]])
def test_a_single_possibility_has_no_test(parts):
    test = partition_test(parts)
    assert not test.testable and test.lower_tail == test.upper_tail == 1
    assert "no test" in test.message
    assert math.isnan(partition_test(parts, statistic=lambda p: 1 / 0).statistic)


def test_two_species_have_no_skewness():
    test = partition_test([70, 3], samples=200, rng=0)
    assert test.testable and test.lower_tail == test.upper_tail == 1 and "ties" in test.message


def test_every_form_of_a_community_gives_one_result():
    row, names = [0, *COMMUNITY[::-1], 0], list("abcdefghijk")
    forms = [
        *(row, np.array(row, float), np.array([row], np.uint8), iter(row), Partition(COMMUNITY)),
        *(pd.Series(row, names), pd.DataFrame([row]), Counter(dict(zip(names, row, strict=True)))),
        sparse.csr_array([row]),
    ]
    tests = [partition_test(form, samples=50, rng=3) for form in forms]
    assert tests == [partition_test(COMMUNITY, samples=50, rng=3)] * len(forms)


@pytest.mark.parametrize(
    ("parts", "arguments", "words"),
    [
        ([3, -1], {}, "parts must be at least 0"),
        ([3, 0.5], {}, "whole number"),
        ([3, math.nan], {}, "whole number"),
        (pd.DataFrame([[1, 2], [3, 4]]), {}, "one community"),
        ({1: 5, 3: 2}, {}, "species or sizes"),
        ([10**12, 1], {}, "parts must add up"),
        (COMMUNITY, {"statistic": "shanon"}, "did you mean 'shannon'"),
        (COMMUNITY, {"statistic": lambda p: math.nan}, "finite number"),
        (COMMUNITY, {"samples": 0}, "at least 1"),
        (COMMUNITY, {"samples": 10**13}, "samples asks for"),
    ],
)
def test_bad_arguments(parts, arguments, words):
    with pytest.raises(ValueError, match=words):
        partition_test(parts, **arguments)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_many_sites_give_what_each_gives_alone(threads):
    table = np.random.default_rng(0).geometric(0.2, (10, 8)) - 1
    table[3], table[4, 1:] = 0, 0
    ranked = SiteTests(["all"], 300, 5, threads).rank(sparse.csr_array(table))
    for site, row in enumerate(table):
        tests = [partition_test(row, statistic=name, samples=300, rng=5) for name in STATISTICS]
        assert (ranked.why_no_test[site] is None) == tests[0].testable
        for field in KEPT if tests[0].testable else ["statistic"]:
            np.testing.assert_equal(ranked.results[field][site], [getattr(t, field) for t in tests])


def test_the_band_has_the_quantiles_of_each_rank():
    found = SiteTests(["largest"], 1000, 0, 1).band(sparse.csr_array([[6, 2, 1]]), 0)
    assert found.ranks.tolist() == [1, 2, 3] and found.observed.tolist() == [6, 2, 1]
    assert found.quantiles[::2].tolist() == [[3, 1, 1], [5, 3, 1], [7, 4, 3]]  # of 7 partitions
