"""A law as users see it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplers._estimates.laws import Law


class Distribution:
    """The law of one observable, with the methods of a frozen distribution in SciPy."""

    def __init__(self, law: Law) -> None:
        self._law = law

    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x), for a number or an array of them."""
        at = np.asarray(x, float)
        known = self._law.cdf(np.nan_to_num(at.ravel()).clip(-1e18, 1e18)).reshape(at.shape)
        return np.where(np.isnan(at), np.nan, known)[()]

    def mean(self) -> float:
        """The expected value."""
        return float(self._law.mean)

    def std(self) -> float:
        """The standard deviation."""
        return float(self._law.sd)

    def __repr__(self) -> str:
        return f"<{self._law.name} law with mean {self.mean():.6g} and sd {self.std():.6g}>"
