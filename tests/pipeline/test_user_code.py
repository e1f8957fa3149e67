from pathlib import Path

import pytest

import pipeline
from tests.pipeline.helpers import SMALL, config, rows, summary
from tests.samplers.harness import assert_uniform

STATISTICS = """
from pathlib import Path
Path("ran").touch()

def odd_parts(partition) -> int:
    return partition.counts[partition.sizes % 2 == 1].sum()

def share(partition):
    return partition.sizes[-1] / partition.n

def fussy(partition):
    return 1 / (int(partition.counts.sum()) - 9)

def wordy(partition):
    return "many"

def fatal(partition):
    import os
    os._exit(1)
"""


@pytest.fixture(autouse=True)
def statistics(in_a_scratch_folder):
    Path("mine.py").write_text(STATISTICS)


@pytest.mark.slow
def test_own_statistics_run_only_under_run(burnside):
    burnside("run", config(record=["mine.py:odd_parts", "mine.py:share", "state"]), "--no-plot")
    for row in rows("results/small"):
        assert row["odd_parts"] == sum(a for l, a in row["state"] if l % 2)
        assert row["share"] == row["state"][-1][0] / row["n"] and type(row["odd_parts"]) is int
    Path("ran").unlink(missing_ok=True)
    Path("mine.py").write_text(STATISTICS + "# only a comment\n")
    burnside("plot", "results/small")
    burnside("status", "results/small")
    assert not Path("ran").exists()
    assert "nothing is missing" in burnside("run", "small.yaml", "--no-plot").err
    Path("mine.py").write_text(STATISTICS.replace("== 1", "== 0"))
    assert "record: the code in mine.py has changed" in burnside("run", "small.yaml", status=2).err


def test_a_failing_task_names_its_point_and_chain(burnside):
    burnside("run", config(sweep={"n": [30]}), "--out", "plain", "--no-plot")
    culprits = {row["chain"] for row in rows("plain") if row["parts"] == 9}
    message = burnside("run", config(sweep={"n": [30]}, record="mine.py:fussy"), status=1).err
    assert "partitions.reflected, n = 30" in message and "ZeroDivisionError" in message
    assert "(mine.py, line 12)" in message
    assert int(message.split("chain ")[1].split(":")[0]) in culprits


@pytest.mark.slow
@pytest.mark.parametrize(
    ("record", "status", "words"),
    [
        ("mine.py:odd_part", 2, "did you mean 'odd_parts'"),
        ("mine.py:wordy", 1, "wordy must return a finite number, not 'many'"),
        ("mine.py:fatal", 1, "workers keep dying"),
    ],
)
def test_bad_statistics(burnside, record, status, words):
    name = config(record=record, chains=1, sweep={"n": [5]})
    assert words in burnside("run", name, "--workers", 1, status=status).err


def test_the_shipped_necklaces_are_uniform(burnside):
    burnside(
        "run",
        "necklaces",
        "--set",
        "params.n=6",
        "--set",
        "chains=1000",
        "--set",
        "steps=15",
        "--no-plot",
    )
    beads = [tuple(row["state"]) for row in rows("results/necklaces")]
    necklaces = [min(x[k:] + x[:k] for k in range(6)) for x in beads]
    assert len(set(necklaces)) == 14
    assert_uniform(necklaces, set(necklaces))


def test_users_text_stays_text(burnside):
    nasty = "<script>$\\oops$"
    Path("own.py").write_text(
        "class Coin:\n"
        "    start, distant_start = 0, 1\n"
        "    def __init__(self, name): pass\n"
        "    def step(self, x, rng): return int(rng.integers(2))\n"
        "def side(x): return x\n"
    )
    name = config(
        experiment="mixing",
        sampler="own.py:Coin",
        sweep={"name": [nasty, "b"]},
        record="own.py:side",
        steps=3,
    )
    assert "compared with each other" in burnside("run", name).out
    page = Path("results/small/report.html").read_text()
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert {row["against"] for row in summary("results/small")} == {"distant start"}


def test_modules_beside_the_file_travel_and_count(burnside, monkeypatch):
    monkeypatch.delenv("PYTHONPATH")
    Path("study/tools").mkdir(parents=True)
    Path("study/stat.py").write_text(
        "import statistics, helper\n"
        "def value(partition) -> int:\n"
        "    from tools.more import shift\n"
        "    return statistics.mode([helper.scale() * partition.n + shift])\n"
    )
    Path("study/helper.py").write_text("import tools\ndef scale(): return tools.SCALE\n")
    Path("study/tools/__init__.py").write_text("from .numbers import SCALE\n")
    Path("study/tools/numbers.py").write_text("SCALE = 2\n")
    Path("study/tools/more.py").write_text("shift = 1\n")
    name = config("study/c.yaml", record="stat.py:value", chains=2)
    burnside("run", name, "--no-plot", "--workers", 1)
    assert {row["value"] for row in rows("results/c")} == {61, 401}
    Path("study/tools/numbers.py").write_text("SCALE = 3\n")
    refusal = burnside("run", name, "--set", "chains=3", status=2).err
    assert "the code in tools/numbers.py has changed" in refusal


def test_a_worker_that_outlives_an_edit_runs_the_new_helper(client):
    Path("stat.py").write_text("from helper import N\ndef value(partition): return N\n")
    for number in (1, 2):
        Path("helper.py").write_text(f"N = {number}\n")
        run = pipeline.run(SMALL | {"record": "stat.py:value"}, client=client, plot=False)
        assert set(run.data["value"].to_pylist()) == {number}
