"""The empirical law of one column, gathered a batch at a time in bounded memory."""

import math

import numpy as np

from samplers._estimates import Law
from samplers._jit import Floats

MAX_VALUES = 2**15


def noise_floor(chains: int, reference: float = math.inf, risk: float = 0.05) -> float:
    """A Kolmogorov distance that so many perfect draws exceed with a chance of at most `risk`."""
    return math.sqrt(math.log(2 / risk) / 2 * (1 / chains + 1 / reference))  # Dvoretzky et al.


class Histogram:
    """Counts of each value. If there are too many, values are rounded up to fewer binary digits.

    The distribution function is still exact at the rounded values, and so are the moments.
    """

    def __init__(self) -> None:
        self.values, self.counts, self.bits = np.empty(0), np.empty(0), 53
        self.total, self.mean, self._squares = 0, 0.0, 0.0

    def add(self, batch: Floats) -> None:
        if not len(batch):
            return
        before, shift = self.total, float(batch.mean()) - self.mean
        self.total += len(batch)
        self.mean += shift * len(batch) / self.total
        self._squares += len(batch) * (float(batch.var()) + shift**2 * before / self.total)
        values, counts = np.unique(batch, return_counts=True)
        values, counts = np.append(self.values, values), np.append(self.counts, counts)
        while True:
            fraction, exponent = np.frexp(values)
            rounded = np.ldexp(np.ceil(np.ldexp(fraction, self.bits)), exponent - self.bits)
            self.values, place = np.unique(rounded, return_inverse=True)
            if len(self.values) <= MAX_VALUES:
                break
            self.bits -= 1
        self.counts = np.bincount(place, counts).astype(float)

    @property
    def sd(self) -> float | None:
        return math.sqrt(self._squares / (self.total - 1)) if self.total > 1 else None

    @property
    def is_integer(self) -> bool:
        return bool((self.values % 1 == 0).all())

    def cdf(self, x: Floats) -> Floats:
        cumulative = np.concatenate([[0], np.cumsum(self.counts)]) / self.total
        return cumulative[np.searchsorted(self.values, x, "right")]

    def quantiles(self, shares: Floats) -> Floats:
        return self.values[np.searchsorted(np.cumsum(self.counts), shares * self.total)]

    def distance(self, law: Law) -> float:
        """The largest gap between the two distribution functions; for counts, at the integers."""
        step = np.ldexp(1.0, np.frexp(self.values)[1] - self.bits)
        x = np.union1d(self.values, self.values - (step.clip(1) if self.is_integer else step))
        return float(np.abs(self.cdf(x) - law.cdf(x)).max())
