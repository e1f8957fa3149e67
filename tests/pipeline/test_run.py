"""Running, resuming and extending, on real Dask workers."""

import json
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.config.points import Point
from pipeline.execution.dispatch import dispatcher
from pipeline.execution.placement import Placement
from pipeline.execution.workers import workers_on_demand
from pipeline.store.shards import Shard
from samplers._engine.walk import Schedule
from tests.pipeline.helpers import config, data_files, rows, snapshot, summary


def test_a_run_leaves_rows_findings_figures_and_a_report(burnside):
    printed = burnside("run", config(chains=2000, record=["ones", "parts", "state"])).out
    table = pq.read_table("results/small/data")
    assert table.column_names == [
        "sampler",
        "n",
        "start",
        "chain",
        "step",
        "ones",
        "parts",
        "state",
    ]
    found = table.to_pylist()
    assert sorted((r["n"], r["chain"]) for r in found) == [
        (n, c) for n in (30, 200) for c in range(2000)
    ]
    assert all(
        sum(l * a for l, a in r["state"]) == r["n"] and sum(a for _, a in r["state"]) == r["parts"]
        for r in found
    )
    for row in summary("results/small"):
        values = [r[row["observable"]] for r in found if r["n"] == row["n"]]
        assert row["mean"] == pytest.approx(sum(values) / 2000) and f"{row['mean']:.5g}" in printed
        assert row["from_exact"] < 1.7 * row["noise_floor"]  # a risk of 1e-4
    assert Path("results/small/figures/small.pdf").read_bytes().startswith(b"%PDF")
    page = Path("results/small/report.html").read_text()
    assert "data:image/png;base64," in page and "burnside run small.yaml" in page


@pytest.mark.slow
def test_rows_depend_on_neither_workers_nor_batches_nor_order_nor_shards(burnside, monkeypatch):
    burnside("run", config(), "--out", "a", "--workers", 1, "--no-plot")
    monkeypatch.setattr(dispatcher, "SHORTEST_TASK", 0)
    monkeypatch.setattr(dispatcher, "LONGEST_TASK", 0)  # every task now stops after a single step
    name = config(sweep={"n": [200, 30]}, chains=3)
    burnside("run", name, "--out", "b", "--workers", 3, "--no-plot")
    assert not list(Path("b/checkpoints").iterdir())
    monkeypatch.setattr(dispatcher, "LONGEST_TASK", 1)
    monkeypatch.setattr(dispatcher, "SHORTEST_TASK", 1)
    for shard in ("2/3", "0/2", "1/3"):
        burnside("run", name, "--out", "b", "--shard", shard, "--set", "chains=50")
    assert rows("a") == rows("b")
    burnside("run", config(seed=2), "--out", "c", "--no-plot")
    assert rows("a") != rows("c")


@given(st.lists(st.integers(0, 40), min_size=1, max_size=5), st.integers(1, 12))
def test_shards_share_out_every_chain_once_and_evenly(chains, total):
    points = [Point(str(k), "", {}, {}, {}, c, Schedule(0), 1) for k, c in enumerate(chains)]
    shares = [Shard(i, total).rows(points) for i in range(total)]
    for point in points:
        assert [row for share in shares for row in share[point.id]] == list(range(point.chains))
        assert max(len(share[point.id]) for share in shares) <= -(-point.chains // total)


def test_a_run_grows_and_never_rewrites(burnside):
    burnside("run", config(seed=None, chains=20, sweep={"n": [30]}), "--no-plot")
    first = snapshot("results/small/data")
    lines = Path("small.yaml").read_text().splitlines()
    Path("small.yaml").write_text("\n".join(["# a comment", *reversed(lines)]))
    assert "nothing is missing" in burnside("run", "small.yaml", "--no-plot").err
    assert "80 rows to do" in burnside("run", config(seed=None), "--no-plot").err
    assert first.items() <= snapshot("results/small/data").items()
    assert (
        "nothing is missing"
        in burnside("run", config(seed=None, chains=5, sweep={"n": [200]}), "--no-plot").err
    )
    seed = json.loads(Path("results/small/run.json").read_text())["seed"]
    burnside("run", config(seed=seed), "--out", "direct", "--no-plot")
    assert rows("results/small") == rows("direct")


def test_a_change_of_meaning_is_refused_by_its_key(burnside):
    fixed = {"sweep": None, "params": {"n": 30}}
    burnside("run", config(**fixed), "--no-plot")
    before = snapshot("results")
    for key, change in {
        "steps": {"steps": 11},
        "seed": {"seed": 2},
        "record": {"record": ["ones"]},
        "experiment": {"experiment": "traces"},
        "params.n": {"params": {"n": 31}},
        "params.start": {"params": {"n": 30, "start": "single"}},
    }.items():
        assert f" {key}: " in burnside("run", config(**fixed | change), status=2).err
        assert snapshot("results") == before
    old = rows("results/small")
    burnside("run", "small.yaml", "--fresh", "--no-plot")
    assert rows("results/small.old-1") == old != rows("results/small")


def test_a_changed_table_file_is_refused(burnside, monkeypatch):
    Path("t.csv").write_text("3,1\n2,5\n")
    name = config(
        sampler="tables.heat_bath", sweep=None, params={"table": "t.csv"}, record=["state"]
    )
    burnside("run", name, "--no-plot")
    assert all(sum(row["state"][0]) == 4 for row in rows("results/small"))
    Path("t.csv").write_text("3,1\n2,16\n")
    assert "params.table: t.csv has changed" in burnside("run", name, status=2).err


def test_a_folder_of_other_things_is_left_alone(burnside):
    Path("mine/data").mkdir(parents=True)
    assert "is not a run" in burnside("run", config(), "--out", "mine", status=2).err
    assert "is not a run" in burnside("plot", "mine", status=2).err
    assert [path.name for path in Path("mine").iterdir()] == ["data"]


def test_status_and_figures_of_an_unfinished_run(burnside, monkeypatch):
    burnside("run", config(), "--shard", "0/2")
    status = json.loads(burnside("status", "results/small", "--json").out)
    assert (status["complete"], status["chains_done"], status["chains"]) == (False, 50, 100)
    assert [point["missing_chains"] for point in status["points"]] == [[[25, 49]]] * 2
    assert "25-49" in burnside("status", "results/small").out
    titles = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig",
        lambda f, *a, **k: titles.append(f.get_suptitle().split("\n")[0]),
    )
    burnside("plot", "results/small")
    assert len(titles) >= 2 and set(titles) == {"UNFINISHED RUN: 50% of its rows"}


def test_a_dry_run_measures_and_writes_nothing(burnside):
    out = burnside("run", config(chains=10**9), "--dry-run", "--workers", 8).out
    assert "points: 2\nchains: 2,000,000,000" in out and "on 8 cores" in out
    assert float(out.split("disk: ")[1].split()[0].replace(",", "")) > 1000
    assert not Path("results").exists()


def test_list_and_init(burnside):
    assert "partitions.reflected" in burnside("list").out
    burnside("init")
    Path("configs/limit_laws.yaml").write_text("mine")
    assert "kept configs/limit_laws.yaml" in burnside("init").out
    assert (
        Path("configs/limit_laws.yaml").read_text() == "mine"
        and Path("configs/necklaces.py").exists()
    )


def test_every_port_of_a_local_cluster_is_on_loopback():
    with Placement(workers=1) as placement, workers_on_demand(placement) as workers:
        workers().client.wait_for_workers(1, timeout=120)
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        listening = [
            c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"
        ]
    assert len(listening) >= 3 and set(listening) == {"127.0.0.1"}


def test_a_damaged_or_deleted_file_is_noticed_and_redone(burnside):
    burnside("run", config(), "--no-plot", "--workers", 2)
    whole, (cut, deleted, flipped, *_) = rows("results/small"), data_files("results/small")
    cut.write_bytes(cut.read_bytes()[:-20])
    deleted.unlink()
    chunk = pq.read_metadata(flipped).row_group(0).column(6)
    content = bytearray(flipped.read_bytes())
    content[chunk.data_page_offset + chunk.total_compressed_size - 1] ^= 1
    flipped.write_bytes(content)
    assert json.loads(burnside("status", "results/small", "--json").out)["damaged_files"] == [
        cut.name
    ]
    assert "is damaged" in burnside("plot", "results/small", status=1).err
    assert burnside("run", "small.yaml", "--no-plot").err.count("is damaged") == 2
    assert rows("results/small") == whole
