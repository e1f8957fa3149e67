"""The mean and the standard deviation of a column that comes in batches."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Moments:
    """By Chan, Golub and LeVeque's update. No value is squared, so 1e200 and 1e-200 are safe."""

    def __init__(self) -> None:
        self.total = 0  # the values that are not missing
        self.missing = 0
        self._mean = 0.0
        self._norm = 0.0  # the Euclidean norm of the deviations from the mean

    def add(self, batch: Floats) -> None:
        present = batch[~np.isnan(batch)]
        self.missing += len(batch) - len(present)
        if len(present):
            self._add_present(present)

    def _add_present(self, batch: Floats) -> None:
        mean, norm = _mean_and_norm(batch)
        share = len(batch) / (self.total + len(batch))
        shift = mean - self._mean
        self._norm = math.hypot(self._norm, norm, shift * math.sqrt(self.total * share))
        self._mean += shift * share
        self.total += len(batch)

    @property
    def mean(self) -> float | None:
        return self._mean if self.total else None

    @property
    def sd(self) -> float | None:
        return self._norm / math.sqrt(self.total - 1) if self.total > 1 else None

    @property
    def standard_error(self) -> float | None:
        """Of the mean, if the values are independent."""
        return self.sd and self.sd / math.sqrt(self.total)


def _mean_and_norm(values: Floats) -> tuple[float, float]:
    offsets = values - values[0]  # so that a constant has a spread of exactly 0
    unit = float(np.abs(offsets).max()) or 1.0
    offsets = offsets / unit
    mean = float(values[0]) + unit * float(offsets.mean())
    return mean, unit * float(offsets.std()) * math.sqrt(len(values))
