import math

import numpy as np
import pytest
from scipy.stats import binom

from samplers import volume_test
from samplers._estimates.estimate import scientific
from samplers._jit.streams import draw_key
from samplers._tables.chains.uniform import Hybrid
from samplers._tables.testing import plan
from samplers._tables.testing.estimators.annealing import Cooling
from samplers._tables.testing.planner import VolumePlanner
from samplers._tables.testing.problem import ANNEALING, Part, VolumeProblem, mean_weight
from tests.samplers.enumeration import all_tables, exact_chi_square
from tests.samplers.exact_volumes import RARE_TABLES, exact_volume, likelihood_ratio_term
from tests.samplers.harness import RISK, assert_near

FEW, CUT, TIED = (RARE_TABLES[name] for name in list(RARE_TABLES)[1:])


def assert_annealed(test, truth, most=0.05):
    assert test.estimator == "annealing" and test.converged and test.relative_error <= most
    assert_near(test.log_volume, test.relative_error, math.log(truth))


def annealed(table, error=0.05, **options):
    return volume_test(table, samples=100, relative_error=error, rng=1, **options)


def test_the_enumeration_agrees_with_brute_force():
    table = [[2, 1, 0, 1], [0, 2, 1, 1], [1, 0, 2, 3]]
    values = [exact_chi_square(np.reshape(t, (3, 4))) for t in all_tables([4, 4, 6], [3, 3, 3, 5])]
    assert exact_volume(table) == pytest.approx(
        np.mean(np.array(values) <= exact_chi_square(table))
    )


def test_it_goes_on_by_itself_unless_samples_are_given():
    test = volume_test(FEW, rng=0)
    assert_annealed(test, 125 / 30966568726)
    assert test.interval[0] < test.volume < test.interval[1] and "e-09" in test.message
    assert test.upper_interval[0] < test.upper_tail < test.upper_interval[1] < 1
    counted = volume_test(FEW, samples=10**5, rng=0)
    assert (counted.estimator, counted.volume, counted.log_volume) == ("hits", 0, -math.inf)


@pytest.mark.parametrize("table", [CUT, TIED, [[10**9, 10**9], [10**9, 10**9]]])
def test_against_enumeration(table):
    truth = 1 / (2 * 10**9 + 1) if len(table) == 2 else exact_volume(table)
    assert_annealed(annealed(table), truth)


@pytest.mark.slow
def test_a_smaller_error_can_be_asked_for():
    assert_annealed(annealed(CUT, 0.01), exact_volume(CUT), most=0.01)
    common = volume_test(
        [[2, 1, 0], [0, 2, 1], [1, 0, 2]], relative_error=0.0005, method="exact", rng=0
    )
    assert common.estimator == "hits" and common.relative_error <= 0.0005


def test_workers_change_nothing():
    assert annealed(CUT, workers=1) == annealed(CUT, workers=3)


def test_runs_that_are_far_too_quick_are_still_unbiased():
    problem = VolumeProblem(Hybrid(CUT))
    runs = Part(4, problem.cooling.schedule(period=3, runs=10_000))
    volume = mean_weight(ANNEALING, problem.weigh(ANNEALING, runs, draw_key(0), None))
    assert_near(volume.log_value, volume.relative_error, math.log(exact_volume(CUT)))
    assert volume.relative_error < 0.1


def test_what_cannot_be_trusted_or_afforded_leaves_the_bound(monkeypatch):
    monkeypatch.setattr(plan, "MOST_EFFORT", 10**5)
    test = volume_test(FEW, rng=0)
    assert test.estimator == "hits" and "V < 1.8e-06" in repr(test)
    assert "ask for a relative error" in test.message
    monkeypatch.setattr(plan, "is_slow_enough", lambda log_weights: True)
    monkeypatch.setattr(plan, "annealing_part", _at_once)
    monkeypatch.setattr(plan, "ROUNDS", 1)
    monkeypatch.setattr(Cooling, "ladder", lambda cooling: np.array([0.0, 100.0]))
    test = annealed(FEW)
    assert test.volume == 0 and "carried all the weight" in test.message


def _at_once(problem, *rest):
    return Part(4, problem.cooling.schedule(period=1, runs=50))


def test_a_plan_that_falls_short_is_revised(monkeypatch):
    monkeypatch.setattr(plan, "MARGIN", 1.4)
    assert_annealed(annealed(CUT), exact_volume(CUT))


def test_numbers_below_any_double_are_written_out():
    assert scientific(math.log(2.5) - 1000 * math.log(10)) == "2.50e-1000"


def test_a_volume_below_any_double():
    columns, col = 60, 10**10
    away = 1000 * (-1) ** np.arange(columns)
    test = annealed([col // 2 + away, col // 2 - away])
    # The hits are the points in a ball about the middle. It is so large that its volume will do.
    d, radius = columns - 1, 1000 * math.sqrt(columns)
    log_hits = d * math.log(radius * math.sqrt(math.pi)) - math.lgamma(d / 2 + 1)
    log_hits -= math.log(columns) / 2
    total = columns * col // 2 + columns - 1
    ways = (math.comb(total - k * (col + 1), columns - 1) for k in range(columns // 2))
    tables = sum((-1) ** k * math.comb(columns, k) * way for k, way in enumerate(ways))
    assert test.estimator == "counting"
    assert test.volume == 0 < test.interval[1] and "e-3" in repr(test)
    assert_near(test.log_volume, test.relative_error, log_hits - math.log(tables))


@pytest.mark.slow
def test_the_likelihood_ratio_is_annealed_too():
    truth = exact_volume(CUT, likelihood_ratio_term)
    assert_annealed(annealed(CUT, statistic="likelihood_ratio"), truth)


@pytest.mark.slow
def test_an_empty_diagonal_where_no_2_by_2_move_exists():
    table, cycle = 10**6 * (1 - np.eye(3, dtype=int)), np.roll(np.eye(3, dtype=int), 1, 1)
    test = annealed(table + 3 * (cycle - cycle.T), at_most=table * 10)
    assert_annealed(test, 7 / (2 * 10**6 + 1))


@pytest.mark.slow
def test_intervals_cover_about_95_times_in_100():
    problem, truth = VolumeProblem(Hybrid(CUT)), math.log(exact_volume(CUT))
    runs = VolumePlanner(problem, plan.Request(100, 0.1)).plan().parts[ANNEALING]
    weights = (problem.weigh(ANNEALING, runs, draw_key(seed), 1) for seed in range(200))
    found = [mean_weight(ANNEALING, log_weights) for log_weights in weights]
    low, high = binom.interval(1 - RISK, 200, 0.95)
    assert low <= sum(abs(v.log_value - truth) <= 2 * v.relative_error for v in found) <= high


@pytest.mark.parametrize("name", ["dense", "125 tables in the ellipsoid"])
def test_the_ratio_of_counts_against_enumeration(monkeypatch, name):
    hits = 251533 if name == "dense" else 125
    monkeypatch.setattr(plan, "COUNT_BEYOND", 0)
    test = annealed(RARE_TABLES[name], 0.01)
    assert test.estimator == "counting" and test.relative_error <= 0.01
    assert_near(test.log_volume, test.relative_error, math.log(hits / 30966568726))
