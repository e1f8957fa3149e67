"""What a user waits for, beside an earlier commit. A ratio above 1 is in our favour.

The commit is 6acb676, or the one in the variable BASELINE. It needs a git checkout.
"""

import contextlib
import functools
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.common import ROOT, compare, seconds
from pipeline.text import Row

BASELINE = os.environ.get("BASELINE", "6acb676")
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
CALLS = [  # each with the number of calls in a round, and the target
    ("random_partition(10**4)", 500, 6),
    ("random_table([220, 215, 93, 64], [108, 286, 71, 127])", 200, 15),
    ("random_table([20] * 12, [20] * 12)", 10, 60),
    ("random_table([1000] * 100, [1000] * 100)", 1, 15),
    ("random_partition(10**6, 20_000)", 1, 1.6),
]


def _python(code: Path, *words: str, **variables: str) -> float:
    """Seconds for a new process that runs this code, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(code)} | variables
        quietly = {"cwd": folder, "env": environment, "capture_output": True, "check": True}
        return seconds(subprocess.run, [sys.executable, *words], **quietly)


def _first_use(code: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return _python(code, "-c", FIRST_USE, NUMBA_CACHE_DIR=cache)


@contextlib.contextmanager
def timer(code: Path, program: str = TIMER) -> Iterator[Callable[[str, int], float]]:
    """A process that stays warm, and times the calls that it is sent."""
    command, pipe = [sys.executable, "-c", program], subprocess.PIPE
    with subprocess.Popen(command, cwd=code, stdin=pipe, stdout=pipe, text=True) as process:

        def time_call(call: str, number: int) -> float:
            assert process.stdin and process.stdout
            print(number, call, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield time_call


@contextlib.contextmanager
def baseline_code() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", BASELINE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def measure() -> Iterator[Row]:
    with baseline_code() as earlier:

        def both(what: str, trial: Callable[[Path], float], target: float, rounds: int) -> Row:
            ours, theirs = (functools.partial(trial, code) for code in (ROOT, earlier))
            return compare(what, ours, BASELINE, theirs, target, rounds)

        yield both("the first use of the library, with no cache", _first_use, 1.6, 3)
        with timer(ROOT) as now, timer(earlier) as then:
            for call, number, target in CALLS:
                ours, theirs = (
                    functools.partial(t, f"samplers.{call}", number) for t in (now, then)
                )
                yield compare(re.sub(r"\[220.*\]", "Table 1", call), ours, BASELINE, theirs, target)
        for words, target, rounds in ((["run", "limit_laws"], 1.2, 3), (["paper"], 1.35, 1)):
            command = functools.partial(_command, words)
            yield both(" ".join(words), command, target, rounds)


def _command(words: list[str], code: Path) -> float:
    return _python(code, "-m", "pipeline", *words)
