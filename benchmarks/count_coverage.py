"""How often the 95% intervals of `count_tables` cover, on large dense shapes with uneven margins.

No exact count is known, so the mean over all the seeds stands for it. That is sound only while the
logarithms of the weights vary little, so their spread is given too.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp

from pipeline.text import Row
from samplers._engine.counting import CHAINS, WEIGHT
from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule
from samplers._estimates.estimate import weighted_mean
from samplers._jit.streams import draw_key
from samplers._tables.counting.importance import Importance
from samplers._tables.margins.sums import Margins

SAMPLES = 200  # fewer than any default
# Rows, columns, the standard deviation of the logarithms of their sums, and the number of seeds.
SHAPES = [(32, 32, 1.0, 150), (10, 60, 1.0, 60), (64, 64, 1.0, 20)]


def uneven_margins(rows: int, columns: int, spread: float) -> Margins:
    rng = np.random.default_rng(0)
    chances = np.outer(rng.lognormal(0, spread, rows), rng.lognormal(0, spread, columns))
    cells = rng.multinomial(50 * chances.size, chances.ravel() / chances.sum())
    return Margins.of(cells.reshape(rows, columns))


def measure() -> Iterator[Row]:
    for rows, columns, spread, trials in SHAPES:
        sampler = Importance(uneven_margins(rows, columns, spread))
        each = SAMPLES // CHAINS
        weights = record_chains(
            sampler, draw_key(1), Schedule(1, 1, each), CHAINS * trials, [WEIGHT]
        )
        found = [weighted_mean(seed, 0, True) for seed in weights.reshape(trials, CHAINS, each)]
        truth = logsumexp([count.log_value for count in found]) - math.log(trials)
        errors = np.array([(count.log_value - truth) / count.relative_error for count in found])
        yield {
            "what": f"{rows} x {columns}",
            "covered": float(np.mean(np.abs(errors) <= 1.96)),
            "noise": round(math.sqrt(0.95 * 0.05 / trials), 3),
            "lowest_in_errors": float(errors.min()),
            "sd_of_log_weights": float(np.log(weights).std()),
        }
