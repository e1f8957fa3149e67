"""The promise that a stored run opens, whole, in every later release."""

import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

import pipeline
from pipeline.config import points
from pipeline.experiments.kinds.registry import KINDS
from pipeline.store.data import Cost, write_rows
from pipeline.store.manifest import FORMAT_VERSION
from pipeline.store.run import StoredRun
from samplers._inputs import BadValue
from samplers._registry import sampler_class
from tests.pipeline.helpers import ROOT, SMALL, config, data_files, rows, snapshot, summary

FIXTURES = ROOT / "tests/fixtures"
RUNS = sorted(str(path.parent.relative_to(FIXTURES)) for path in FIXTURES.glob("*/*/run.json"))


def test_every_kind_has_a_stored_run_in_the_current_format():
    assert {f"format_{FORMAT_VERSION}/{kind}" for kind in KINDS} <= set(RUNS)


@pytest.mark.parametrize("run", RUNS)
def test_it_gives_its_findings_again_without_sampling_or_its_inputs(burnside, monkeypatch, run):
    shutil.copytree(FIXTURES / run, "old", ignore=shutil.ignore_patterns("*.py", "*.csv", "*.yaml"))
    data, findings = snapshot("old/data"), summary("old")
    Path("old/summary.parquet").unlink()
    points._build.cache_clear()
    monkeypatch.setattr("samplers._engine.walk.Walk.__init__", None)
    monkeypatch.setattr("samplers._jit.streams.stream_from", None)  # as pilot runs would call it
    assert json.loads(burnside("status", "old", "--json").out)["complete"]
    burnside("plot", "old")
    assert findings and snapshot("old/data") == data and list(Path("old/figures").glob("*.pdf"))
    for old, new in zip(findings, summary("old"), strict=True):
        assert all(new[name] == pytest.approx(value) for name, value in old.items())


def test_it_can_grow_by_new_points(burnside):
    shutil.copytree(FIXTURES / "format_1/traces", "old")
    before = rows("old")
    burnside("run", "old/config.yaml", "--out", "old", "--set", "sweep.n=[9]", "--no-plot")
    assert len(before) == 24 and len(rows("old")) == 36
    assert all(row in rows("old") for row in before)


@pytest.mark.parametrize("run", [run for run in RUNS if "exact_mixing" not in run])
def test_it_can_be_finished_and_extended(client, run):
    shutil.copytree(FIXTURES / run, "old")
    before, chains = rows("old"), pipeline.load("old").config["chains"]
    data_files("old")[0].unlink()
    assert not pipeline.load("old").complete
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # such tiny estimates do not converge
        more = {"chains": chains + 1}
        grown = pipeline.run("old/config.yaml", "old", overrides=more, client=client, plot=False)
    assert grown.complete and grown.data.num_rows >= len(before) * (chains + 1) // chains


def test_what_auto_chose_stays_when_its_rule_changes(burnside, monkeypatch):
    shutil.copytree(FIXTURES / "format_1/volume_test", "old")
    points._build.cache_clear()
    monkeypatch.setattr("samplers._tables.chains.uniform._exact_if_cheaper", lambda chain, _: chain)
    try:
        more = burnside("run", "old/config.yaml", "--out", "old", "--set", "chains=3", "--no-plot")
        assert "auto picked exact" in more.err and summary("old")[0]["method"] == "exact"
        assert {row["chain"] for row in rows("old")} == {0, 1, 2}
    finally:
        points._build.cache_clear()


def test_an_old_default_of_steps_is_kept_and_told(client, caplog):
    shutil.copytree(FIXTURES / "format_2/old_default", "old")
    (point,) = StoredRun(Path("old")).points
    today = point.known_sampler().default_steps()
    told = f"has {point.schedule.last} steps, and today would get {today:,}"
    assert told in repr(pipeline.load("old"))
    more = {"chains": 6}
    grown = pipeline.run("old/config.yaml", "old", overrides=more, client=client, plot=False)
    assert grown.data["step"].to_pylist() == [point.schedule.last] * 6
    assert told in caplog.text and told in Path("old/report.html").read_text()
    fresh = pipeline.run("old/config.yaml", "new", client=client, plot=False)
    assert "default of steps" not in repr(fresh)


def test_rows_of_a_kernel_that_was_since_mended_are_judged_by_what_it_needed():
    shutil.copytree(FIXTURES / "format_2/old_kernel", "old")
    (point,) = StoredRun(Path("old")).points
    assert point.known_sampler().default_steps() <= point.schedule.last
    assert "its earlier kernel would today get" in repr(pipeline.load("old"))


def test_it_finishes_where_today_there_is_no_default(client, monkeypatch):
    def refuse(sampler):
        raise BadValue("steps", "must be given")

    shutil.copytree(FIXTURES / "format_2/old_default", "old")
    data_files("old")[0].unlink()
    monkeypatch.setattr(sampler_class("tables.lumped"), "default_steps", refuse)
    run = pipeline.run("old/config.yaml", "old", client=client, plot=False)
    assert run.complete and "no number is known to be enough" in repr(run)
    with pytest.raises(ValueError, match="steps: must be given"):
        pipeline.run("old/config.yaml", "new", client=client)


@pytest.mark.parametrize("run", ["format_1/exact_mixing", "format_2/exact_mixing"])
def test_a_kind_that_has_gained_columns_extends_without_them(client, run):
    shutil.copytree(FIXTURES / run, "old")
    before = pipeline.load("old")
    sizes = {"params.n": None, "sweep.n": [*set(before.data["n"].to_pylist()), 3]}
    grown = pipeline.run("old/config.yaml", "old", overrides=sizes, client=client, plot=False)
    assert grown.data.schema == before.data.schema and grown.figures()
    assert 3 in grown.summary["n"].to_pylist()
    assert json.loads(Path("old/run.json").read_text())["format_version"] == FORMAT_VERSION


def as_an_earlier_kernel_left_it(folder, kept):
    """Keep these ranges of rows, a file each. They get other values, and another stream version."""
    run = StoredRun(Path(folder))
    (point,), table = run.points, run.table()
    table = table.set_column(table.num_columns - 1, "parts", [[-1] * table.num_rows])
    shutil.rmtree(f"{folder}/data")
    for first, stop in kept:
        write_rows(Path(folder), point.id, first, table[first:stop], Cost(1, 1.0))
    replace(run.manifest, points=[replace(point, stream_version=0)]).write(Path(folder))


def test_finished_chains_outlive_their_kernel_and_no_chain_is_spliced(client):
    traces = SMALL | {"experiment": "traces", "sweep": {"n": [30]}, "chains": 6, "steps": 9}

    def chains(folder, count=8):
        run = pipeline.run(traces | {"chains": count}, folder, client=client, plot=False)
        return run.data["parts"].to_numpy().reshape(count, 10)

    def assert_earlier(old_chains, origins):
        expected = today.copy()
        expected[old_chains] = -1
        assert (chains("old") == expected).all()
        assert json.loads(Path("old/run.json").read_text())["points"][0]["earlier"] == origins

    today = chains("today")
    chains("old", 6)
    as_an_earlier_kernel_left_it("old", [(0, 15), (15, 25), (37, 55)])
    assert_earlier([0, 1, 4], [[0, 2, 0], [4, 5, 0]])
    assert len(list(Path("old/superseded").iterdir())) == 2
    assert "chains 4 to 4, version 0" in Path("old/report.html").read_text()
    data_files("old")[1].write_bytes(b"damaged")  # it held the second half of chain 1
    assert_earlier([0, 4], [[0, 1, 0], [4, 5, 0]])


@pytest.mark.parametrize(
    "words", [["plot", "new"], ["status", "new"], ["run", "small.yaml", "--out", "new", "--fresh"]]
)
def test_a_newer_format_is_refused_untouched(burnside, words):
    config()
    Path("new").mkdir()
    Path("new/run.json").write_text('{"format_version": 99}')
    before = snapshot("new")
    assert "format version 99" in burnside(*words, status=2).err
    assert snapshot("new") == before
