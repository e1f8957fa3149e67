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
from pipeline.execution.dispatch.dispatcher import LONGEST_TASK
from pipeline.execution.placement import Placement
from pipeline.execution.workers import workers_on_demand
from pipeline.experiments.planning.plan import make_plan
from pipeline.runs.running import complete
from pipeline.store.run import StoredRun
from pipeline.text import Row

PROGRAM = [sys.executable, "-m", "pipeline"]
SIZES = 10**4, 10**6  # this and the next two are those of the config limit_laws
STEPS = 20
CHAINS = 10**5
TASKS = 500  # to time the scheduler


class Usage(NamedTuple):
    wall: float
    sampling: float  # from the first task to the last
    kernel: float  # the workers' processor time in the compiled loop
    megabytes: float  # the client's peak


def _run(*options: str) -> Usage:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        began = time.perf_counter()
        peak = 0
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


def _row(what: str, ours: float, against: str, theirs: float) -> Row:
    row = {"what": what, "value": round(ours, 2), "against": against, "its_value": round(theirs, 2)}
    return row | {"ratio": round(ours / theirs, 2)}


def _scheduler_cost() -> float:
    """The client process's processor seconds for each task, with the scheduler and the file."""
    plan = make_plan("limit_laws", ["sweep.n=[10]", "chains=1", "steps=1"])
    many = make_plan("limit_laws", [f"sweep.n={list(range(1, TASKS + 1))}", "chains=1", "steps=1"])
    with (
        tempfile.TemporaryDirectory() as folder,
        Placement() as placement,
        workers_on_demand(placement) as workers,
    ):
        complete(plan, Path(folder, "warm"), workers)
        began = time.process_time()
        complete(many, Path(folder, "many"), workers)
        return (time.process_time() - began) / TASKS


def _short_commands() -> Iterator[Row]:
    """The median of three runs, after one that compiles."""
    for words in (["--help"], ["volume-test", "eye_hair"]):
        quiet = {"stdout": subprocess.DEVNULL, "check": True}
        times = [seconds(subprocess.run, [*PROGRAM, *words], **quiet) for _ in range(4)][1:]
        yield {"what": f"{' '.join(words)}, seconds", "value": round(statistics.median(times), 2)}


def _whole_runs() -> Iterator[Row]:
    """One run of each. A kernel ratio below 1 is the machine's: busy cores slow each other."""
    _run("--set", "chains=10")  # compiles
    start_up = _run("--set", "chains=10").wall
    yield {"what": "start-up, summary and figures, seconds", "value": round(start_up, 2)}

    two = _run("--workers", "2")
    one = _run("--workers", "1")
    in_c = sum(baseline("partitions", n, STEPS, 2000) for n in SIZES) * STEPS * CHAINS / 2
    yield _row("limit_laws, seconds", two.wall, "C kernel on 2 cores", in_c)
    yield _row("one worker, kernel seconds", one.kernel, "two workers", two.kernel)
    yield _row("one worker, sampling", one.sampling, "two workers", two.sampling)
    yield _row("one worker, whole command", one.wall, "two workers", two.wall)

    cheap = "--workers", "2", "--set", "sweep.n=[1000]", "--set"
    fewer = _run(*cheap, "chains=1e5")
    more = _run(*cheap, "chains=1e6")
    yield _row("1e6 chains at n = 1e3", more.wall, "kernel + start-up", more.kernel / 2 + start_up)
    yield _row("the same, client MB", more.megabytes, "1e5 chains", fewer.megabytes)


def measure() -> Iterator[Row]:
    yield from _short_commands()
    yield from _whole_runs()
    planning = seconds(make_plan, "limit_laws", ["chains=1e9"])
    yield {"what": "planning 1e9 chains, seconds", "value": round(planning, 3)}
    cost = _scheduler_cost()
    yield {"what": "client and scheduler, ms a task", "value": round(1e3 * cost, 1)}
    yield {"what": "workers that would saturate a client", "value": int(LONGEST_TASK / cost)}
