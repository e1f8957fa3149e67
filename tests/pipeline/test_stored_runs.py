"""The promise that a stored run opens, whole, in every later release."""

import json
import shutil
from pathlib import Path

import pytest

from pipeline import points
from pipeline.experiments import KINDS
from pipeline.store.manifest import FORMAT_VERSION
from tests.pipeline.helpers import ROOT, config, rows, snapshot, summary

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
    monkeypatch.setattr("samplers._core.walk.Walk.__init__", None)
    monkeypatch.setattr("samplers._core.streams.stream_from", None)  # as pilot runs would call it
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


def test_what_auto_chose_stays_when_its_rule_changes(burnside, monkeypatch):
    shutil.copytree(FIXTURES / "format_1/volume_test", "old")
    points._build.cache_clear()
    monkeypatch.setattr("samplers._tables.chains.EXACT_IS_CHEAPER", 0)
    try:
        burnside("plot", "old")
        assert summary("old")[0]["method"] == "exact"
        more = burnside("run", "old/config.yaml", "--out", "old", "--set", "chains=3", status=2)
        assert "other numbers" in more.err
    finally:
        points._build.cache_clear()


@pytest.mark.parametrize(
    "words", [["plot", "new"], ["status", "new"], ["run", "small.yaml", "--out", "new", "--fresh"]]
)
def test_a_newer_format_is_refused_untouched(burnside, words):
    config()
    Path("new").mkdir()
    Path("new/run.json").write_text('{"format_version": 2}')
    before = snapshot("new")
    assert "format version 2" in burnside(*words, status=2).err
    assert snapshot("new") == before
