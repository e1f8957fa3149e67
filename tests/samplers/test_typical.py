"""The default start of `random_table`, and the short cuts in making a sampler."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.stats import ks_2samp

from samplers import random_table
from samplers._tables.chains.uniform import Auto, Hybrid
from samplers._tables.kernels import exact
from samplers._tables.margins import entropy
from samplers._tables.margins.sums import Margins
from tests.samplers.harness import RISK

cells = st.sampled_from([0, 0, 1, 2, 7, 1000, 10**10])
uneven_tables = arrays(np.int64, array_shapes(min_dims=2, max_dims=2, max_side=7), elements=cells)


@given(uneven_tables)
def test_the_typical_start_is_a_table(table):
    sampler = Hybrid(table, start="typical")
    (start,) = sampler.starts()
    assert start.min() >= 0 and 1 <= sampler.steps_from_typical() <= sampler.default_steps()
    assert (start.sum(0) == table.sum(0)).all() and (start.sum(1) == table.sum(1)).all()


def test_barvinoks_cell_grows_like_n():
    """The light cells have mean 1, so the others of the first row have 1 + sqrt(2)."""
    sums = np.array([3 * 400] + [400] * 399)
    assert entropy.typical(sums, sums).mean[0, 0] / 400 == pytest.approx(2 - math.sqrt(2), rel=0.06)


@pytest.mark.parametrize(
    "sums",
    [[45] + [15] * 14, [3] * 15, [10**6] * 2 + [4] * 10],
    ids=["Barvinok", "sparse", "lopsided"],
)
def test_default_draws_agree_with_long_chains_from_the_corner(sums):
    def agreement(**options):
        draws = random_table(sums, sums, len(long), method="hybrid", rng=1, **options)
        return min(ks_2samp(f(draws), f(long)).pvalue for f in statistics) * len(statistics)

    statistics = [
        lambda tables: tables[:, :2, :2].sum((1, 2)),
        lambda tables: (tables == 0).sum((1, 2)),
        lambda tables: (tables[:, 2:] ** 2).sum((1, 2)),
    ]
    long = random_table(sums, sums, 600, method="hybrid", start="corner", rng=0)
    assert agreement() > RISK > agreement(start="typical", steps=1)


def test_given_steps_still_count_from_the_corner():
    sums = [50] * 20
    assert (random_table(sums, sums, steps=0) == 50 * np.eye(20)).all()
    assert (Hybrid(rows=sums, cols=sums).starts()[0] == 50 * np.eye(20)).all()


def test_a_hopeless_pilot_is_not_run(monkeypatch):
    monkeypatch.setattr(exact, "_pilot", None)
    assert isinstance(Auto(rows=[20] * 12, cols=[20] * 12), Hybrid)
    assert Hybrid(rows=[500] * 30, cols=[500] * 30).exact_cost == math.inf


@given(uneven_tables)
def test_no_useful_pilot_is_skipped(table):
    margins = Margins.of(table)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "PILOT_EFFORT", 10**5)
        cost = exact.best_direction(margins)[0]
        patch.setattr(exact, "_is_hopeless", lambda *_: False)
        assert exact.best_direction(margins)[0] == cost
    assert not margins.freedom or cost == math.inf or exact.may_cost_under(margins, cost)
