"""`pipeline.run`, `load` and `read_table`, from scripts and notebooks."""

import shlex
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pipeline
import samplers
from pipeline.execution.placement import Placement
from pipeline.execution.workers import workers_on_demand
from pipeline.experiments.planning.plan import make_plan
from pipeline.runs.results import Results
from pipeline.runs.running import complete
from pipeline.usercode.objects import pickled
from tests.pipeline.helpers import SMALL, config, rows, snapshot, summary

UNGUARDED_SCRIPT = """
import logging, os, signal
import distributed, matplotlib, pipeline
print("started")

def process():
    names = ["", "distributed", "asyncio", "tornado", "matplotlib", "pipeline"]
    loggers = map(logging.getLogger, names)
    return (
        [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        [(logger.level, logger.handlers[:], logger.propagate) for logger in loggers],
        dict(os.environ),
        dict(matplotlib.rcParams),
    )

def odd(partition) -> int:
    return int(sum(part % 2 for part in partition.sizes.tolist()))

matplotlib.use("agg")
matplotlib.rcParams["font.size"] = 17
before = process()
run = pipeline.run("small.yaml", overrides={"record": [odd]}, workers=1)
run.figures()
assert process() == before
print(run.data.num_rows)
"""


def test_a_path_a_name_and_a_dict_give_the_rows_of_the_command(burnside, client):
    burnside("run", config(), "--out", "command", "--no-plot", "--workers", 1)
    as_from_numpy = {"sweep": {"n": np.array([30.0, 200.0])}, "chains": "5e1"}
    to_small = {key: SMALL[key] for key in ("chains", "steps", "record", "seed")}
    for given, overrides in [
        (Path("small.yaml"), None),
        (SMALL | as_from_numpy, None),
        ("limit_laws", to_small | {"sweep.n": range(30, 201, 170)}),
    ]:
        run = pipeline.run(given, overrides=overrides, client=client, plot=False)
        assert run.complete and rows(run.folder) == rows("command")
        assert run.summary.to_pylist() == summary("command") == summary(run.folder)
    assert client.submit(abs, -1).result() == 1


def test_load_reads_everything_and_writes_nothing(client):
    folder = pipeline.run(SMALL | {"seed": None}, client=client, plot=False).folder
    before, run = snapshot(folder), pipeline.load(str(folder))
    assert run.data["chain"].to_pylist() == 2 * list(range(50)) and run.config["seed"] is not None
    assert isinstance(run.figures()["samples"], Figure) and "from_exact" in repr(run)
    assert snapshot(folder) == before
    again = pipeline.run(run.config, client=client, plot=False)
    assert again.folder != folder and again.data.equals(run.data)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pipeline.run(SMALL | {"chians": 1}), "config: chians: unknown key; did you mean"),
        (lambda: pipeline.run(SMALL, overrides={"chains": 0}), r"overrides\['chains'\]: chains: "),
        (lambda: pipeline.run(SMALL | {"params": {"start": object()}}), "params.start: must be"),
        (lambda: pipeline.run(SMALL | {"sweep": {"n": range(10**12)}}), "too many values"),
        (lambda: pipeline.run(SMALL, workers=0), "workers must be at least 1"),
        (lambda: pipeline.run(SMALL, client="tcp://here"), "must be a distributed.Client"),
        (lambda: pipeline.run(7), "a path, a shipped name or a dict"),
        (lambda: pipeline.load("."), "is not a run"),
        (lambda: pipeline.read_table("t.csv", heder=True), "did you mean 'header'"),
    ],
)
def test_bad_input_is_a_value_error(call, message):
    with pytest.raises(ValueError, match=message):
        call()
    assert not Path("results").exists()


def test_tables_come_from_files_and_data_frames(client):
    Path("t.csv").write_text(",a,b\nx,3,1\ny,2,5\n")
    table = pipeline.read_table("t.csv", header=True)
    assert np.array_equal(table.counts, [[3, 1], [2, 5]]) and table.row_labels == ["x", "y"]
    fields = {"sampler": "tables.exact", "sweep": None, "record": "state"}
    frame = pd.read_csv("t.csv", index_col=0)
    run = pipeline.run(SMALL | fields | {"params": {"table": frame}}, client=client, plot=False)
    assert {tuple(np.sum(state, 1)) for state in run.data["state"].to_pylist()} == {(4, 7)}


def defined(source):
    names = {"__name__": "__main__", "samplers": samplers}
    exec(source, names)
    return names["f"]


def test_a_functions_digest_follows_all_that_it_uses():
    source = "import numpy as np\nK = np.arange(3)\ndef g(p): return K[1]\ndef f(p): return g(p)"
    same = ["", "\n\n# moved down\nunused = 1\n"]
    assert len({pickled(defined(prefix + source)).digest for prefix in same}) == 1
    edits = [("", ""), ("arange(3)", "arange(4)"), ("K[1]", "K[2]"), ("return g", "return -g")]
    assert len({pickled(defined(source.replace(*edit))).digest for edit in edits}) == len(edits)


def test_an_edited_function_never_extends_a_run(client):
    first, second = (defined(f"def f(partition): return {k}") for k in (1, 2))
    pipeline.run(SMALL | {"record": first}, "out", client=client, plot=False)
    with pytest.raises(ValueError, match=r"python:f has changed.*fresh=True"):
        pipeline.run(SMALL | {"record": second, "chains": 51}, "out", client=client)


@pytest.mark.slow
def test_the_reports_commands_give_all_of_an_extended_run(burnside, client):
    starts = {"n": 30, "start": [[20, 10], "single"]}
    pipeline.run(config(seed=None, sweep=starts), client=client)
    name = config(seed=None, sweep={"n": [40]}, chains=7)
    pipeline.run(name, client=client, plot=False)
    assert [path.name for path in Path("results/small/figures").iterdir()] == ["outdated"]
    commands = Results(Path("results/small")).section().provenance["Reproduce with"].splitlines()
    for command in commands:
        burnside(*shlex.split(command)[1:], "--out", "again", "--no-plot", "--workers", 1)
    assert len(commands) == 2 and rows("again") == rows("results/small")


def test_the_report_says_each_thing_once_and_omits_no_point(burnside, client):
    def made(*overrides):
        plan = make_plan(config(), overrides)
        with workers_on_demand(Placement(client=client)) as workers:
            complete(plan, plan.folder, workers)
        return Results(plan.folder).section().provenance

    made("sweep.n=[30, 200, 40]", "chains=2", "chains=3")
    facts = made("chains=4")
    assert facts["Versions"].lower().count("python") == 1
    assert "n: [30, 200]" in facts["Config"] and "n: [40]" in facts["Config"]
    for command in facts["Reproduce with"].splitlines():
        assert command.count("chains=") == 1
    facts = made("sweep.n=[40]", "chains=4")
    assert "n: [30, 200, 40]" in facts["Config"] and "\n" not in facts["Reproduce with"]


def test_an_exact_sampler_is_shown_without_a_start(burnside, client):
    name = config(sampler="partitions.exact", chains=1)
    said = burnside("run", name, "--dry-run", "--workers", 1).out
    assert "1 chain of 1 step\n" in said and "on 1 core " in said
    run = pipeline.run(name, client=client, plot=False)
    assert "start" not in said.replace("start-up", "") + burnside("status", run.folder).out
    assert "start" in run.data.column_names


@pytest.mark.slow
def test_a_script_needs_no_guard_and_finds_its_process_unchanged():
    config()
    Path("script.py").write_text(UNGUARDED_SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("started\n100\n", "")


@pytest.mark.slow
def test_in_a_real_notebook(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:/usr/bin:/bin")
    cells = [
        "import pipeline, samplers\nSCALE = 3\ndef scaled(p): return SCALE * p.n",
        f"run = pipeline.run({SMALL} | dict(record=['parts', scaled]), workers=1)\nrun",
        "run.figures()['samples']",
        "sorted(run.data.to_pandas().scaled.unique().tolist())",
        "samplers.Partition([4, 2, 1])",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook, timeout=300, kernel_name="python3")
    run, figure, values, partition = (cell.outputs[-1].data for cell in notebook.cells[1:])
    assert "<table>" in run["text/html"] and "data:image/png" in run["text/html"]
    assert "image/png" in figure and values["text/plain"] == "[90.0, 600.0]"
    assert "<svg" in partition.get("image/svg+xml", partition.get("text/html"))
