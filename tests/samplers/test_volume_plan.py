"""The choice of an estimator, exact answers, and what the result says."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.special import gammaln

from samplers import besag_clifford, volume_test
from samplers._inputs.tables import CLASSICS
from samplers._tables.chains.uniform import Hybrid
from samplers._tables.testing import plan
from tests.samplers.enumeration import all_tables, exact_chi_square
from tests.samplers.harness import assert_near

SMALL = [[3, 1, 0], [0, 2, 2], [1, 0, 3]]
ZERO_ONE = np.array([[1, 1, 1, 0, 0], [1, 1, 0, 0, 0], [1, 0, 0, 1, 0], [0, 1, 0, 0, 1]])


def by_brute_force(table, statistic, at_most=math.inf):
    """The values of all the tables, and their chances under independence."""
    listed = np.reshape(
        all_tables(table.sum(1).tolist(), table.sum(0).tolist()), (-1, *table.shape)
    )
    listed = listed[(listed <= at_most).all((1, 2))]
    weights = [Fraction(1, math.prod(map(math.factorial, t.flat))) for t in listed]
    return np.array([statistic(t) for t in listed]), np.array(weights) / sum(weights)


@pytest.mark.parametrize("seed", range(12))
def test_enumeration_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    table = rng.integers(0, 3, size=rng.integers(2, 4, 2)) + np.eye(3, dtype=int)[:1, :1]
    at_most = table + rng.integers(0, 3, table.shape) if seed % 2 else None
    statistic = (lambda t: int(t[0] @ t[1])) if seed % 3 == 0 else None
    bounds = math.inf if at_most is None else at_most
    values, chances = by_brute_force(table, statistic or exact_chi_square, bounds)
    observed = (statistic or exact_chi_square)(table)
    test = volume_test(table, statistic=statistic, at_most=at_most)
    assert (test.estimator, test.samples, test.converged) == ("enumeration", len(values), True)
    assert 0 < test.standard_error < 1e-14
    assert abs(test.volume - np.mean(values <= observed)) < 4 * test.standard_error
    assert test.upper_tail == np.mean(values >= observed)
    truth = float(chances[values >= observed].sum())
    assert abs(test.conditional_p_value - truth) < 4 * test.conditional_error < 1e-9
    values = values.astype(float)
    assert (test.null_mean, test.null_sd) == pytest.approx((values.mean(), values.std()))
    assert sorted(test.draws) == pytest.approx(sorted(values))
    assert test.conditional_draws.mean() == pytest.approx(values @ chances.astype(float), rel=0.01)


def test_many_batches_are_pooled():
    table = [[12, 20, 18], [25, 51, 28], [9, 28, 14]]
    exact, sampled = volume_test(table), volume_test(table, samples=200_000, rng=0)
    assert (exact.hits, exact.samples) == (1708, 1268792)
    assert_near(sampled.null_mean, exact.null_sd / math.sqrt(200_000), exact.null_mean)
    assert sampled.null_sd == pytest.approx(exact.null_sd, rel=0.01)
    assert_near(sampled.conditional_p_value, sampled.conditional_error, exact.conditional_p_value)
    assert_near(exact.draws.mean(), exact.null_sd / math.sqrt(len(exact.draws)), exact.null_mean)
    assert exact.effect_size == (exact.statistic - exact.null_mean) / exact.null_sd


@pytest.mark.parametrize("options", [{"samples": 1000}, {"method": "exact"}])
def test_samples_or_a_method_mean_sampling(options):
    assert volume_test(SMALL, rng=0, **options).estimator == "hits"


def test_a_conditional_p_value_below_any_double_is_shown():
    test = volume_test([[2000, 0], [0, 2000]])
    assert 0 < test.conditional_p_value < 1e-300
    assert "1.203e-1202" in str(test)  # 2 / C(4000, 2000)
    assert math.log10(2) - math.log10(math.comb(4000, 2000)) + 1202 == pytest.approx(
        math.log10(1.203), abs=1e-3
    )


@pytest.mark.parametrize("scale", [1e-150, 1.0, 1e200])
def test_tiny_probabilities_do_not_tie(scale):
    def chance(t):
        return scale * math.exp(4 * gammaln(201) - gammaln(401) - gammaln(t + 1).sum())

    assert volume_test([[200, 0], [0, 200]], statistic=chance).volume == 2 / 201
    test = volume_test([[200, 0], [0, 200]], statistic=chance, samples=8000, rng=0)
    assert_near(test.volume, test.standard_error, 2 / 201)
    assert 0 < test.null_sd / scale < 1


def test_a_slow_function_is_not_given_every_table(monkeypatch):
    monkeypatch.setattr("timeit.repeat", lambda *call, **options: [0.005])
    test = volume_test([[12, 20, 18], [25, 51, 28], [9, 28, 14]], statistic=np.trace, rng=0)
    assert (test.estimator, test.samples) == ("hits", 2000)


@pytest.mark.parametrize("options", [{}, {"samples": 2000}, {"samples": 2000, "method": "hybrid"}])
def test_a_vectorized_statistic_gives_the_same_result(options):
    one = volume_test(SMALL, statistic=lambda t: t.max(), rng=0, **options)
    many = volume_test(SMALL, statistic=lambda t: t.max((1, 2)), vectorized=True, rng=0, **options)
    by_axis = volume_test(SMALL, statistic=np.max, vectorized=True, rng=0, **options)
    assert one == many and by_axis.volume == one.volume
    ranks = [besag_clifford(SMALL, statistic=np.max, vectorized=v, rng=0) for v in (False, True)]
    assert ranks[0] == ranks[1]


@pytest.mark.parametrize(
    ("statistic", "words"),
    [
        (lambda t: t.max(), "one number for each table"),
        (np.trace, "one number for each table"),
        (lambda t: t[:, 0, 0] / t.sum(), "among others"),
        (lambda t: np.where(t[:, 0, 0], 1, np.nan), "finite number"),
    ],
)
def test_a_function_that_is_not_really_vectorized_is_refused(statistic, words):
    with pytest.raises(ValueError, match=words):
        volume_test(SMALL, statistic=statistic, vectorized=True)


def test_large_tables_start_from_a_typical_one(monkeypatch):
    assert plan.start_for(Hybrid(np.full((300, 300), 50))) == "typical"
    assert plan.start_for(Hybrid(np.full((30, 30), 50))) == "dispersed"
    monkeypatch.setattr(plan, "LARGE_FREEDOM", 0)
    monkeypatch.setattr(plan, "USUAL_EFFORT", 0)
    starts = []
    monkeypatch.setattr(
        Hybrid, "starts", lambda self: starts.append(self.start) or self.first_tables
    )
    test = volume_test(CLASSICS["eye_hair"], method="hybrid", rng=0)
    assert set(starts) == {"typical"} and test.converged and test.samples == plan.FEWEST_SAMPLES
    assert_near(test.volume, test.standard_error, 0.153834)


@pytest.mark.parametrize("samples", [None, pytest.param(2000, marks=pytest.mark.slow)])
def test_a_constant_statistic_is_no_test(samples):
    def c_score(t):
        shared = t[0] @ t[1]
        return (t[0].sum() - shared) * (t[1].sum() - shared)

    for table, statistic in ((ZERO_ONE, "likelihood_ratio"), (ZERO_ONE[2:], c_score)):
        test = volume_test(table, at_most=1, statistic=statistic, samples=samples, rng=0)
        assert not test.testable and test.message.startswith("There is no test")
        assert test.null_sd == 0 and math.isnan(test.effect_size)
        assert "converged" not in str(test) and "volume V" not in str(test)


def test_zero_one_tables_get_their_warnings():
    bounded, free = volume_test(ZERO_ONE, at_most=1), volume_test(ZERO_ONE)
    assert "no cell above 1" in bounded.message and "linear in the cells" in bounded.message
    assert "close to independence" not in bounded.message and "associated" not in str(bounded)
    assert "at_most=1" in free.message and "at_most=1" not in volume_test(SMALL).message


def words(test):
    return " ".join(str(test).split())


def test_the_conclusion_answers_in_order():
    frame = pd.DataFrame([[30, 2, 8], [5, 20, 9]], ["<b>x", "y"], ["a", "b", "c"])
    test = volume_test(frame)
    said = words(test)
    order = ["columns are associated", "<b>x / a (30 against 18.9 expected)", "Of all tables"]
    assert sorted(order, key=said.index) == order and "Fisher's p-value can differ" in said
    assert "&lt;b&gt;x" in test._repr_html_() and len(repr(test)) < 100
    assert pickle.loads(pickle.dumps(test)) == test
    assert "no clear evidence" in words(volume_test([[10, 11], [12, 10]]))
    # Chi-square gives 0.052 here, and Fisher's test 0.027.
    assert "borderline" in words(volume_test([[1, 10], [11, 11]]))
