"""What a user of the library waits for, one call at a time.

To see what a change does, put a commit in the variable BASELINE: each row is then timed beside that
commit's code, and a ratio above 1 is a gain.
"""

import contextlib
import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.common import ROOT, Trial, alone, compare, seconds
from pipeline.text import Row

BASELINE = os.environ.get("BASELINE", "")
TIMER = """
import sys, timeit, samplers
for line in sys.stdin:
    number, _, call = line.partition(" ")
    print(timeit.timeit(call, number=int(number), globals=globals()) / int(number), flush=True)
"""
FIRST_USE = """
import samplers
samplers.random_partition(10**10, rng=0)
samplers.random_table([220, 215, 93, 64], [108, 286, 71, 127], size=1000, rng=0)
samplers.volume_test([[12, 20, 18], [25, 51, 28], [9, 28, 14]], rng=0)
"""
TABLE_1 = "[220, 215, 93, 64], [108, 286, 71, 127]"
CALLS = {  # each with the number of calls in a round
    "random_partition(10**4)": 1000,
    "random_partition(10**6)": 500,
    "random_partition(10**10)": 10,
    "random_partition(10**6, 20_000)": 1,
    f"random_table({TABLE_1})": 500,
    "random_table([20] * 12, [20] * 12)": 200,
    "random_table([1000] * 100, [1000] * 100)": 5,
    f"fisher_yates_table({TABLE_1})": 100,
}


def _first_use(code: Path) -> float:
    """Seconds for a new process that has nothing compiled."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": folder}
        quietly = {"cwd": folder, "env": environment, "capture_output": True, "check": True}
        return seconds(subprocess.run, [sys.executable, "-c", FIRST_USE], **quietly)


@contextlib.contextmanager
def timer(code: Path, program: str = TIMER) -> Iterator[Callable[[str, int], float]]:
    """A process that stays warm, and times the calls that it is sent."""
    command = [sys.executable, "-c", program]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=code, stdin=pipe, stdout=pipe, text=True) as process:

        def time_call(call: str, number: int) -> float:
            assert process.stdin and process.stdout
            print(number, call, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield time_call


@contextlib.contextmanager
def baseline_code() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", BASELINE or "HEAD"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def _row(what: str, trials: list[Trial], rounds: int) -> Row:
    if len(trials) == 1:
        return alone(what, trials[0], rounds)
    return compare(what, trials[0], BASELINE, trials[1], rounds=rounds)


def measure() -> Iterator[Row]:
    with contextlib.ExitStack() as stack:
        codes = [ROOT, stack.enter_context(baseline_code())] if BASELINE else [ROOT]
        timers = [stack.enter_context(timer(code)) for code in codes]
        for call, number in CALLS.items():
            trials: list[Trial] = [functools.partial(t, f"samplers.{call}", number) for t in timers]
            yield _row(call.replace(TABLE_1, "Table 1"), trials, 5)
        trials = [functools.partial(_first_use, code) for code in codes]
        yield _row("a partition, tables and a test, with no cache", trials, 1)
