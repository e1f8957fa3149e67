"""What the benchmarks share: the tables, the C baseline, and fair timing."""

import functools
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from pipeline.commands.terminal import say
from pipeline.text import Row
from samplers._inputs.tables import CLASSICS

Trial = Callable[[], float]  # does something, and returns the seconds that it took

ROOT = Path(__file__).parents[1]
EYE_HAIR, CHILDREN_INCOME = (np.array(table) for table in CLASSICS.values())
SPARSE = np.random.default_rng(0).multinomial(300, np.full(10**4, 1e-4)).reshape(100, 100)
FOUR_TABLES = {
    "Table 1": EYE_HAIR,
    "Table 2": CHILDREN_INCOME,
    "Table 1 x 2^15": EYE_HAIR * 2**15,
    "100 x 100, n = 300": SPARSE,
}


@functools.cache
def _built() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    source = str(ROOT / "benchmarks" / "baseline.c")
    program = f"{folder.name}/baseline"
    subprocess.run(["gcc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
    return folder


def baseline(*arguments: object) -> float:
    """Seconds for a step, by baseline.c."""
    command = [f"{_built().name}/baseline", *map(str, arguments)]
    return 1e-6 * float(subprocess.check_output(command).split()[0])


def seconds(action: Callable[..., object], *arguments: object, **named: object) -> float:
    began = time.perf_counter()
    action(*arguments, **named)
    return time.perf_counter() - began


def in_turn(trials: Sequence[Trial], rounds: int) -> list[list[float]]:
    """Each trial's results, taken in turn so that a busy spell slows all. The first is dropped."""
    results = [[trial() for trial in trials] for _ in range(rounds + 1)][1:]
    return [list(column) for column in zip(*results, strict=True)]


def alone(what: str, ours: Trial, rounds: int = 9) -> Row:
    """The median time of something that has no peer."""
    (times,) = in_turn([ours], rounds)
    return {"what": what, "ours_us": 1e6 * statistics.median(times)}


def compare(what: str, ours: Trial, peer: str, theirs: Trial, rounds: int = 9) -> Row:
    """Median times, and the median of the ratios within each round."""
    our_times, their_times = in_turn([ours, theirs], rounds)
    ratios = [y / x for x, y in zip(our_times, their_times, strict=True)]
    return {
        "what": what,
        "ours_us": 1e6 * statistics.median(our_times),
        "peer": peer,
        "peer_us": 1e6 * statistics.median(their_times),
        "ratio": round(statistics.median(ratios), 2),
    }


def rscript_with(package: str) -> str | None:
    """An Rscript that has this package: one in the variable RSCRIPT, or else on the PATH."""
    for program in filter(None, [os.environ.get("RSCRIPT"), shutil.which("Rscript")]):
        loading = subprocess.run([program, "-e", f"library({package})"], capture_output=True)
        if loading.returncode == 0:
            return program
    say(f"R's {package} is not installed, so it is left out. RSCRIPT can name another Rscript.")
    return None
