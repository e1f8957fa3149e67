"""A point that fails costs that point, and a missing value costs that value."""

import json
from pathlib import Path

import pytest

import pipeline
from pipeline.execution.dispatch import dispatcher
from tests.pipeline.helpers import SMALL, config, rows, summary

MODEL = """
import os

class Decay:
    start = 100.0

    def __init__(self, rate):
        self.rate = rate

    def step(self, x, rng):
        if self.rate == 3 and os.path.exists({flag!r}):
            raise OSError("the <b>disk</b> is away")
        if self.rate == -1:
            os._exit(1)
        return x - rng.exponential(1 / self.rate if self.rate < 100 else 1 / 0)

def level(x):
    return x

def even_parts(partition) -> int:
    parts = int(partition.counts.sum())
    return None if parts % 2 else parts

def inverse_ones(partition):
    ones = partition.counts[0] if partition.sizes[0] == 1 else 0
    return 1 / ones if ones else float("nan")
"""
DECAY = {"sampler": "model.py:Decay", "record": ["model.py:level"], "chains": 20, "steps": 3}


@pytest.fixture(autouse=True)
def model(in_a_scratch_folder):
    Path("model.py").write_text(MODEL.format(flag=str(Path("away").absolute())))


def rates(*values):
    return SMALL | DECAY | {"sweep": {"rate": list(values)}}


def test_the_other_points_finish_and_the_failed_one_is_named_everywhere(burnside):
    error = "model.py:Decay, rate = 0, chain 0: ZeroDivisionError"
    printed = burnside("run", config(**rates(1, 0, 2, 4)), "--workers", 1, status=1)
    assert "1 of 4 points failed" in printed.err and error in printed.err
    assert "1 of 4 points FAILED (rate = 0)" in printed.out
    assert len(rows("results/small")) == 60
    assert [row["rate"] for row in summary("results/small")] == [1, 2, 4]
    assert Path("results/small/figures/small.png").exists()
    assert "ZeroDivisionError" in Path("results/small/report.html").read_text()
    assert error in burnside("status", "results/small").out
    (failed,) = json.loads(burnside("status", "results/small", "--json").out)["failed"]
    assert failed["rate"] == 0 and "model.py, line 15" in failed["error"]


def test_a_rerun_tries_again_and_ends_as_an_undisturbed_run(client):
    Path("away").touch()
    with pytest.raises(RuntimeError, match=r"rate = 3, chain \d+: OSError"):
        pipeline.run(rates(1, 3), "out", client=client, plot=False)
    assert "is away" in repr(pipeline.load("out"))
    assert "&lt;b&gt;disk" in Path("out/report.html").read_text()
    Path("away").unlink()
    run = pipeline.run(rates(1, 3), "out", client=client, plot=False)
    assert run.complete and "is away" not in repr(run) and not list(Path("out").glob("failures/*"))
    assert run.data.equals(pipeline.run(rates(1, 3), "calm", client=client, plot=False).data)


def test_mending_the_code_or_dropping_the_point_finishes_the_run(client):
    for folder in ("mended", "dropped"):
        with pytest.raises(RuntimeError, match="1 of 2 points failed"):
            pipeline.run(rates(1, 100), folder, client=client, plot=False)
    assert pipeline.run(rates(1), "dropped", client=client, plot=False).complete
    Path("model.py").write_text(Path("model.py").read_text().replace("1 / 0", "1"))
    assert pipeline.run(rates(1, 100), "mended", client=client, plot=False).data.num_rows == 40


def test_a_fault_of_every_point_stops_the_run_early(client):
    with pytest.raises(RuntimeError, match="points all failed, so the run was stopped"):
        pipeline.run(rates(*range(100, 400)), "out", client=client)
    assert len(list(Path("out/failures").iterdir())) == dispatcher.FAILURES_TO_STOP


def test_a_run_that_was_stopped_in_error_gets_further_each_time(client, monkeypatch):
    monkeypatch.setattr(dispatcher, "FAILURES_TO_STOP", 2)
    for _ in range(5):
        with pytest.raises(RuntimeError):
            pipeline.run(rates(1, *range(100, 108)), "out", client=client, plot=False)
    assert len(rows("out")) == 20


@pytest.mark.slow
def test_a_point_that_kills_its_workers_takes_no_other_with_it(burnside):
    name = config(**rates(1, -1, 2, 4))
    message = burnside("run", name, "--workers", 2, "--no-plot", status=1).err
    assert "1 of 4 points failed" in message and "workers keep dying" in message
    assert len(rows("results/small")) == 60


def test_a_dry_run_names_a_point_that_fails(burnside):
    printed = burnside("run", config(**rates(1, 0)), "--dry-run")
    assert "rate = 0, chain 0: ZeroDivisionError" in printed.err and "estimated" in printed.out


def test_none_and_nan_are_stored_as_null(client):
    record = ["ones", "parts", "model.py:even_parts", "model.py:inverse_ones"]
    data = pipeline.run(SMALL | {"record": record}, client=client, plot=False).data
    assert data["even_parts"].type == "int64"
    assert data["even_parts"].null_count and data["inverse_ones"].null_count
    for row in data.to_pylist():
        assert row["even_parts"] == (None if row["parts"] % 2 else row["parts"])
        assert row["inverse_ones"] == (1 / row["ones"] if row["ones"] else None)
