"""`mixing` reports the real distance at every step, and no mixing where there is none."""

import numpy as np
import pytest
from scipy import stats

import pipeline
import samplers
from pipeline.experiments.summaries import by_step
from tests.pipeline.test_figures import words

pytestmark = pytest.mark.filterwarnings("ignore:ks_2samp")


@pytest.fixture
def mixing(client):
    def call(**keys):
        return pipeline.run({"experiment": "mixing", "seed": 1} | keys, client=client, plot=False)

    return call


def values(run, column, role):
    """A row for each chain."""
    rows = [row for row in run.data.to_pylist() if row["role"] == role]
    return np.array([row[column] for row in rows]).reshape(rows[-1]["chain"] + 1, -1)


class Halving:
    start = 1000.0
    distant_start = 1e6

    def step(self, x, rng):
        return x / 2 + rng.normal()


def place(x):
    return x


def test_two_laws_on_one_side_of_the_last_are_told_apart(mixing, monkeypatch):
    monkeypatch.setattr(by_step, "HELD_VALUES", 2000)  # so that the steps take several readings
    run = mixing(sampler=Halving, chains=300, steps=30, record=place, threshold=0.15)
    pairs = zip(values(run, "place", "chain").T, values(run, "place", "distant").T, strict=True)
    distances = run.summary["distance"].to_pylist()
    assert distances == pytest.approx([stats.ks_2samp(*pair).statistic for pair in pairs])
    assert distances[:15] == [1] * 15
    # The true distance is 2 Phi(999,000 / 2^t / 2 sd) - 1: 0.32 at step 20, and 0.04 at 23.
    assert 21 <= run.summary["mixed_at"][0].as_py() <= 23


def test_distances_from_exact_draws_and_from_an_exact_law(mixing):
    keys = {"params": {"n": 300}, "chains": 200, "steps": 6, "record": ["durfee", "parts"]}
    run = mixing(sampler="partitions.reflected", **keys)
    exact = values(run, "durfee", "exact")[:, 0]
    expected = [stats.ks_2samp(step, exact).statistic for step in values(run, "durfee", "chain").T]
    k = np.arange(301)
    cdf = samplers.sampler("partitions.exact", n=300).exact_law("parts").cdf(k)
    for step in values(run, "parts", "chain").T:
        expected.append(np.abs(stats.ecdf(step).cdf.evaluate(k) - cdf).max())
    assert run.summary["distance"].to_pylist() == pytest.approx(expected)
    assert "tau" not in repr(run) and "stay AWAY" not in repr(run)


class Swinging:
    """The two starts agree at every even step, and are far apart at every odd one."""

    start = (0, 1)
    distant_start = (0, -1)

    def step(self, state, rng):
        return state[::-1]


def first(state):
    return state[0]


def test_a_dip_is_not_mixing(mixing):
    run = mixing(sampler=Swinging, chains=100, steps=10, record=first, threshold=0.3)
    assert run.summary["distance"].to_pylist() == [0, 1] * 5 + [0]
    assert set(run.summary["mixed_at"].to_pylist()) == {None}


class Widening:
    """Not a Burnside step: it favours partitions that are wider than they are tall."""

    def step(self, partition, rng):
        return partition.transpose() if partition.length > partition.sizes[-1] else partition


def biased(n):
    return samplers.compose(samplers.sampler("partitions.reflected", n=n), Widening())


def halfway(n):
    lumped = samplers.sampler("partitions.lumped", n=n)
    return samplers.compose((0.5, samplers.Partition.transpose), lumped)


def test_a_composed_chain_that_loses_its_law_is_shown_to(mixing):
    keys = {"params": {"n": 30}, "chains": 400, "steps": 24, "record": "largest", "threshold": 0.1}
    run = mixing(sampler=[biased, halfway], **keys)
    lost, kept = (row for row in run.summary.to_pylist() if row["step"] == 24)
    assert lost["against"] == "exact law" and lost["mixed_at"] is None and kept["mixed_at"] < 15
    (alarm,) = (line for line in repr(run).splitlines() if "stay AWAY" in line)
    assert "biased" in alarm and "halfway" not in alarm
    assert "does not keep the law" in words(run.figures()["mixing"])


class Clearing:
    def step(self, matrix, rng):
        return np.eye(len(matrix), dtype=int)


def cleared(n):
    return samplers.compose(samplers.sampler("unitriangular.burnside", n=n), Clearing())


@pytest.mark.slow
def test_without_an_exact_sampler_it_is_compared_with_its_family(mixing):
    """Two runs of this chain would agree from the first step."""
    run = mixing(
        sampler=cleared, params={"n": 4}, chains=200, steps=4, record="centralizer_dimension"
    )
    row = run.summary.to_pylist()[-1]
    assert row["against"] == "family's chain" and row["distance"] > 0.5
    assert row["mixed_at"] is None and "does not keep the law" in repr(run)
