import json
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil
import pyarrow.parquet as pq

ROOT = Path(__file__).parents[2]
PROGRAM = [sys.executable, "-m", "pipeline"]
SMALL = {
    "experiment": "samples",
    "sampler": "partitions.reflected",
    "sweep": {"n": [30, 200]},
    "chains": 50,
    "steps": 10,
    "record": ["ones", "parts"],
    "seed": 1,
}
# A statistic that is slow while the file `slow` exists, so that a test can catch a run half done.
DAWDLE = """
import os, time

def parts(partition) -> int:
    time.sleep(0.02 * os.path.exists({flag!r}))
    return int(partition.counts.sum())
"""


class Result(NamedTuple):
    out: str
    err: str


def config(name="small.yaml", **changes):
    fields = {key: value for key, value in (SMALL | changes).items() if value is not None}
    Path(name).write_text("".join(f"{key}: {json.dumps(value)}\n" for key, value in fields.items()))
    return name


def slow_config(**changes):
    """The config, and the file to delete for it to run at full speed."""
    flag = Path("slow").absolute()
    flag.touch()
    Path("dawdle.py").write_text(DAWDLE.format(flag=str(flag)))
    return config(**{"record": ["ones", "dawdle.py:parts"], "chains": 1500} | changes), flag


def rows(folder):
    """All the stored rows, in a fixed order and with any duplicates."""
    return sorted(
        pq.read_table(Path(folder, "data")).to_pylist(), key=lambda r: repr(sorted(r.items()))
    )


def summary(folder):
    return pq.read_table(Path(folder, "summary.parquet")).to_pylist()


def data_files(folder):
    return sorted(Path(folder, "data").glob("*.parquet"))


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


def are_gone(processes):
    try:
        return not any(p.is_running() and p.status() != psutil.STATUS_ZOMBIE for p in processes)
    except psutil.NoSuchProcess:
        return False
