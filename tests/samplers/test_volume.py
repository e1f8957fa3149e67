import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, chi2_contingency

from samplers import besag_clifford, random_table, volume_test
from samplers._inputs.tables import CLASSICS
from samplers._tables.margins.sums import Margins
from samplers._tables.statistics import chi_square
from tests.samplers.enumeration import all_tables, exact_chi_square
from tests.samplers.exact_volumes import exact_volume
from tests.samplers.harness import RISK, assert_near
from tests.samplers.reference_volumes import BATCHES, REFERENCE, volume

METHODS = ["auto", "exact", "hybrid", "heat_bath", "lumped", "unlumped"]
EYE_HAIR, CHILDREN = (np.array(table) for table in CLASSICS.values())
TIED = [[2, 1, 0], [0, 2, 1], [1, 0, 2]]  # 31 of 55 tables are hits
RARE = [[12, 20, 18], [25, 51, 28], [9, 28, 14]]  # 1,708 of 1,268,792


@pytest.mark.parametrize(
    ("table", "method", "samples", "truth", "its_error"),
    [
        *((TIED, method, 40_000, 31 / 55, 0) for method in METHODS),
        *(
            (EYE_HAIR, method, 200_000, *REFERENCE["eye_hair"])
            for method in METHODS
            if method != "unlumped"
        ),
        (CHILDREN, "auto", 5_000_000, *REFERENCE["children_income"]),
        (EYE_HAIR * 2**15, "auto", 1_000_000, *REFERENCE["eye_hair times 2^15"]),
        (RARE, "hybrid", 1_000_000, 1708 / 1268792, 0),
    ],
)
def test_known_volumes(table, method, samples, truth, its_error):
    test = volume_test(table, method=method, samples=samples, rng=11)
    assert test.converged and test.interval[0] < test.volume < test.interval[1]
    assert_near(test.volume, test.standard_error, truth, its_error)


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_volumes_come_from_an_independent_method(name):
    truth, error = REFERENCE[name]
    found = volume(name, batches=2, seed=1)[0]
    assert_near(found, error * math.sqrt(BATCHES[name] / 2), truth, error)


def test_the_small_reference_volumes_come_from_enumeration():
    assert exact_volume(TIED) == pytest.approx(31 / 55)
    assert exact_volume(RARE) == pytest.approx(1708 / 1268792)


def test_statistics_and_the_classical_p_value():
    for table, statistic in ((EYE_HAIR, 138.289842), (CHILDREN, 568.566298)):
        padded = pd.DataFrame(np.pad(table, 1))
        test = volume_test(padded, samples=100, rng=0)
        assert test.statistic == pytest.approx(statistic, abs=1e-6)
        assert math.log(test.p_value) == pytest.approx(math.log(chi2_contingency(table).pvalue))


def test_both_tails_count_the_ties():
    test = volume_test(TIED, samples=100_000, rng=12)
    assert_near(test.upper_tail, test.standard_error, 36 / 55)


def sign_found(table, observed):
    reference = chi_square.reference(Margins.of(np.array(observed)), np.array(observed))
    out, wanted = np.zeros(2), np.array([[chi_square.HIT, 0], [chi_square.TIE, 0]])
    chi_square.observe(np.ravel(table), reference, wanted, out)
    return {(1, 1): 0, (1, 0): -1, (0, 0): 1}[tuple(out)]


def true_sign(table, observed):
    difference = exact_chi_square(table) - exact_chi_square(observed)
    return (difference > 0) - (difference < 0)


def test_ties_are_exact_in_small_tables():
    tables = [np.reshape(t, (3, 3)) for t in all_tables([3, 5, 7], [6, 3, 6])]
    for observed in tables[::25]:
        assert [sign_found(t, observed) for t in tables] == [true_sign(t, observed) for t in tables]


@given(st.integers(10**9, 10**11), st.integers(0, 10**8), st.integers(0, 3), st.integers(-2, 2))
def test_ties_are_exact_in_huge_tables(size, away, skew, nudge):
    def table(x):
        return [[size + x, size + skew - x], [size + skew - x, size + x]]

    mirrored = table(skew - away + nudge)
    assert sign_found(mirrored, table(away)) == true_sign(mirrored, table(away))
    lopsided, other = [[size, 1], [2 * size + skew, 0]], [[size + 1, 0], [2 * size + skew - 1, 1]]
    assert sign_found(other, lopsided) == true_sign(other, lopsided)


def test_a_near_tie_below_the_precision_of_doubles_is_split():
    size = 10**11  # the move changes chi-square by a relative 1e-22
    observed = [[size, size + 1, 0], [size + 1, size, 0], [0, 0, size]]
    other = [[size + 2, size - 1, 0], [size - 1, size + 2, 0], [0, 0, size]]
    assert sign_found(other, observed) == true_sign(other, observed) == 1
    assert sign_found(observed, other) == -1


@pytest.mark.parametrize("seed", range(3))
def test_an_unmixed_chain_is_caught(seed):
    test = volume_test(EYE_HAIR * 2**15, method="lumped", samples=100_000, rng=seed)
    assert not test.converged and "auto" in test.message


def test_no_hits_give_a_bound():
    test = volume_test([[10**9, 10**9], [10**9, 10**9]], samples=10_000, rng=0)
    assert test.hits == 0 and test.standard_error > 0 and "V < 0.00037" in test.message
    assert test.interval == (0, pytest.approx(1 - 0.025 ** (1 / 10_000)))


@pytest.mark.parametrize("method", ["auto", "lumped"])
@pytest.mark.parametrize("table", [[[3, 4]], [[0]], np.eye(5, dtype=int)])
def test_tables_whose_chi_square_cannot_vary(table, method):
    test = volume_test(table, method=method, samples=4000, rng=0)
    assert test.converged and test.volume == test.upper_tail == 1
    assert not test.testable and test.message.startswith("There is no test")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "method", "samples", "truth"),
    [
        (EYE_HAIR, "heat_bath", 8000, REFERENCE["eye_hair"][0]),
        (TIED, "lumped", 8000, 31 / 55),
        (RARE, "heat_bath", 30_000, 1708 / 1268792),
    ],
)
def test_intervals_cover_about_95_times_in_100(monkeypatch, table, method, samples, truth):
    monkeypatch.setattr("samplers._tables.testing.plan.CONDITIONAL_CELLS", 0)
    tests = (volume_test(table, method=method, samples=samples, rng=seed) for seed in range(250))
    covered = sum(test.interval[0] <= truth <= test.interval[1] for test in tests)
    low, high = binom.interval(1 - RISK, 250, 0.95)
    assert low <= covered <= high


@pytest.mark.parametrize("scheme", ["parallel", "serial"])
def test_besag_clifford_has_its_size_with_a_chain_that_barely_moves(scheme):
    rng, trials = np.random.default_rng(13), 600
    tables = random_table(EYE_HAIR.sum(1) * 5, EYE_HAIR.sum(0) * 5, trials, method="exact", rng=rng)
    tests = [
        besag_clifford(t, scheme=scheme, method="lumped", samples=19, steps=3, rng=rng)
        for t in tables
    ]
    for tail in ("p_value", "upper_p_value"):
        for level in (0.05, 0.25, 0.5):
            low, high = binom.interval(1 - RISK, trials, level)
            assert low <= sum(getattr(test, tail) <= level for test in tests) <= high


def test_besag_clifford_has_power():
    assert besag_clifford(CHILDREN, method="hybrid", samples=99, rng=0).p_value == 0.01


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ([[1, 2], [3, -4]], "row 2, column 2 must be at least 0"),
        ([[1, 2.5], [3, 4]], "row 1, column 2 must be a whole number"),
        (pd.DataFrame([[1, None], [3, 4]]), "row 1, column 2"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 3), "row 2, column 1"),
        ([[1, 2], [3]], "row 2 has 1 cells"),
        ([1, 2], "two dimensions"),
    ],
)
def test_bad_tables(table, words):
    with pytest.raises(ValueError, match=words):
        volume_test(table)


def test_costly_exact_draws_are_fewer_by_default():
    assert 20_000 <= volume_test([[20] * 6] * 6, method="exact", rng=0).samples <= 400_000
    with pytest.raises(ValueError, match="Use auto"):
        volume_test([[1000] * 40] * 40, method="exact")
