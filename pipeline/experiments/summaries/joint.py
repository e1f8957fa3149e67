"""The joint law of two columns: counts in a grid, and Pearson's correlation."""

import math

import numpy as np

from pipeline.experiments.summaries import bins
from pipeline.experiments.summaries.growth import Measured
from pipeline.experiments.summaries.histogram import Histogram
from pipeline.experiments.summaries.moments import Floats

MOST_BINS = 40  # along each side
DRAWS_PER_CELL = 10  # on average: with fewer, the grid would show only noise
POWERS = 5  # the error of a correlation needs the moments up to the fourth


class JointLaw:
    """Made from the two marginal laws, and then given the rows. A row needs both its values."""

    def __init__(self, first: Histogram, second: Histogram) -> None:
        most = min(MOST_BINS, 8 + math.isqrt(first.total // DRAWS_PER_CELL))
        self.edges = [bins.edges_of(marginal, most) for marginal in (first, second)]
        self.counts = np.zeros([len(edges) - 1 for edges in self.edges])
        self._centres = np.array([first.mean, second.mean])
        self._units = np.array([first.sd or 1, second.sd or 1])
        self._sums = np.zeros((POWERS, POWERS))  # [i, j] adds up u^i v^j, in standard units

    def add(self, first: Floats, second: Floats) -> None:
        pairs = np.column_stack([first, second]).astype(float)
        pairs = pairs[~np.isnan(pairs).any(axis=1)]
        self.counts += np.histogram2d(pairs[:, 0], pairs[:, 1], self.edges)[0]
        u, v = ((pairs - self._centres) / self._units).T
        self._sums += np.vander(u, POWERS, True).T @ np.vander(v, POWERS, True)

    @property
    def correlation(self) -> Measured | None:
        """None if either column is constant. Its error is by the delta method, for any law."""
        total = self._sums[0, 0]
        if total < 3:
            return None
        m = self._sums / total
        variances = m[2, 0] - m[1, 0] ** 2, m[0, 2] - m[0, 1] ** 2
        if min(variances) < 1e-12:  # in standard units, so this is rounding
            return None
        r = (m[1, 1] - m[1, 0] * m[0, 1]) / math.sqrt(variances[0] * variances[1])
        fourth = m[4, 0] + 2 * m[2, 2] + m[0, 4]
        variance = m[2, 2] - r * (m[3, 1] + m[1, 3]) + r**2 * fourth / 4  # of uv - r (u² + v²) / 2
        return Measured(float(np.clip(r, -1, 1)), math.sqrt(max(variance, 0) / total))
