"""The law of one observable, exact or limiting, as the experiments need it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from samplers._jit.jit import Floats


@dataclass(frozen=True)
class Law:
    name: str
    cdf: Callable[[Floats], Floats]  # P(X <= x), at an array of reals
    mean: float
    sd: float

    def quantiles(self, shares: Floats) -> Floats:
        """Of a law on the integers, by bisection."""
        low = np.full(len(shares), math.floor(self.mean - 40 * self.sd) - 1.0)
        high = np.full(len(shares), math.ceil(self.mean + 40 * self.sd) + 0.0)
        while (high - low > 1).any():
            middle = np.floor((low + high) / 2)
            reached = self.cdf(middle) >= shares
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high


def tabulated(probabilities: Floats, values: Floats | None = None) -> Law:
    """The exact law with these probabilities at ascending values, by default 0, 1, 2, ..."""
    support = np.arange(len(probabilities)) if values is None else values
    cumulative = np.concatenate([[0.0], np.cumsum(probabilities)]).clip(0, 1)
    mean = float(probabilities @ support)
    sd = float(probabilities @ (support - mean) ** 2) ** 0.5
    return Law("exact", lambda x: cumulative[np.searchsorted(support, x, "right")], mean, sd)
