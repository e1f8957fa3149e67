"""Ranking an observed value of a statistic among its draws, when both were rounded."""

import numpy as np

from samplers._jit.jit import Floats

ROUNDING = 1e-13  # values that differ by a smaller share of their size are tied


def compare(values: Floats, observed: float) -> tuple[Floats, Floats]:
    """1 where a value is at most the observed one; and 1 where the two tie.

    Equal terms that were added in another order round otherwise, and still tie.
    """
    margin = 0.0
    if values.size and (observed % 1 or (values % 1).any()):  # whole numbers were not rounded
        # A value near 0 may be what is left of larger terms, and has their rounding error.
        margin = ROUNDING * max(abs(observed), float(np.median(np.abs(values))))
    tie = np.abs(values - observed) <= margin
    return (tie | (values < observed)).astype(float), tie.astype(float)
