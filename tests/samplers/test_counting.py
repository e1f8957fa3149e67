import math

import numpy as np
import pytest

from samplers import count_conjugacy_classes, count_tables
from samplers._estimates.estimate import weighted_mean
from samplers._tables.counting import importance
from tests.samplers.exact_volumes import number_of_tables
from tests.samplers.harness import assert_near


def test_the_guided_proposal_on_very_uneven_margins(monkeypatch):
    monkeypatch.setattr(importance, "UNIFORM_WILL_DO", 2)
    rows, cols = [400, 60, 25, 6], [1, 2, 3, 5, 10, 20, 40, 60, 100, 250]
    count = count_tables(rows, cols, samples=20_000, rng=0)
    assert count.converged and count.relative_error < 0.01
    assert_near(count.value, count.standard_error, number_of_tables(rows, cols))


def test_weights_stay_even_on_a_large_uneven_shape():
    sums = np.round(np.geomspace(100, 30_000, 32)).astype(int)
    count = count_tables(sums, sums, samples=400, rng=0)
    assert count.converged and count.relative_error < 0.06


@pytest.mark.parametrize("spread", [0.5, 1.5, 2.0])
def test_skewed_weights_get_an_error_that_covers(spread):
    rng = np.random.default_rng(0)
    weights = rng.lognormal(-(spread**2) / 2, spread, (1000, 4, 250))
    found = [weighted_mean(trial, 0, independent=True) for trial in weights]
    covered = np.mean([abs(count.log_value) <= 1.96 * count.relative_error for count in found])
    assert covered >= 0.95 - 3.9 * math.sqrt(0.95 * 0.05 / 1000)


def test_a_hopeless_count_is_refused():
    with pytest.raises(ValueError, match=r"out of reach.*years"):
        count_conjugacy_classes(64, 256)


@pytest.mark.parametrize(
    ("rows", "cols", "at_most", "tables"),
    [
        ([3, 3, 3], [3, 3, 3], None, 55),
        ([65, 25, 45], [10, 62, 13, 11, 39], None, 239_382_173),  # Miller and Harrison (2013)
        ([5 * 10**11] * 2, [5 * 10**11] * 2, None, 5 * 10**11 + 1),
        ([1] * 15, [1] * 15, None, math.factorial(15)),
        ([1] * 8, [1] * 8, 1 - np.eye(8), 14_833),  # the derangements of 8
        ([2, 0], [1, 1], 1, 1),
    ],
)
def test_a_cheap_count_is_exact(rows, cols, at_most, tables):
    count = count_tables(rows, cols, at_most=at_most)
    assert count.exact and count.converged and count.value == tables
    assert 0 < count.relative_error < 1e-12


def test_exact_counts_on_random_margins():
    rng = np.random.default_rng(0)
    for _ in range(30):
        table = rng.poisson(rng.uniform(0.3, 4), rng.integers(2, 5, 2))
        rows = table.sum(1).tolist()
        cols = table.sum(0).tolist()
        assert count_tables(rows, cols).value == round(number_of_tables(rows, cols))


def test_a_call_that_gives_samples_draws_them():
    count = count_tables([3, 3, 3], [3, 3, 3], samples=1000, rng=0)
    assert not count.exact and count.relative_error > 1e-3
    assert_near(count.value, count.standard_error, 55)
