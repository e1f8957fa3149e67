"""Fitting a law's location and scale to draws, and the noise floor that goes with a fit.

The law is moved and stretched until its centre and spread are those of the draws. These are the
mean and the standard deviation, or for a law with heavy tails the median and the interquartile
range. A fitted law follows the draws' own noise, and so lies closer to them than the usual floor
allows for. As in Lilliefors's test, its floor is found by simulation.
"""

import functools
import math
from typing import Any

import numpy as np

from pipeline.experiments.summaries.histogram import Histogram
from pipeline.experiments.summaries.moments import Floats

HEAVY_TAILS = 10  # excess kurtosis. The exponential law has 6; far above it, a sample's sd is wild
QUARTILES = np.array([0.25, 0.5, 0.75])
SIMULATIONS = 1000  # which give the floor to about 2%
MOST_SIMULATED_DRAWS = 500  # enough for the errors of a fit to be nearly normal
# Some of SciPy's laws take milliseconds for each value, so the simulation uses a table.
TABULATED_SHARES = 1 / (1 + np.exp(np.linspace(12, -12, 401)))


class Family:
    """All the shifts and stretches of one of SciPy's laws."""

    def __init__(self, standard: Any) -> None:
        self.standard = standard  # frozen, with location 0 and scale 1
        self._floors: dict[tuple[int, bool, bool], float] = {}

    @functools.cached_property
    def has_light_tails(self) -> bool:
        variance, kurtosis = self.standard.stats("vk")
        return bool(0 < variance < math.inf and -2 <= kurtosis <= HEAVY_TAILS)

    @functools.cached_property
    def _centre_and_spread(self) -> tuple[float, float]:
        if self.has_light_tails:
            return self.standard.mean(), self.standard.std()
        return _by_quartiles(self.standard.ppf(QUARTILES))

    def fit(self, draws: Histogram, loc: float | None, scale: float | None) -> tuple[float, float]:
        """The location and the scale: each as given, or fitted where it is None."""
        if loc is not None and scale is not None:
            return loc, scale
        if self.has_light_tails:
            return self._matched(draws.mean, draws.sd or 0.0, loc, scale)
        return self._matched(*_by_quartiles(draws.ppf(QUARTILES)), loc, scale)

    def _matched(self, centre: Any, spread: Any, loc: Any, scale: Any) -> tuple[Any, Any]:
        own_centre, own_spread = self._centre_and_spread
        if scale is None and loc is None:
            scale = spread / own_spread
        elif scale is None:  # match the root mean square distance from the given location
            scale = np.hypot(centre - loc, spread) / math.hypot(own_centre, own_spread)
        if loc is None:
            loc = centre - scale * own_centre
        return loc, scale

    def noise_floor(self, draws: int, fits_loc: bool, fits_scale: bool) -> float:
        """The distance from their fitted law that so many perfect draws exceed 5 times in 100."""
        case = draws, fits_loc, fits_scale
        if case not in self._floors:
            self._floors[case] = float(np.quantile(self._simulated_distances(*case), 0.95))
        return self._floors[case]

    @functools.cached_property
    def _quantiles(self) -> Floats:
        return self.standard.ppf(TABULATED_SHARES)

    def _simulated_distances(self, draws: int, fits_loc: bool, fits_scale: bool) -> Floats:
        """They do not depend on the true location and scale, so 0 and 1 will do.

        A smaller sample stands for a large one: its noise and the errors of its fit are shrunk
        like 1 / sqrt(draws). The distance itself falls more slowly if the density has a pole.
        """
        size = min(draws, MOST_SIMULATED_DRAWS)
        shrinking = math.sqrt(size / draws)
        shares = np.sort(np.random.default_rng(0).random((size, SIMULATIONS)), axis=0)
        samples = np.interp(shares, TABULATED_SHARES, self._quantiles)  # a column each, ascending
        if self.has_light_tails:
            found = samples.mean(axis=0), samples.std(axis=0, ddof=min(1, size - 1))
        else:
            found = _by_quartiles(np.quantile(samples, QUARTILES, axis=0, method="inverted_cdf"))
        loc, scale = self._matched(*found, None if fits_loc else 0, None if fits_scale else 1)

        def fitted_cdf(x: Floats) -> Floats:
            standard = (x - shrinking * loc) / (1 + shrinking * (scale - 1))
            return np.interp(standard, self._quantiles, TABULATED_SHARES)

        midway = (np.arange(size)[:, None] + 0.5) / size  # up each step of the sample's own cdf
        gaps = np.abs(shares + shrinking * (midway - shares) - fitted_cdf(samples))
        at_the_ends = np.abs(fitted_cdf(self._quantiles[[0, -1], None]) - [[0], [1]])
        return np.maximum(gaps.max(axis=0) + shrinking * 0.5 / size, at_the_ends.max(axis=0))


def _by_quartiles(quartiles: Any) -> tuple[Any, Any]:
    lower, median, upper = quartiles
    return median, upper - lower
