"""A law as users see it: for a number or an array of any shape, and with NaN where SciPy has it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplers._estimates.laws import Function, Law

FAR = 1e300  # stands for infinity: beyond every law's values, and safe to divide by a scale


class Distribution:
    """The law of one observable, with the methods of a frozen distribution in SciPy."""

    def __init__(self, law: Law) -> None:
        self._law = law

    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x), for a number or an array of them."""
        return _apply(self._law.cdf, np.asarray(x, float).clip(-FAR, FAR))

    def pdf(self, x: ArrayLike) -> Any:
        """The density at x, a number or an array. Of a discrete law, it is the mass P(X = x).

        Examples
        --------
        >>> samplers.sampler("partitions.exact", n=4).exact_law("parts").pdf([1, 2, 2.5])
        array([0.2, 0.4, 0. ])
        """
        return _apply(self._law.pdf, np.asarray(x, float).clip(-FAR, FAR))

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile: the least value x with P(X <= x) >= q, for a number or an array of them.

        At 0 and 1 it is the least and the greatest possible value, and outside them NaN.

        Examples
        --------
        >>> samplers.sampler("partitions.exact", n=4).exact_law("parts").ppf([0, 0.5, 1])
        array([1., 2., 4.])
        """
        shares = np.asarray(q, float)
        return _apply(self._law.ppf, np.where((shares >= 0) & (shares <= 1), shares, np.nan))

    def mean(self) -> float:
        """The expected value."""
        return float(self._law.mean)

    def std(self) -> float:
        """The standard deviation."""
        return float(self._law.sd)

    def __repr__(self) -> str:
        return f"<{self._law.name} law with mean {self.mean():.6g} and sd {self.std():.6g}>"


def _apply(function: Function, at: Any) -> Any:
    """Keeps the shape of `at`, and its NaNs."""
    at = np.asarray(at)
    is_number = ~np.isnan(at)
    values = np.full(at.shape, np.nan)
    if is_number.any():
        with np.errstate(over="ignore"):
            values[is_number] = function(at[is_number])
    return values[()]
