import math

import numpy as np
import pytest

from samplers import count_conjugacy_classes, count_tables
from samplers._engine.counting import weighted_mean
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
