"""A chain from `samplers.compose`, in a config and in a dict, beside the built-in samplers."""

from pathlib import Path

import pytest

import pipeline
import samplers
from pipeline.config import points
from tests.pipeline.helpers import SMALL, config, summary

VARIANTS = """
import samplers
open({ran!r}, "w").close()

def half(n):
    lumped = samplers.sampler("partitions.lumped", n=n)
    return samplers.compose((0.5, samplers.Partition.transpose), lumped)

def twice(table):
    chain = samplers.sampler("tables.heat_bath", table=table)
    return samplers.compose(chain, chain)

ready = half(8)
"""
BESIDE = {"sampler": ["partitions.reflected", "variants.py:half"], "sweep": {"n": [8]}}


@pytest.fixture(autouse=True)
def variants(in_a_scratch_folder):
    Path("variants.py").write_text(VARIANTS.format(ran=str(Path("ran").absolute())))


def transposing(chance, n=8):
    lumped = samplers.sampler("partitions.lumped", n=n)
    return samplers.compose((chance, samplers.Partition.transpose), lumped)


def test_it_has_its_familys_laws_also_when_plotted_without_its_code(burnside, client):
    name = config(**BESIDE, chains=500, steps=30, record=["parts", "state"])
    run = pipeline.run(name, client=client, plot=False)
    built_in, composed = before = summary(run.folder)
    assert composed["exact_mean"] == built_in["exact_mean"] and composed["start"] == "ones"
    assert composed["from_exact"] < 1.7 * composed["noise_floor"]  # a risk of 1e-4
    for path in ("variants.py", "ran", "results/small/summary.parquet"):
        Path(path).unlink(missing_ok=True)
    points._build.cache_clear()
    burnside("plot", run.folder)
    assert summary(run.folder) == before and not Path("ran").exists()
    assert {state.n for state in pipeline.load(run.folder).states()} == {8}


@pytest.mark.parametrize(
    "fields",
    [
        {"experiment": "traces", "chains": 2},
        {"experiment": "mixing", "record": "parts"},
        {"experiment": "exact_mixing", "record": None, "chains": 1},
        {"experiment": "timings", "record": None, "chains": 1, "burn_in_with": "partitions.exact"},
    ],
    ids=lambda fields: fields["experiment"],
)
def test_in_each_kind_of_experiment_on_partitions(client, fields):
    given = {k: v for k, v in (SMALL | BESIDE | fields).items() if v is not None}
    run = pipeline.run(given, client=client, plot=False)
    assert set(run.summary["sampler"].to_pylist()) == set(BESIDE["sampler"])
    assert run.figures()
    if "against" in run.summary.column_names:
        assert set(run.summary["against"].to_pylist()) == {"exact law"}


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "estimate"), [("volume_test", "volume"), ("counts", "value")])
def test_in_each_kind_of_experiment_on_tables(client, kind, estimate):
    Path("t.csv").write_text("9,4,2\n3,8,6\n5,2,9\n")
    given = {"experiment": kind, "sampler": ["tables.heat_bath", "variants.py:twice"], "seed": 1}
    given |= {"params": {"table": "t.csv"}, "steps": 4000}
    run = pipeline.run(given, client=client, plot=False)
    ours, theirs = run.summary.to_pylist()
    errors = ours["standard_error"] + theirs["standard_error"]
    assert abs(ours[estimate] - theirs[estimate]) <= 4 * errors and run.figures()


def test_ready_made_chains_stand_beside_others_at_their_own_parameters(client):
    chains = ["partitions.lumped", "variants.py:ready", transposing(0.25), transposing(0.75)]
    given = SMALL | {"sampler": chains, "sweep": None, "params": {"n": 8}, "record": "parts"}
    found = pipeline.run(given, client=client, plot=False).summary
    assert found["n"].to_pylist() == [8] * 4 and len(set(found["exact_mean"].to_pylist())) == 1
    assert "0.25" in found["sampler"][2].as_py()
    with pytest.raises(ValueError, match=r"params\.n: .* is a ready-made chain, with n = 8"):
        pipeline.run(given | {"params": {"n": 9}}, client=client)


def test_chains_of_one_name_are_told_apart(client):
    given = SMALL | {"sampler": [transposing(0.5, 8), transposing(0.5, 9)], "sweep": None}
    run = pipeline.run(given | {"record": "state"}, client=client, plot=False)
    assert [state.n for state in run.states()] == run.data["n"].to_pylist() == [8] * 50 + [9] * 50


def test_a_limit_that_its_code_breaks_names_the_point():
    def square(side):
        return samplers.compose(samplers.sampler("tables.lumped", rows=[side] * 3, cols=[side] * 3))

    study = {"experiment": "exact_mixing", "sampler": square, "sweep": {"side": [2, 40]}}
    with pytest.raises(ValueError, match=r"square\(side=40\), rows must allow at most"):
        pipeline.run(study | {"steps": 5})


def test_it_needs_steps_and_a_move_that_leaves_the_family_is_named(client):
    def grow(partition):
        return samplers.Partition([partition.n + 1])

    given = SMALL | {"sampler": transposing(0.5), "sweep": None}
    with pytest.raises(ValueError, match="steps: must be given"):
        pipeline.run(given | {"steps": None}, client=client)
    chain = samplers.compose(grow, transposing(0.5))
    with pytest.raises((RuntimeError, ValueError), match="grow"):
        pipeline.run(given | {"sampler": chain}, client=client)
