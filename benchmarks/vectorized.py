"""A user's statistic on Darwin's finches: called for each table, and for many at once."""

import statistics
from collections.abc import Iterator

import numpy as np

import samplers
from benchmarks.common import ROOT, in_turn, seconds
from configs.finches import roberts_stone
from pipeline.text import Row

SAMPLES = 100_000
ROUNDS = 3


def roberts_stone_of_many(tables: np.ndarray) -> np.ndarray:
    """In doubles, since NumPy multiplies whole-number matrices slowly."""
    present = tables.astype(float)
    shared = present @ present.swapaxes(1, 2)
    species = tables.shape[1]
    on_diagonal = np.sum(present[0].sum(1) ** 2)  # the same for every table
    return (np.einsum("kij,kij->k", shared, shared) - on_diagonal) / (species * (species - 1))


def measure() -> Iterator[Row]:
    file = ROOT / "configs" / "finches.csv"
    finches = np.loadtxt(file, int, delimiter=",", skiprows=1, usecols=range(1, 18))
    options = {"at_most": 1, "samples": SAMPLES, "rng": 0, "workers": 1}
    ways = {
        "one table at a time": {"statistic": roberts_stone},
        "vectorized": {"statistic": roberts_stone_of_many, "vectorized": True},
        "chi-square, compiled": {},
    }
    trials = [
        lambda way=way: seconds(samplers.volume_test, finches, **options, **way)
        for way in ways.values()
    ]
    times = in_turn(trials, ROUNDS)  # type: ignore[arg-type]
    for name, its_times in zip(ways, times, strict=True):
        gain = statistics.median(a / b for a, b in zip(times[0], its_times, strict=True))
        per_table = 1e6 * statistics.median(its_times) / SAMPLES
        yield {"what": name, "us_per_table": per_table, "times_as_fast": gain}
