"""A longer `record` gives a fresh run's rows, or is refused with nothing touched."""

import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pipeline
import samplers
from pipeline.config.points import built_in_parameters
from pipeline.execution.dispatch import dispatcher
from pipeline.runs.recomputing import Recomputing
from pipeline.store.manifest import Manifest
from samplers._registry import SAMPLERS, sampler_class
from tests.pipeline.helpers import ROOT, SMALL, config, data_files, rows, snapshot

FIRST = "def odd(partition) -> int:\n    return partition.counts[partition.sizes % 2 == 1].sum()\n"
SECOND = "def share(partition):\n    return partition.sizes[-1] / partition.n\n"
TRACES = {"experiment": "traces", "chains": 3, "steps": 6, "thin": 2}


@pytest.fixture
def run(client):
    Path("mine.py").write_text(FIRST)

    def call(folder, record, **changes):
        given = SMALL | {"record": record} | changes
        return pipeline.run(given, folder, client=client, plot=False)

    return call


def as_if_the_kernel_had_changed(folder):
    manifest = Manifest.read(Path(folder))
    points = [replace(point, stream_version=0) for point in manifest.points]
    replace(manifest, points=points).write(Path(folder))


@pytest.mark.parametrize(
    ("stored", "changes"),
    [([], {}), (["state"], {}), ([], TRACES), (["state"], TRACES), ([], {"experiment": "mixing"})],
)
def test_the_result_is_a_fresh_runs(run, stored, changes):
    run("grown", ["parts", "mine.py:odd", *stored], **changes)
    Path("mine.py").write_text(FIRST + SECOND)
    longer = ["largest", "parts", "mine.py:share", *stored, "mine.py:odd"]
    more = changes | {"chains": changes.get("chains", 50) + 2}
    grown = run("grown", longer, **more)
    fresh = run("fresh", longer, **more)
    assert grown.data.equals(fresh.data) and rows("grown") == rows("fresh")
    assert grown.config == fresh.config and not Path("grown/recomputing").exists()


def test_stored_states_need_no_step_and_no_kernel(run, monkeypatch):
    run("grown", ["state"])
    fresh = run("fresh", ["state", "parts", "mine.py:odd"])
    as_if_the_kernel_had_changed("grown")
    monkeypatch.setattr("pipeline.experiments.kinds.recording.walk_task", None)
    assert run("grown", ["state", "parts", "mine.py:odd"]).data.equals(fresh.data)


SMALL_PROBLEMS = {
    "tables": {"rows": [5, 3, 4], "cols": [6, 6], "at_most": 4, "theta": 2},
    "bose_einstein": {"n": 9, "colors": 3, "theta": 2},
    "partitions": {"n": 20},
    "trees": {"n": 8},
    "set_partitions": {"n": 7},
    "colorings": {"graph": [[0, 1], [1, 2], [2, 3], [3, 0]], "colors": 3},
    "sylow_cosets": {"p": 3, "k": 2},
    "unitriangular": {"n": 4, "q": 3},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in SAMPLERS if n.split(".")[0] in SMALL_PROBLEMS])
def test_every_observable_is_a_function_of_the_stored_state(run, name):
    known = built_in_parameters(name)
    params = {k: v for k, v in SMALL_PROBLEMS[name.split(".")[0]].items() if k in known}
    if name != "tables.bounded":
        params.pop("at_most", None)
    fields = TRACES | {"sampler": name, "params": params, "sweep": None}
    longer = ["state", *(o.name for o in sampler_class(name)(**params).observables)]
    run("grown", ["state"], **fields)
    grown = run("grown", longer, **fields)
    assert grown.data.equals(run("fresh", longer, **fields).data)
    state = grown.states()[0]
    assert type(state) is type(samplers.sampler(name, **params).step(state, rng=0))


def test_the_states_themselves_can_be_added_and_come_back_as_the_librarys(run):
    with pytest.raises(ValueError, match="has no stored states"):
        run("out", ["parts"]).states()
    grown = run("out", ["parts", "state"])
    states = pipeline.load("out").states()
    assert all(isinstance(state, samplers.Partition) for state in states)
    assert [state.counts.sum() for state in states] == grown.data["parts"].to_pylist()
    margins = {"sampler": "tables.exact", "sweep": None, "params": {"rows": [3, 2], "cols": [1, 4]}}
    tables = np.array(run("tables", ["state"], **margins).states())
    assert tables.shape == (50, 2, 2) and (tables.sum(2) == [3, 2]).all()


@pytest.mark.parametrize("stored", [[], ["state"]])
def test_an_edit_that_shows_in_one_row_is_refused(run, stored):
    first = run("out", ["mine.py:odd", *stored], sweep={"n": [200]}, chains=400)
    largest = max(first.data["odd"].to_pylist())
    edit = (
        f"odd_ = odd\ndef odd(partition) -> int:\n    return min(odd_(partition), {largest - 1})\n"
    )
    Path("mine.py").write_text(FIRST + SECOND + edit)
    before = snapshot("out")
    for record in (["mine.py:odd", *stored], ["mine.py:odd", "mine.py:share", *stored]):
        with pytest.raises(ValueError, match=f"odd was {largest} and is now {largest - 1}"):
            run("out", record, sweep={"n": [200]}, chains=400)
        assert snapshot("out") == before


def test_another_kernel_or_another_change_is_refused_before_any_work(run, burnside):
    run("out", ["parts"])
    as_if_the_kernel_had_changed("out")
    before = snapshot("out")
    with pytest.raises(ValueError, match=r"lack largest.*kernel of partitions.reflected has chan"):
        run("out", ["parts", "largest"])
    with pytest.raises(ValueError, match="steps: is 11"):
        run("out", ["parts", "largest"], steps=11)
    with pytest.raises(ValueError, match="record: is"):
        run("out", ["ones", "largest"])
    name = config(record=["parts", "largest"])
    refusal = burnside("run", name, "--out", "out", "--shard", "0/2", status=2).err
    assert "without --shard" in refusal and snapshot("out") == before


def test_a_new_statistic_that_fails_leaves_the_run_as_it_was(run):
    before = run("out", ["parts"]).data
    Path("mine.py").write_text("def bad(partition):\n    return 1 / (partition.n - 30)\n")
    with pytest.raises(RuntimeError, match=r"(?s)The run is as it was.*n = 30.*ZeroDivision"):
        run("out", ["parts", "mine.py:bad"])
    assert pipeline.load("out").data.equals(before)


def test_the_work_is_resumed_even_within_a_chain(run, monkeypatch):
    run("grown", ["parts"], **TRACES)
    fresh = run("fresh", ["parts", "largest"], **TRACES)
    monkeypatch.setattr(dispatcher, "LONGEST_TASK", 0)  # a task stops after a single step
    keep, kept = Recomputing.keep, []

    def keep_and_interrupt(work, point, wanted, outcome):
        keep(work, point, wanted, outcome)
        kept.append(outcome.table.num_rows)
        if len(kept) in (5, 17):
            raise KeyboardInterrupt

    monkeypatch.setattr(Recomputing, "keep", keep_and_interrupt)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            run("grown", ["parts", "largest"], **TRACES)
        assert pipeline.load("grown").complete
    assert run("grown", ["parts", "largest"], **TRACES).data.equals(fresh.data)
    assert sum(kept) == fresh.data.num_rows  # no row was made twice


@pytest.mark.parametrize("survives", [0, 1, 2])
def test_a_crash_during_the_exchange(run, monkeypatch, survives):
    run("grown", ["parts"], chains=2)
    renames = iter(range(survives))

    def crashing(rename):
        def call(path, target):
            if path.name in ("data", "run.json") and next(renames, None) is None:
                raise KeyboardInterrupt
            return rename(path, target)

        return call

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "rename", crashing(Path.rename))
        patch.setattr(Path, "replace", crashing(Path.replace))
        run("grown", ["parts", "largest"], chains=2)
    with pytest.raises(RuntimeError, match="run its config to finish"):
        pipeline.load("grown")
    fresh = run("fresh", ["parts", "largest"], chains=2)
    monkeypatch.setattr(dispatcher.Dispatcher, "run", None)
    assert run("grown", ["parts", "largest"], chains=2).data.equals(fresh.data)


def test_an_unfinished_run_takes_a_column_and_is_finished(run):
    run("grown", ["parts"], **TRACES)
    data_files("grown")[0].unlink()
    longer = ["parts", "mine.py:odd"]
    assert run("grown", longer, **TRACES).data.equals(run("fresh", longer, **TRACES).data)


def test_a_run_of_an_earlier_format_takes_a_column_from_its_states(client):
    shutil.copytree(ROOT / "tests/fixtures/format_1/traces", "old")
    before = pipeline.load("old").data
    longer = {"record": ["ones", "parts", "state", "largest"]}
    grown = pipeline.run("old/config.yaml", "old", overrides=longer, client=client, plot=False)
    assert grown.data.select(before.column_names).equals(before)
    assert grown.data["largest"].to_pylist() == [state.sizes[-1] for state in grown.states()]


def test_a_dry_run_counts_the_rows_to_make_again(run, burnside):
    run("out", ["parts"])
    before = snapshot("out")
    out = burnside("run", config(record=["parts", "ones"]), "--out", "out", "--dry-run").out
    assert "rows to make again: 100" in out and snapshot("out") == before


def scaled_by(factor):
    def scaled(partition):
        return factor * int(partition.sizes[-1])

    return scaled


def give_it_an_old_digest(folder):
    path = Path(folder, "run.json")
    fields = json.loads(path.read_text())
    path.write_text(json.dumps(fields | {"user_code": {"python:scaled": "0123456789abcdef"}}))


def test_an_old_digest_goes_on_only_if_rows_replay(run):
    run("out", [scaled_by(2)])
    give_it_an_old_digest("out")
    before = snapshot("out")
    with pytest.raises(ValueError, match="do not come out the same"):
        run("out", [scaled_by(3)], chains=60)
    assert snapshot("out") == before
    grown = run("out", [scaled_by(2)], chains=60)
    assert grown.data.equals(run("fresh", [scaled_by(2)], chains=60).data)
    assert Manifest.read(Path("out")).user_code == Manifest.read(Path("fresh")).user_code


def test_a_dict_finds_the_folder_that_an_earlier_release_gave_it(run):
    old = Path(shutil.copytree(ROOT / "tests/fixtures/old_digest", "results/samples-eab927a2"))
    data = snapshot(old / "data")

    def folder_of(statistic):
        return run(None, [statistic], sweep={"n": [30]}, chains=5).folder

    assert folder_of(scaled_by(3)) != old
    assert folder_of(scaled_by(2)) == old == folder_of(scaled_by(2))
    assert snapshot(old / "data") == data


def test_what_cannot_be_checked_is_not_reused_in_silence(run, caplog):
    run("out", [scaled_by(2)])
    give_it_an_old_digest("out")
    as_if_the_kernel_had_changed("out")
    assert run("out", [scaled_by(2)], chains=60).complete
    assert "no stored row can be made again" in caplog.text


def test_code_that_cannot_be_hashed_is_replayed_and_reused_with_a_word(run, caplog, monkeypatch):
    monkeypatch.setattr(math, "edited", 1, raising=False)
    Path("mine.py").write_text(
        "import importlib\n"
        "def hidden(partition):\n"
        "    return importlib.import_module('ma' + 'th').edited\n"
    )
    run("out", ["mine.py:hidden"])
    assert "import_module" not in caplog.text
    run("out", ["mine.py:hidden"])
    assert "import_module" in caplog.text
    monkeypatch.setattr(math, "edited", 2)
    with pytest.raises(ValueError, match=r"hidden was 1\.0 and is now 2\.0"):
        run("out", ["mine.py:hidden"])
