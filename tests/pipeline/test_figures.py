"""Figures and findings say what they show, and claim no more than that."""

import numpy as np
import pytest

import pipeline
from tests.pipeline.helpers import SMALL


@pytest.fixture
def run(client):
    def call(**changes):
        config = {key: value for key, value in (SMALL | changes).items() if value is not None}
        return pipeline.run(config, client=client, plot=False)

    return call


def words(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(plain_text))


def plain_text(artist):
    return hasattr(artist, "get_text")


class Cycle:
    start = 0

    def __init__(self, move):
        self.move = move

    def step(self, x, rng):
        return (x + self.move * int(rng.integers(-1, 2))) % 1000


def place(x):
    return x


def test_a_chain_is_never_called_mixed_by_its_own_last_step(run):
    fields = {"sampler": Cycle, "sweep": {"move": [0, 1]}, "record": place, "threshold": 0.2}
    found = run(experiment="mixing", chains=100, steps=30, **fields)
    assert min(found.summary["distance"].to_pylist()) == 0
    assert set(found.summary["mixed_at"].to_pylist()) == {None}
    (figure,) = found.figures().values()
    assert "gives no mixing time" in words(figure) and "gives no mixing time" in repr(found)


@pytest.mark.parametrize(("steps", "is_off"), [(1, True), (30, False)])
def test_draws_that_miss_the_exact_law_are_said_to(run, steps, is_off):
    found = run(sweep={"n": [1000]}, chains=500, steps=steps)
    figure = found.figures()["samples"]
    assert ("do NOT follow the exact law" in repr(found)) == is_off
    assert ("NOT the exact law" in words(figure)) == is_off
    for fact in (
        "Partitions, reflected chain",
        "n = 10³",
        f"500 chains of {steps} step",
        "Kolmogorov",
    ):
        assert fact in words(figure)


def test_a_long_sweep_keeps_histograms_and_is_drawn_against_its_parameter(run):
    figures = run(sweep={"n": {"from": 10, "to": 200, "step": 10}}, record="parts").figures()
    assert "Drawn: 12 of the 20" in words(figures["samples"])
    means = figures["samples_growth"].axes[1].lines[0]
    assert means.get_xdata().tolist() == list(range(10, 201, 10))


def doubled(partition) -> int:
    return 2 * partition.counts.sum()


def test_samplers_share_a_panel_and_bars_are_probabilities(run):
    both = ["partitions.reflected", "partitions.exact"]
    found = run(sampler=both, sweep={"n": [70]}, chains=400, record=doubled)
    (ax,) = found.figures()["samples"].axes
    values = found.data["doubled"].to_numpy().reshape(2, -1)
    for bars, own in zip(ax.containers, values, strict=True):
        assert max(bar.get_height() for bar in bars) == pytest.approx(np.bincount(own).max() / 400)


def test_exact_mixing_draws_every_point(run):
    fields = {"sampler": "partitions.lumped", "chains": 1, "sweep": {"n": range(2, 15)}}
    figure = run(experiment="exact_mixing", record=None, **fields).figures()["exact_mixing"]
    assert len(figure.axes[0].lines) == 13 + 1  # and the worst start
    assert "slowest at n = 13" in words(figure)


@pytest.mark.filterwarnings("ignore:an estimate has not converged")
@pytest.mark.parametrize(("steps", "converged"), [(25, False), (20_000, True)])
def test_a_count_is_written_out_and_marked_if_in_doubt(run, steps, converged):
    fields = {"sampler": "unitriangular.burnside", "params": {"n": 4, "q": 3}, "sweep": None}
    found = run(experiment="counts", chains=4, steps=steps, record=None, **fields)
    (figure,) = found.figures().values()
    assert found.summary["count"][0].as_py() in words(figure)
    assert ("NOT converged" not in words(figure)) == converged
