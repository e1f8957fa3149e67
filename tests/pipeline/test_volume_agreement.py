"""The library, the command and the experiment carry out one plan, and agree."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import pipeline
import samplers
from pipeline.experiments.planning.plan import make_plan
from samplers._tables.testing import plan, volume
from tests.samplers.harness import assert_near

CONFIG = {"experiment": "volume_test", "sampler": "tables.auto", "seed": 0}
RANGES = {  # of random tables that need each estimator: lines, and the mean of a cell
    "enumeration": ((2, 3), 4),
    "hits": ((4, 4), 2),
    "annealing": ((4, 4), 300),
    "counting": ((7, 8), 5000),
}


def random_table(estimator, seed):
    rng = np.random.default_rng([seed, len(estimator)])
    (fewest, most), mean = RANGES[estimator]
    shape = rng.integers(fewest, most + 1, 2)
    return rng.geometric(1 / (2 * mean), shape) if estimator == "hits" else rng.poisson(mean, shape)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("estimator", "seed"),
    [
        *((name, 0) for name in ("enumeration", "hits", "annealing")),
        *(slow(name, seed) for name in RANGES for seed in (1, 2)),
    ],
)
def test_the_three_routes_agree(burnside, client, monkeypatch, estimator, seed):
    monkeypatch.setattr(plan, "MOST_SAMPLES", 40_000)
    monkeypatch.setattr(plan, "COUNTED_CELLS", dict.fromkeys(plan.COUNTED_CELLS, 10**5))
    frame = pd.DataFrame(random_table(estimator, seed)).add_prefix("c").rename(index="r{}".format)
    frame.to_csv("t.csv")
    plans = []
    planned = volume.VolumePlanner.plan
    monkeypatch.setattr(
        volume.VolumePlanner, "plan", lambda self: plans.append(planned(self)) or plans[-1]
    )

    test = samplers.volume_test(frame, rng=0)
    printed = json.loads(burnside("volume-test", "t.csv", "--seed", 0, "--json", "--no-fisher").out)
    config = CONFIG | {"params": {"table": "t.csv"}}  # a scratch folder's name would seed the run
    (row,) = pipeline.run(config, "run", client=client, plot=False).summary.to_pylist()

    assert len(plans) >= 3 and all(other == plans[0] for other in plans)
    assert test.estimator == printed["estimator"] == row["estimator"] == estimator
    assert printed["table"] == frame.to_numpy().tolist()
    for name in ("hits", "samples", "log_volume", "conditional_p_value", "null_sd", "message"):
        assert printed[name] == getattr(test, name)
    assert row["converged"] and row["relative_error"] <= plan.ERROR
    assert_near(row["log_volume"], row["relative_error"], test.log_volume, test.relative_error)
    errors = math.hypot(row["conditional_error"], test.conditional_error)
    assert_near(row["conditional_p_value"], errors, test.conditional_p_value)
    assert row["null_sd"] == pytest.approx(test.null_sd, rel=0.05)


def test_a_test_too_short_to_check_a_chain_draws_exactly():
    table = np.full((4, 4), 50).tolist()
    for samples, method in ((200, "exact"), (8000, "hybrid")):
        test = samplers.volume_test(table, samples=samples, rng=0)
        (point,) = make_plan(CONFIG | {"steps": samples // 4, "params": {"table": table}}).points
        assert (test.method, point.chosen) == (method, f"tables.{method}")
    assert samplers.volume_test(table, samples=200, method="hybrid", rng=0).method == "hybrid"
    assert samplers.volume_test(table, samples=200, relative_error=0.2, rng=0).method == "hybrid"


def test_the_experiment_starts_large_tables_as_the_library_does():
    def starts(lines, **params):
        table = np.full((lines, lines), 50).tolist()
        config = CONFIG | {"steps": 25, "params": {"table": table, **params}}
        (point,) = make_plan(config).points
        return point.columns["start"], point.known_sampler().start

    assert starts(300) == ("typical", "typical")
    assert starts(10) == starts(300, start="dispersed") == ("dispersed", "dispersed")


def test_rows_do_not_depend_on_how_they_are_cut_into_tasks():
    from samplers._engine.walk import Schedule
    from samplers._jit.streams import draw_key
    from samplers._tables import DistributedVolumeTest
    from samplers._tables.chains.uniform import Hybrid

    test = DistributedVolumeTest(Hybrid(np.full((60, 60), 3)))  # only some rows have draws

    def drawn(first, stop):
        walked = {"chi2": np.zeros(stop - first)}
        return test.rows("hits", Schedule(1, 1, 500), draw_key(0), first, walked)[
            "conditional_chi2"
        ]

    whole = drawn(0, 1000)
    assert 0 < np.isfinite(whole).sum() < 1000
    np.testing.assert_array_equal(whole, np.concatenate([drawn(0, 130), drawn(130, 1000)]))


def test_a_composed_chain_is_tested_if_its_law_is_uniform(client):
    table = [[3, 1, 0], [0, 2, 2], [1, 0, 3]]

    def config(first, **params):
        moves = [samplers.sampler(first, table=table, **params)]
        moves.append(samplers.sampler("tables.lumped", table=table))
        return CONFIG | {"sampler": samplers.compose(*moves), "steps": 2000}

    run = pipeline.run(config("tables.heat_bath"), "run", client=client, plot=False)
    (row,) = run.summary.to_pylist()
    assert row["method"] == "composed" and row["ess"] <= row["samples"] == 8000
    assert_near(row["volume"], row["standard_error"], samplers.volume_test(table).volume)
    with pytest.raises(ValueError, match=r"uniform|law"):
        make_plan(config("tables.twisted", theta=2))
    with pytest.raises(ValueError, match="must draw uniform tables"):
        samplers.volume_test(table, method="twisted")
