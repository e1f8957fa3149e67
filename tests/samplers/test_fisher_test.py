import math
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from samplers import fisher_test
from samplers._inputs.tables import CLASSICS
from samplers._tables.fisher import exact, fisher, quick_fisher_test, sampled
from samplers._tables.fisher.cells import adjusted_residuals, cells_that_stand_out
from samplers._tables.fisher.guide import guide_at
from samplers._tables.fisher.tail import Tail
from tests.samplers.fisher_tables import (
    as_r_matrix,
    associated,
    brute_force_p_value,
    confusion,
    one_swap,
    r_p_values,
    run_r,
)
from tests.samplers.harness import assert_near

EYE_HAIR = np.array(CLASSICS["eye_hair"])
JOB = np.array([[1, 3, 10, 6], [2, 3, 10, 7], [1, 6, 14, 12], [0, 1, 9, 11]])  # R's ?fisher.test


@pytest.fixture
def never_exact(monkeypatch):
    monkeypatch.setattr(fisher, "exact_p_value", lambda tail: None)


@pytest.mark.parametrize(
    ("table", "by_r"), [([[40, 2], [3, 35]], 9.4617997e-17), (JOB, 0.78268494)]
)
def test_values_from_r(table, by_r):
    test = fisher_test(table)
    assert test.exact and test.converged and 0 < test.relative_error < 1e-10
    assert test.p_value == pytest.approx(by_r, rel=1e-7, abs=0)


def test_every_exact_way_against_whole_numbers():
    rng = np.random.default_rng(0)
    for _ in range(60):
        table = associated(rng, rng.integers(1, 5, 2), rng.integers(14), 1.5, 0.3)
        truth = math.log(brute_force_p_value(table))
        test = fisher_test(table)
        assert test.exact and abs(test.log_p_value - truth) < test.relative_error
        if table.any() and Tail(table).margins.freedom:
            for way in (exact._by_network, exact._by_listing):
                assert way(Tail(table)) == pytest.approx(truth, abs=1e-12)


def test_two_by_two_tables_against_scipy():
    rng = np.random.default_rng(1)
    for _ in range(100):
        n = int(10 ** rng.uniform(1, 6))
        table = associated(rng, (2, 2), n, 5 / math.sqrt(n), 1)
        theirs = stats.fisher_exact(table).pvalue
        assert fisher_test(table).p_value == pytest.approx(theirs, rel=1e-7, abs=0)


def test_the_largest_table_meets_the_normal_law():
    """A quarter of 1e12 in each cell, whose standard deviation is 250,000."""
    table = 25 * 10**10 + 750_000 * np.array([[1, -1], [-1, 1]])
    test = fisher_test(table)
    assert test.exact
    assert test.p_value == pytest.approx(2 * stats.norm.sf(3 - 0.5 / 250_000), rel=1e-8)


def test_a_p_value_beyond_a_double():
    test = fisher_test([[2000, 0], [0, 2000]])
    assert test.log_p_value == pytest.approx(math.log(2) - math.log(math.comb(4000, 2000)), 1e-13)
    assert test.p_value == 0 and "e-1202" in test.message


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [
        JOB,  # plain draws
        [[30, 5, 9], [4, 28, 11], [8, 9, 30]],
        [[25, 1, 0, 0], [0, 14, 1, 0], [1, 0, 9, 0], [0, 0, 1, 19]],
        [[3000, 200, 7], [100, 1500, 600]],
        [[9, 0, 1, 7, 0, 3, 0, 5], [0, 6, 4, 0, 8, 1, 5, 0]],
    ],
)
def test_estimates_against_exact_values(table, never_exact):
    truth = exact.exact_p_value(Tail(np.array(table))).log_value
    test = fisher_test(table, rng=0)
    assert test.converged and not test.exact and test.relative_error < 0.03
    assert_near(test.log_p_value, test.relative_error, truth)


def test_table_1_is_the_same_on_any_threads():
    one, two = (fisher_test(EYE_HAIR, rng=0, workers=workers) for workers in (1, 2))
    assert one == two and one.converged
    # By four million draws of plain importance sampling from tempered hypergeometric laws.
    truth, its_error = np.log(10) * np.array([-26.525, 0.002])
    assert_near(one.log_p_value, math.hypot(one.relative_error, its_error), truth)


@pytest.mark.slow
@pytest.mark.parametrize("sums", [[40] * 10, list(range(50, 150, 10))])
def test_a_ten_by_ten_table_that_is_nearly_diagonal(sums):
    table, truth = one_swap(sums)
    test = fisher_test(table, rng=0)
    assert test.converged and test.relative_error <= 0.05
    assert_near(test.log_p_value, test.relative_error, truth)


@pytest.mark.slow
def test_a_smaller_error_on_request():
    assert fisher_test(EYE_HAIR, relative_error=0.006, rng=0).relative_error <= 0.006


def test_weights_that_cannot_be_trusted_give_a_bound(monkeypatch, never_exact):
    """A guide for the Fisher-Yates law itself, which never comes near the observed table."""
    table = np.array([[30, 5, 9], [4, 28, 11], [8, 9, 30]])
    monkeypatch.setattr(fisher, "USUAL", fisher.QUICK._replace(most_work=3e5))
    monkeypatch.setattr(
        sampled, "tuned_guide", lambda tail: guide_at(tail.margins.rows, tail.margins.cols, 1.0)
    )
    test = fisher_test(table, rng=0)
    assert not test.converged and test.relative_error == math.inf
    assert exact.exact_p_value(Tail(table)).value < test.p_value < 1e-7
    assert "only a bound" in test.message and "p <" in repr(test)


def test_the_quick_test_declines_a_dear_table():
    rng = np.random.default_rng(0)
    assert quick_fisher_test(confusion(rng, 30, 3000, 0.5, 0.3), rng, 1) is None
    assert quick_fisher_test(JOB, rng, 1).exact


def test_expected_counts_and_adjusted_residuals():
    test = fisher_test([[40, 2], [3, 35]])
    chi_square = stats.chi2_contingency([[40, 2], [3, 35]], correction=False)
    np.testing.assert_allclose(test.expected, chi_square.expected_freq)
    root = math.sqrt(chi_square.statistic)  # which every residual of a 2 x 2 table equals
    np.testing.assert_allclose(test.residuals, [[root, -root], [-root, root]])


@pytest.mark.parametrize("table", [[[0, 0], [0, 0]], [[3, 4, 5]], [[3, 0], [9, 0]]])
def test_a_single_possible_table_has_no_test(table):
    test = fisher_test(table)
    assert test.p_value == 1 and test.exact and "no test" in test.message
    assert not test.residuals.any()


def test_a_cell_stands_out_by_its_residual_and_by_its_exact_tail():
    rng = np.random.default_rng(0)
    limit = 0.025 / 12
    for _ in range(50):
        table = 1 + associated(rng, (3, 4), int(10 ** rng.uniform(1, 4)), 0.7, 1.5)
        law = stats.hypergeom(table.sum(), table.sum(1)[:, None], table.sum(0))
        exact_tail = np.minimum(law.cdf(table), law.sf(table - 1))
        normal_tail = stats.norm.sf(np.abs(adjusted_residuals(table)))
        wanted = np.argwhere(np.maximum(exact_tail, normal_tail) < limit).tolist()
        assert sorted([cell.row, cell.column] for cell in cells_that_stand_out(table)) == wanted


@pytest.mark.parametrize("n", [30, 3000])
def test_cells_of_independent_tables_seldom_stand_out(n):
    rng = np.random.default_rng(0)
    trials = 400
    alarms = [bool(cells_that_stand_out(associated(rng, (6, 6), n, 0, 1))) for _ in range(trials)]
    assert np.mean(alarms) < 0.05 + 3 * math.sqrt(0.05 * 0.95 / trials)


def test_the_display_names_cells_and_keeps_labels_as_text():
    frame = pd.DataFrame([[40, 2], [3, 35]], ["<b>drug</b>", "placebo\x1b"], ["well", "ill" * 50])
    test = fisher_test(frame)
    assert "(<b>drug</b>, well) has 40 for 22.6 expected" in test.message
    assert max(map(len, repr(test).splitlines())) <= 100 and "\x1b" not in repr(test)
    assert "&lt;b&gt;drug" in test._repr_html_() and "<b>drug" not in test._repr_html_()


@pytest.mark.parametrize(
    ("table", "arguments", "words"),
    [
        ([[1, -2], [3, 4]], {}, "row 1, column 2"),
        ([1, 2, 3], {}, "two dimensions"),
        (JOB, {"relative_error": 5}, "relative_error"),
        (JOB, {"workers": 0}, "workers"),
    ],
)
def test_bad_arguments(table, arguments, words):
    with pytest.raises(ValueError, match=words):
        fisher_test(table, **arguments)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_random_tables_against_r():
    rng = np.random.default_rng(2)
    tables = [
        associated(rng, rng.integers(2, 5, 2), rng.integers(15, 60), 1, 0.3) for _ in range(40)
    ]
    for table, theirs in zip(tables, r_p_values(tables), strict=True):
        test = fisher_test(table)
        assert test.exact and test.p_value == pytest.approx(theirs, rel=1e-8, abs=0)
    theirs = run_r([f"cat(sprintf('%.17g ', t(chisq.test({as_r_matrix(JOB)})$stdres)))"])
    np.testing.assert_allclose(fisher_test(JOB).residuals.ravel(), theirs)
