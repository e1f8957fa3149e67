"""How far a mean over several chains can be trusted, and the one rule for "converged".

Long chains are kept as the means of a bounded number of blocks. Their effective size and R-hat
follow Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021).
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats

MIN_BLOCKS = 8  # for a chain: with fewer there is nothing to estimate a correlation from
FEWEST_EFFECTIVE = 50  # a standard error from so many draws is itself good to a tenth
AMPLE_EFFECTIVE = 400  # what Vehtari et al. ask of four chains, with R-hat at most 1.01
NEARLY_INDEPENDENT = 0.25  # blocks that are worth this share of their number need not be ample
MAX_RHAT = 1.05


class Precision(NamedTuple):
    standard_error: float
    effective_blocks: float  # the number of independent blocks that would give this error
    rhat: float  # near 1 if the halves of all the chains agree


def precision(means: Floats, independent: bool = False) -> Precision:
    """Of the overall mean, from block means that have a row for each chain."""
    if means.shape[1] < MIN_BLOCKS:
        return Precision(math.inf, 0.0, math.inf)
    if means.min() == means.max():  # nothing varies, which the caller must interpret
        return Precision(0.0, means.size, 1.0)
    unit = float(np.abs(means).max())  # squares of 1e200 or 1e-200 are beyond a double
    centred = means / unit - np.mean(means / unit)
    sd = float(centred.std(ddof=1))
    standardised = centred / sd
    effective = float(means.size)
    if not independent:
        effective = min(effective, _effective_size(standardised))
    return Precision(unit * sd / math.sqrt(effective), effective, split_rhat(standardised))


def has_converged(found: Precision, blocks: int, carriers: float = math.inf) -> bool:
    """Whether the standard error of a mean of so many blocks can be believed.

    The chains must be worth enough independent blocks, and agree as well as that many would:
    R-hat is about 1 + 4 / (the effective size) for four chains that have mixed. If the mean is
    one of weights, enough blocks must also carry it.
    """
    needed = np.clip(NEARLY_INDEPENDENT * blocks, FEWEST_EFFECTIVE, AMPLE_EFFECTIVE)
    chains_agree = found.rhat <= min(1 + 4 / needed, MAX_RHAT)
    return bool(chains_agree and found.effective_blocks >= needed and carriers >= FEWEST_EFFECTIVE)


def split_rhat(means: Floats) -> float:
    """As in ArviZ, whose import would take longer than a whole test by exact draws."""
    half = means.shape[1] // 2
    halves = np.concatenate([means[:, :half], means[:, -half:]])
    within = halves.var(1, ddof=1).mean()
    between = halves.mean(1).var(ddof=1)
    return math.sqrt(1 - 1 / half + between / within) if within else math.inf


def _effective_size(means: Floats) -> float:
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        return float(array_stats.ess(means, chain_axis=0, draw_axis=1, method="mean"))
