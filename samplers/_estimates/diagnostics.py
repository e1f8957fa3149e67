"""How far a mean over several chains can be trusted.

Long chains are kept as the means of a bounded number of blocks. Their effective size and R-hat
follow Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021).
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats

MIN_BLOCKS = 8  # for a chain: with fewer there is nothing to estimate a correlation from


class Precision(NamedTuple):
    standard_error: float
    effective_blocks: float
    rhat: float


def precision(means: Floats, independent: bool = False) -> Precision:
    """Of the overall mean, from block means that have a row for each chain."""
    if means.shape[1] < MIN_BLOCKS:
        return Precision(math.inf, 0.0, math.inf)
    if np.ptp(means) == 0:  # nothing varies, which the caller must interpret
        return Precision(0.0, means.size, 1.0)
    scaled, size = (means - means.mean()) / means.std(), float(means.size)
    if not independent:
        from arviz_stats.base import array_stats

        with np.errstate(all="ignore"):
            size = min(
                size, float(array_stats.ess(scaled, chain_axis=0, draw_axis=1, method="mean"))
            )
    return Precision(float(means.std(ddof=1)) / math.sqrt(size), size, split_rhat(scaled))


def split_rhat(means: Floats) -> float:
    """As in ArviZ, whose import would take longer than a whole test by exact draws."""
    half = means.shape[1] // 2
    halves = np.concatenate([means[:, :half], means[:, -half:]])
    within, between = halves.var(1, ddof=1).mean(), halves.mean(1).var(ddof=1)
    return math.sqrt(1 - 1 / half + between / within) if within else math.inf
