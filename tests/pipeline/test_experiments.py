import json
import math
import time
from pathlib import Path

import numpy as np
import pytest

import pipeline
import samplers
import samplers._engine.clock as clock
from pipeline.experiments.planning.plan import make_plan
from pipeline.runs.results import conclude
from pipeline.runs.running import claim_for
from pipeline.store.run import StoredRun
from tests.pipeline.helpers import config, rows, summary
from tests.samplers.harness import assert_near

TABLES = {"sweep": None, "record": None, "params": {"table": "eye_hair"}}


def figures(folder="results/small"):
    return sorted(path.stem for path in Path(folder, "figures").glob("*.png"))


def test_traces_start_at_step_0_and_end_where_samples_do(burnside):
    burnside("run", config(experiment="traces", thin=5), "--out", "traces", "--no-plot")
    burnside("run", config(), "--no-plot")
    found = rows("traces")
    assert {row["step"] for row in found} == {0, 5, 10}
    assert all(row["ones"] == row["n"] for row in found if row["step"] == 0)
    assert [row for row in found if row["step"] == 10] == rows("results/small")


def test_mixing_tells_the_two_partition_chains_apart(burnside):
    both = ["partitions.reflected", "partitions.lumped"]
    name = config(
        experiment="mixing",
        sampler=both,
        sweep={"n": [1000, 3000]},
        chains=1500,
        steps=60,
        record=["largest", "durfee"],
        threshold=0.1,
    )
    burnside("run", name)
    for row in summary("results/small"):
        assert (
            row["against"] == {"largest": "exact law", "durfee": "exact draws"}[row["observable"]]
        )
        if row["step"] == 0:
            assert row["distance"] > 0.99
        if row["sampler"] == both[0]:
            assert 2 <= row["mixed_at"] <= 12 and row["last_distance"] < 1.7 * row["noise_floor"]
            assert 0.9 < row["tau"] < 4 and row["us_per_ess"] == pytest.approx(
                row["tau"] * row["us_per_step"]
            )
        elif row["observable"] == "largest":
            assert row["mixed_at"] is None and row["tau"] is None
    assert figures() == ["small", "small_times"]


def test_mixing_measures_what_the_exact_kernel_gives(burnside):
    fields = {"sampler": "bose_einstein.lumped", "sweep": {"n": [10]}, "steps": 2, "record": "ones"}
    burnside("run", config(experiment="mixing", chains=40_000, **fields), "--no-plot")
    kernel = samplers.sampler("bose_einstein.lumped", n=10).kernel()
    for row in summary("results/small"):
        law = np.linalg.matrix_power(kernel, row["step"])[0]
        assert (
            abs(row["distance"] - np.abs(np.cumsum(law - 1 / 11)).max()) < 1.7 * row["noise_floor"]
        )


def test_exact_mixing_finds_the_slow_prime(burnside):
    burnside(
        "run", "exact_mixing", "--set", "sweep.n=[19]", "--set", "sweep.start=single", "--no-plot"
    )
    reflected, lumped = summary("results/exact_mixing")
    assert lumped["orbits"] == 490 and lumped["gap"] < 1.01 / 19 and reflected["gap"] > 0.5
    for row in rows("results/exact_mixing"):
        if row["sampler"] == "partitions.lumped":  # it has not yet left the one part
            assert row["distance"] >= (18 / 19) ** row["step"] - 1 / 490 - 1e-12


@pytest.mark.slow
def test_the_shipped_bounds_of_theorem_1_1(burnside):
    burnside("run", "bose_einstein_bounds", "--set", "sweep.n=[2,10]")
    for row in summary("results/bose_einstein_bounds"):
        assert row["gap"] == pytest.approx(3 / 4)
        assert 1 / 4 <= row["least_ratio"] <= row["greatest_ratio"] <= 4


def test_volume_tests_and_exit_3(burnside):
    fields = TABLES | {
        "experiment": "volume_test",
        "chains": 4,
        "steps": 20_000,
        "sweep": {"scale": [1, 2**15]},
    }
    name = config(sampler=["tables.lumped", "tables.auto"], **fields)
    result = burnside("run", name, "--no-plot", status=3)
    assert "have not mixed" in result.out and "auto picked exact" in result.err
    found = summary("results/small")
    assert [row["converged"] for row in found] == [True, True, False, True]
    for row, truth in zip(found, [0.15381, 0.15381, None, 0.1709], strict=True):
        if truth:
            assert_near(row["volume"], row["standard_error"], truth)


def test_counts(burnside):
    fields = {"experiment": "counts", "chains": 4, "steps": 10_000, "record": None}
    burnside("run", config(sampler="unitriangular.burnside", sweep={"n": [1, 5]}, **fields))
    one, five = summary("results/small")
    assert one["value"] == pytest.approx(1) and {r["stage"] for r in rows("results/small")} == set(
        range(10)
    )
    assert_near(five["value"], five["standard_error"], 61)
    burnside(
        "run", config(sampler="tables.hybrid", **fields | TABLES), "--out", "tables", "--no-plot"
    )
    (count,) = summary("tables")
    assert_near(count["log_value"], count["relative_error"], math.log(1225914276768514))


def test_timings_report_the_fit_of_their_rows(burnside):
    fields = {"sweep": {"n": [100, 1000, 10_000]}, "chains": 3, "steps": 10_000, "record": None}
    burnside(
        "run",
        config(experiment="timings", burn_in=20, burn_in_with="partitions.exact", **fields),
        "--no-plot",
    )
    found = rows("results/small")
    medians = [
        np.median([r["seconds_per_step"] for r in found if r["n"] == n])
        for n in (100, 1000, 10_000)
    ]
    slope = np.polyfit(np.log([100, 1000, 10_000]), np.log(medians), 1)[0]
    assert summary("results/small")[0]["slope"] == pytest.approx(slope) and found[0]["processor"]


def test_timings_say_when_steps_are_too_quick_to_time(burnside, monkeypatch):
    read = StoredRun.all_chains  # the workers' clocks are out of reach, so zero what they measured
    monkeypatch.setattr(StoredRun, "all_chains", lambda *arguments: read(*arguments) * [1, 0])
    name = config(experiment="timings", sweep={"n": [10, 100]}, chains=1, steps=1, record=None)
    assert "too quick to time" in burnside("run", name).out
    assert [row["slope"] for row in summary("results/small")] == [None, None]


def test_timings_on_a_clock_that_ticks_every_15_ms(client, monkeypatch):
    """As on Windows. The client's worker is a thread of this process, and so has our clock."""
    fine = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: fine() // 0.0156 * 0.0156)
    monkeypatch.setattr(clock, "_thread_time_is_fine", clock._thread_time_is_fine.__wrapped__)
    keys = {"experiment": "timings", "sweep": {"n": [10**4, 10**5]}, "chains": 3, "steps": 200}
    found = pipeline.run(keys | {"sampler": "partitions.reflected"}, client=client, plot=False)
    assert min(found.data["seconds_per_step"].to_pylist()) > 0


def reflected_by_hand(total):
    lumped = samplers.sampler("partitions.lumped", n=total)
    return samplers.compose(samplers.Partition.transpose, lumped)


def test_a_composed_chain_is_timed_after_its_familys_burn_in(client):
    keys = {"experiment": "timings", "sampler": reflected_by_hand, "params": {"total": 50}}
    keys |= {"chains": 1, "steps": 10, "burn_in": 1}
    found = pipeline.run(keys | {"burn_in_with": "partitions.exact"}, client=client, plot=False)
    assert found.summary["size"].to_pylist() == [50]
    with pytest.raises(ValueError, match="same family"):
        pipeline.run(keys | {"burn_in_with": "trees.exact"}, client=client)


def test_a_timing_stops_at_its_limit_of_seconds(burnside):
    name = config(experiment="timings", chains=1, steps=10**12, seconds=0.01, record=None)
    burnside("run", name, "--no-plot")
    assert all(0 < row["steps_timed"] < 10**12 for row in rows("results/small"))


def test_a_timing_risks_few_steps_before_it_knows_their_cost(client):
    slow = {"experiment": "timings", "sampler": "partitions.lumped", "params": {"n": 10**9}}
    found = pipeline.run(slow | {"chains": 1, "steps": 10**4, "seconds": 1e-9}, client=client)
    assert found.data["steps_timed"].to_pylist() == [1]


@pytest.mark.parametrize(
    "name",
    [
        "limit_laws",
        "mixing_traces",
        "table_mixing",
        "exact_mixing",
        "table_timings",
        "volume_tests",
        "table_counts",
    ],
)
def test_every_kind_concludes_a_run_that_has_no_rows_yet(burnside, name):
    with claim_for(make_plan(name), Path("empty")):
        assert "UNFINISHED RUN: 0%" in conclude(Path("empty")).text()
    assert json.loads(burnside("status", "empty", "--json").out)["chains_done"] == 0
