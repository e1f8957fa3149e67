"""Distances, slopes and correlations from columns in batches, against SciPy and simulation."""

import numpy as np
import pytest
from scipy import stats

from pipeline.experiments.summaries import bins, growth, histogram
from pipeline.experiments.summaries.by_step import settled_from
from pipeline.experiments.summaries.histogram import Histogram
from pipeline.experiments.summaries.joint import JointLaw
from pipeline.text import aligned


def gathered(values, batches=1):
    found = Histogram()
    for batch in np.array_split(np.asarray(values, float), batches):
        found.add(batch)
    return found


@pytest.mark.filterwarnings("ignore:ks_2samp")
def test_distances_are_scipys_at_any_scale_and_with_ties():
    rng = np.random.default_rng(1)
    for _ in range(100):
        scale = 10.0 ** rng.integers(-200, 200)
        first = rng.normal(rng.normal(), size=rng.integers(2, 300))
        second = rng.normal(size=rng.integers(2, 300))
        smooth = gathered(first * scale, rng.integers(1, 6))
        assert smooth.mean / scale == pytest.approx(first.mean())
        assert smooth.sd / scale == pytest.approx(first.std(ddof=1))
        expected = stats.kstest(first, "norm").statistic
        assert smooth.distance_from_limit(stats.norm(0, scale).cdf) == pytest.approx(expected)
        first, second = (values.round(rng.integers(3)) * scale for values in (first, second))
        expected = stats.ks_2samp(first, second).statistic
        assert gathered(first, 3).distance(gathered(second).cdf) == pytest.approx(expected)


def test_a_histogram_stays_small_and_close_whatever_its_batches():
    """Half of the law is packed a billion times more tightly than the rest, and has an atom."""
    rng = np.random.default_rng(0)

    def draws(shift):
        tight = 1e6 + 1e-3 * rng.normal(shift, size=200_000).clip(-1)
        return rng.permutation(np.append(tight, rng.normal(0, 1e6, 200_000)))

    first, second = draws(0), draws(0.1)
    found = gathered(first, 7)
    assert len(found.values) == histogram.MAX_VALUES
    assert np.array_equal(found.counts, gathered(first, 2).counts)
    expected = stats.ks_2samp(first, second).statistic
    assert found.distance(gathered(second).cdf) == pytest.approx(expected, abs=1e-4)
    thin = found.thinned(1000)
    assert len(thin.values) <= 1000 and thin.largest_atom == found.largest_atom
    assert np.array_equal(thin.cdf(thin.values), found.cdf(thin.values))


def test_missing_values_are_counted_and_left_out():
    found = gathered([np.nan, np.nan, 1, 3, np.nan, 5], 3)
    assert (found.missing, found.total, found.mean, found.sd) == pytest.approx((3, 3, 3, 2))
    assert gathered([np.nan]).mean is None and gathered([0.1] * 7, 3).sd == 0


def test_bins_hold_equally_many_points_of_a_lattice():
    values = 7 + 3 * np.arange(100.0)
    counts = np.histogram(values, bins.edges_of(gathered(values), 30))[0]
    assert counts.tolist() == [4] * 25


@pytest.mark.parametrize(
    ("distances", "expected"),
    [
        ([1, 0.5, 0.04, 0.02], 2),
        ([0, 0, 0.5, 0.2, 0.04, 0.01, 0.01], 4),  # an early dip
        ([1, 0.04, 0.06, 0.03], 1),  # noise
        ([1, 0.04, 0.09, 0.03], 3),  # more than noise
        ([1, 0.06, 0.06], None),  # noise alone does not bring it below
        ([1, 0.04, 0.06, 0.06, 0.06], None),  # each could be noise, but not all of them
        ([1, 0.01, 0.01, 0.5], None),
        ([1, 0, 1, 0, 1, 0], None),  # periodic
        ([0, np.nan, 0], 2),
        ([0.01], 0),
    ],
)
def test_a_curve_has_settled_when_it_stays_down(distances, expected):
    floor, peak = np.outer([0.045, 0.07], np.ones(len(distances)))
    assert settled_from(np.array(distances), 0.05, floor, peak) == expected


def assert_standard(scores):
    """Standard normal, in mean and spread, to within 4 standard errors."""
    assert abs(np.mean(scores)) < 4 / len(scores) ** 0.5
    assert abs(np.std(scores) - 1) < 4 / (2 * len(scores)) ** 0.5


def test_the_errors_of_slopes_are_their_spread():
    """For exponential laws, where the normal formula for the error of an sd would be half."""
    rng = np.random.default_rng(2)
    rows = [
        growth.slopes(
            10, gathered(rng.exponential(1, 2000)), 1000, gathered(rng.exponential(10, 2000))
        )
        for _ in range(200)
    ]
    for name in ("mean_slope", "sd_slope"):
        assert_standard([(row[name] - 0.5) / row[f"{name}_error"] for row in rows])


def test_no_slope_without_a_logarithm():
    noise = gathered(np.random.default_rng(3).normal(size=1000))
    assert growth.slopes(1, noise, 2, noise)["mean_slope"] is None
    assert set(growth.slopes(0, noise, 2, noise).values()) == {None}
    assert growth.slopes(1, gathered([-1, -1]), 2, gathered([-4, -4]))["mean_slope"] == 2


def test_the_correlation_is_pearsons_and_its_error_its_spread():
    rng = np.random.default_rng(4)
    scores = []
    for _ in range(200):
        shared, own, other = rng.exponential(size=(3, 2000))
        x, y = 1e9 + shared + own, shared + other
        law = JointLaw(gathered(x), gathered(y))
        x[0] = np.nan
        law.add(x[:700], y[:700])
        law.add(x[700:], y[700:])
        assert law.correlation.value == pytest.approx(np.corrcoef(x[1:], y[1:])[0, 1])
        scores.append((law.correlation.value - 0.5) / law.correlation.error)
    assert_standard(scores)


def test_tables_fit_a_terminal_and_lose_nothing():
    rng = np.random.default_rng(5)
    for _ in range(100):
        widths = rng.integers(6, 41, rng.integers(1, 15))
        table = [[f"<{r},{c}>".ljust(w, "x") for c, w in enumerate(widths)] for r in range(4)]
        text = aligned([[*row, "same"] for row in table], keys=rng.integers(1, 4))
        assert max(map(len, text.splitlines())) <= 100
        assert "same" in text and all(cell in text for row in table for cell in row)
