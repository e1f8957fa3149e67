"""How far a mean over several chains can be trusted.

Long chains are kept as the means of a bounded number of blocks. Their effective size and R-hat
are ArviZ's, after Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021).
"""

import math
from typing import NamedTuple

import numpy as np

from samplers.jit import Floats
from samplers.walk import Schedule

MAX_BLOCKS = 1000
FEWEST_BLOCKS = 8  # for a chain: with fewer there is nothing to estimate a correlation from


class Precision(NamedTuple):
    standard_error: float
    effective_blocks: float
    rhat: float


def in_blocks(burn_in: int, steps: int, most: int = MAX_BLOCKS) -> Schedule:
    """Equal blocks after the burn-in; if none divide `steps`, it is rounded up."""
    divisors = (steps // count for count in range(most, most // 2, -1) if steps % count == 0)
    length = next(divisors, -(-steps // most))
    return Schedule(burn_in + length, length, -(-steps // length))


def precision(means: Floats, independent: bool = False) -> Precision:
    """Of the overall mean, from block means that have a row for each chain."""
    from arviz_stats.base import array_stats

    if means.shape[1] < FEWEST_BLOCKS:
        return Precision(math.inf, 0.0, math.inf)
    if np.ptp(means) == 0:  # nothing varies, which the caller must interpret
        return Precision(0.0, means.size, 1.0)
    scaled = (means - means.mean()) / means.std()
    halves = scaled[:, : scaled.shape[1] // 2 * 2].reshape(2, -1)
    axes = {"chain_axis": 0, "draw_axis": 1}
    with np.errstate(all="ignore"):
        rhat = float(
            array_stats.rhat(scaled if len(scaled) > 1 else halves, method="split", **axes)
        )
        size = means.size if independent else float(array_stats.ess(scaled, method="mean", **axes))
    size = min(size, means.size)
    return Precision(float(means.std(ddof=1)) / math.sqrt(size), size, rhat)
