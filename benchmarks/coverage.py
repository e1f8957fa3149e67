"""How often 95% intervals cover the truth, over many seeds."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import samplers
from benchmarks.common import CHILDREN_INCOME, EYE_HAIR
from pipeline.text import Row
from tests.samplers.reference_volumes import REFERENCE

TRIALS = 200
SPARSE = [[2, 1, 0], [0, 2, 1], [1, 0, 2]]
RARE = [[12, 20, 18], [25, 51, 28], [9, 28, 14]]
# The truths are from enumeration, or from the independent method of reference_volumes.py.
VOLUMES = [
    ("dense: Table 1", EYE_HAIR, REFERENCE["eye_hair"][0], ("exact", "hybrid", "lumped"), 40_000),
    ("sparse: 3 x 3, n = 9", SPARSE, 31 / 55, ("exact", "hybrid", "lumped"), 20_000),
    ("rare tail: V = 1.3e-3", RARE, 1708 / 1268792, ("exact", "hybrid", "lumped"), 60_000),
    ("rare tail: Table 2", CHILDREN_INCOME, REFERENCE["children_income"][0], ("auto",), 500_000),
]


def _row(what: str, covers: Callable[[int], bool]) -> Row:
    share = float(np.mean([covers(seed) for seed in range(TRIALS)]))
    return {"what": what, "covered": share, "noise": round(math.sqrt(0.95 * 0.05 / TRIALS), 3)}


def _volume(table: Any, truth: float, method: str, samples: int) -> Callable[[int], bool]:
    def covers(seed: int) -> bool:
        low, high = samplers.volume_test(table, method=method, samples=samples, rng=seed).interval
        return low <= truth <= high

    return covers


def _count(
    counter: Callable[..., object], a: object, b: object, truth: int
) -> Callable[[int], bool]:
    def covers(seed: int) -> bool:
        count = vars(counter(a, b, samples=20_000, rng=seed))
        return abs(count["log_value"] - math.log(truth)) <= 1.96 * count["relative_error"]

    return covers


def measure() -> Iterator[Row]:
    for name, table, truth, methods, samples in VOLUMES:
        for method in methods:
            yield _row(f"{name}, {method}", _volume(table, truth, method, samples))
    margins = EYE_HAIR.sum(1), EYE_HAIR.sum(0)
    yield _row("count: Table 1", _count(samplers.count_tables, *margins, 1225914276768514))
    yield _row("count: U_6(2)", _count(samplers.count_conjugacy_classes, 6, 2, 275))
    yield _row("count: U_4(5)", _count(samplers.count_conjugacy_classes, 4, 5, 265))
