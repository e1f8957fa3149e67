"""Whole commands: wall time, scaling, the client's memory, and the scheduler's cost."""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.common import baseline, seconds
from pipeline.execution import dispatch
from pipeline.execution.placement import Placement
from pipeline.execution.workers import workers_on_demand
from pipeline.experiments.planning.plan import make_plan
from pipeline.runs.running import complete
from pipeline.store.run import StoredRun
from pipeline.text import Row
from samplers._inputs.resources import allocated_cores

PROGRAM = [sys.executable, "-m", "pipeline"]


class Usage(NamedTuple):
    wall: float
    sampling: float  # from the first task to the last
    kernel: float  # the workers' processor time in the compiled loop
    megabytes: float  # the client's peak


def _run(*options: str) -> Usage:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        began, peak = time.perf_counter(), 0
        command = [*PROGRAM, "run", "limit_laws", "--out", folder, *options]
        client = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        while client.poll() is None:
            peak = max(peak, client.memory_info().rss)
            time.sleep(0.05)
        wall = time.perf_counter() - began
        log.seek(0)
        number, unit = re.findall(r"sampled in ([0-9.]+) (s|min)", log.read())[0]
        run = StoredRun(Path(folder))
        kernel = sum(file.cost()[1] for files in run.files.values() for file in files)
    return Usage(wall, float(number) * (60 if unit == "min" else 1), kernel, peak / 1e6)


def _row(what: str, ours: float, against: str, theirs: float, target: str) -> Row:
    row = {"what": what, "value": round(ours, 2), "against": against, "its_value": round(theirs, 2)}
    return row | {"ratio": round(ours / theirs, 2), "target": target}


def _scheduler_cost() -> float:
    """The client process's processor seconds for each task, with the scheduler and the file."""
    plan = make_plan("limit_laws", ["sweep.n=[10]", "chains=1", "steps=1"])
    many = make_plan("limit_laws", [f"sweep.n={list(range(1, 1001))}", "chains=1", "steps=1"])
    with (
        tempfile.TemporaryDirectory() as folder,
        Placement() as placement,
        workers_on_demand(placement) as workers,
    ):
        complete(plan, Path(folder, "warm"), workers)
        began = time.process_time()
        complete(many, Path(folder, "many"), workers)
        return (time.process_time() - began) / 1000


def _short_commands() -> Iterator[Row]:
    """The median of nine runs, after one that compiles."""
    for words, target in ((["--help"], "< 0.5"), (["volume-test", "eye_hair"], "< 3")):
        quiet = {"stdout": subprocess.DEVNULL, "check": True}
        times = [seconds(subprocess.run, [*PROGRAM, *words], **quiet) for _ in range(10)][1:]
        median = round(statistics.median(times), 2)
        yield {"what": f"{' '.join(words)}, seconds", "value": median, "target": target}


def _two_workers() -> Iterator[Row]:
    """Medians of three runs in turn. A kernel ratio below 1 is the machine's: busy cores slow."""
    rounds = [[_run("--workers", workers) for workers in "12"] for _ in range(3)]
    one, two = (
        Usage(*map(statistics.median, zip(*runs, strict=True)))
        for runs in zip(*rounds, strict=True)
    )
    yield _row("one worker, kernel seconds", one.kernel, "two workers", two.kernel, "")
    yield _row("one worker, sampling", one.sampling, "two workers", two.sampling, ">= 1.8")
    yield _row("one worker, whole command", one.wall, "two workers", two.wall, ">= 1.8")


def measure() -> Iterator[Row]:
    yield from _short_commands()
    cores = allocated_cores()
    _run("--set", "chains=10")  # compiles
    start_up = _run("--set", "chains=10").wall
    in_c = sum(baseline("partitions", n, 20, 5000) for n in (10**4, 10**6)) * 20 * 10**5 / cores
    usual = _run()
    yield _row("limit_laws, seconds", usual.wall, f"C kernel on {cores} cores", in_c, "< 1")

    yield from _two_workers()

    short = _run("--set", "sweep.n=[1000]", "--set", "chains=1e6")
    allowed = short.kernel / cores + start_up
    yield _row("1e6 chains at n = 1e3", short.wall, "kernel + start-up", allowed, "<= 1.3")

    tenfold = _run("--set", "chains=1e6")
    yield _row("10 x limit_laws, seconds", tenfold.wall, "limit_laws", usual.wall, "<= 11")
    yield _row(
        "10 x limit_laws, client MB", tenfold.megabytes, "limit_laws", usual.megabytes, "<= 1.5"
    )

    yield {"what": "start-up, summary and figures, seconds", "value": round(start_up, 2)}
    planning = seconds(make_plan, "limit_laws", ["chains=1e9"])
    yield {"what": "planning 1e9 chains, seconds", "value": round(planning, 3), "target": "< 1"}
    cost = _scheduler_cost()
    yield {"what": "client and scheduler, ms a task", "value": round(1e3 * cost, 1)}
    yield {
        "what": "workers that would saturate a client",
        "value": int(dispatch.LONGEST_TASK / cost),
    }
