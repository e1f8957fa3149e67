"""What the benchmarks share: the tables, the C baseline, and fair timing."""

import functools
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from pipeline.text import Row
from samplers._inputs.tables import CLASSICS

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
    source, program = str(ROOT / "benchmarks" / "baseline.c"), f"{folder.name}/baseline"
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


def in_turn(trials: Sequence[Callable[[], float]], rounds: int) -> list[list[float]]:
    """Each trial's results, taken in turn so that a busy spell slows all. The first is dropped."""
    results = [[trial() for trial in trials] for _ in range(rounds + 1)][1:]
    return [list(column) for column in zip(*results, strict=True)]


def compare(
    what: str, ours: Callable[[], float], peer: str, theirs: Callable[[], float], target: float,
    rounds: int = 9,
) -> Row:  # fmt: skip
    """Median times, and the median of the ratios within each round."""
    a, b = in_turn([ours, theirs], rounds)
    row = {"what": what, "ours_us": 1e6 * statistics.median(a), "peer": peer}
    ratio = statistics.median(y / x for x, y in zip(a, b, strict=True))
    return row | {"peer_us": 1e6 * statistics.median(b), "ratio": round(ratio, 2), "target": target}
