"""Counts of tables within bounds: the default error, and how often an interval holds the truth."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.common import EYE_HAIR, ROOT
from pipeline.text import Row
from samplers._engine.counting import count
from samplers._engine.sampler import Stage
from samplers._jit.jit import Ints
from samplers._tables.chains.bounded import Bounded
from samplers._tables.counting.bounded_count import BoundedImportance

REPEATS = 200
SAMPLES = 1000
FINCHES = np.loadtxt(
    ROOT / "configs" / "finches.csv", int, delimiter=",", skiprows=1, usecols=range(1, 18)
)


def presences(I: int, J: int, spread: float, level: float = 0) -> Ints:
    """A 0/1 table from Rasch's model. The larger the spread, the more the margins force."""
    rng = np.random.default_rng(0)
    odds = level + np.add.outer(rng.normal(0, spread, I), rng.normal(0, spread, J))
    return (rng.logistic(size=(I, J)) < odds).astype(np.int64)


def _patterns() -> dict[str, tuple[Ints, Any]]:
    rng = np.random.default_rng(0)
    ones = np.eye(30, dtype=np.int64)
    band = ones + np.roll(ones, 1, axis=1) + np.roll(ones, -1, axis=1)
    scattered = (rng.random((30, 30)) < 0.15).astype(np.int64)
    six = np.random.default_rng(1).permuted(np.tile(range(30), (6, 1)), axis=1)
    six = ones[six].any(0)
    moves = rng.poisson(500 * np.outer(*rng.lognormal(0, 1, (2, 20)))) * (1 - ones[:20, :20])
    return {
        "finches": (FINCHES, 1),
        "0/1, 30 x 30, even": (presences(30, 30, 0), 1),
        "0/1, 30 x 30, uneven": (presences(30, 30, 2), 1),
        "0/1, 30 x 30, nearly forced": (presences(30, 30, 5), 1),
        "0/1, 30 x 30, empty diagonal": (presences(30, 30, 1.5, -1) * (1 - ones), 1 - ones),
        "0/1, 30 x 30, 85% forbidden": (presences(30, 30, 0) * scattered, scattered),
        "0/1, 30 x 30, six cells a line": (presences(30, 30, 0) * six, 1 * six),
        "0/1, 30 x 30, a staircase": (ones, np.tri(30, k=1)),
        "0/1, 30 x 30, a circular band": (ones, band),
        "0/1, 200 x 500": (presences(200, 500, 1, -1), 1),
        "circular band, cells of 1,000": (1000 * band, np.where(band, math.inf, 0)),
        "20 x 20, at most 3": (rng.integers(0, 4, (20, 20)), 3),
        "20 x 20, empty diagonal": (moves, np.where(ones[:20, :20], 0, math.inf)),
    }


PATTERNS = _patterns()
KNOWN = {
    "finches": (*PATTERNS["finches"], 67149106137567626),
    "Table 1, empty diagonal": (EYE_HAIR, np.where(np.eye(4), 0, math.inf), 58630902),
    "a staircase": (*PATTERNS["0/1, 30 x 30, a staircase"], 2**29),
    "a circular band": (*PATTERNS["0/1, 30 x 30, a circular band"], 1860500),
}


def measure() -> Iterator[Row]:
    warnings.filterwarnings("ignore", "the count has not converged")
    for name, (table, at_most) in PATTERNS.items():
        sampler = BoundedImportance(Bounded(table, at_most=at_most).bounds)
        found = count([Stage(sampler)], [sampler.default_samples], 0)
        yield {"case": name, "error_%": 100 * found.relative_error, "converged": found.converged}
    for name, (table, at_most, truth) in KNOWN.items():
        stages = Bounded(rows=table.sum(1), cols=table.sum(0), at_most=at_most).counting_stages
        counts = [count(stages, [SAMPLES], seed) for seed in range(REPEATS)]
        held = [abs(c.value - truth) <= 1.96 * c.standard_error for c in counts]
        row = {"case": f"{name}, {SAMPLES:,} samples"}
        yield row | {"error_%": 100 * counts[0].relative_error, "coverage": np.mean(held)}
