"""How often the rare-event estimators' 95% intervals cover volumes known by enumeration.

Each estimate has the fewest samples that `volume_test` ever makes, where an error bar is weakest.
"""

import math
from collections.abc import Iterator

import numpy as np

from pipeline.text import Row
from samplers._engine.counting import Count
from samplers._tables.chains.uniform import Hybrid
from samplers._tables.testing import rare
from samplers._tables.testing.annealing import Annealing
from samplers._tables.testing.ellipsoid import Ellipsoid, ratio_of_counts
from samplers._tables.testing.statistic import CHI_SQUARE
from samplers._tables.testing.volume_result import ERRORS_IN_95
from tests.samplers.exact_volumes import RARE_TABLES, exact_volume

TRIALS = 400


def _row(what: str, estimator: str, truth: float, found: list[Count]) -> Row:
    errors = np.array([(v.log_value - math.log(truth)) / v.relative_error for v in found])
    return {
        "what": what,
        "estimator": estimator,
        "volume": truth,
        "covered": float(np.mean(np.abs(errors) <= ERRORS_IN_95)),
        "noise": round(math.sqrt(0.95 * 0.05 / len(found)), 3),
        "mean_over_truth": float(np.mean([v.value for v in found]) / truth),
    }


def by_annealing(table: list[list[int]]) -> list[Count]:
    annealing = Annealing(Hybrid(table), CHI_SQUARE)
    runs, annealing.spell, _ = rare.plan(annealing, rare.DEEP_ERROR)
    return [rare.mean_weight(rare.log_weights(annealing, runs, k, None)) for k in range(TRIALS)]


def by_counting(table: list[list[int]]) -> list[Count]:
    if not (ellipsoid := Ellipsoid(Hybrid(table), CHI_SQUARE)).applies:
        return []
    rng = np.random.default_rng(0)
    found = [ratio_of_counts(ellipsoid, rare.DEEP_ERROR, rng, None, 0) for _ in range(TRIALS)]
    return [volume for volume in found if volume]


def measure() -> Iterator[Row]:
    for name, table in RARE_TABLES.items():
        truth = exact_volume(table)
        yield _row(name, "annealing", truth, by_annealing(table))
        if found := by_counting(table):
            yield _row(name, "counting", truth, found)
