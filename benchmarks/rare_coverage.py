"""How often the 95% intervals of annealing cover volumes that are known by enumeration.

Each estimate has the fewest runs that `volume_test` ever makes, where an error bar is weakest.
"""

import math
from collections.abc import Iterator

import numpy as np

from pipeline.text import Row
from samplers._tables import rare
from samplers._tables.annealing import Annealing
from samplers._tables.chains import Hybrid
from samplers._tables.statistic import CHI_SQUARE
from samplers._tables.volume_result import ERRORS_IN_95
from tests.samplers.exact_volumes import RARE_TABLES, exact_volume

TRIALS = 400


def measure() -> Iterator[Row]:
    for name, table in RARE_TABLES.items():
        annealing, truth = Annealing(Hybrid(table), CHI_SQUARE), exact_volume(table)
        runs, annealing.spell, _ = rare.plan(annealing, rare.DEEP_ERROR)
        found = [
            rare.mean_weight(rare.log_weights(annealing, runs, k, None)) for k in range(TRIALS)
        ]
        errors = np.array([(v.log_value - math.log(truth)) / v.relative_error for v in found])
        yield {
            "what": name,
            "volume": truth,
            "covered": float(np.mean(np.abs(errors) <= ERRORS_IN_95)),
            "noise": round(math.sqrt(0.95 * 0.05 / TRIALS), 3),
            "mean_over_truth": float(np.mean([v.value for v in found]) / truth),
        }
