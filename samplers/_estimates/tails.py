"""Where an observed value lies among draws: every Monte Carlo p-value, and the effect size.

Under the null hypothesis the observed value is exchangeable with the draws. So a tail that counts
it as one more draw is a valid p-value however few they are, and is never 0 (Davison and Hinkley
1997, section 4.2). Both tails count the ties.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._estimates.ties import Marks, are_all_tied, compare
from samplers._jit.jit import Floats

LEVEL = 0.05  # at which words and figures call a finding significant, as is usual


class Tails(NamedTuple):
    draws: int
    at_most: int  # the draws whose value is at most the observed one, ties included
    tied: int

    @classmethod
    def of(cls, at_most: Floats | Marks, tied: Floats | Marks) -> "Tails":
        """From a mark for each draw, where the comparison has been made already."""
        return cls(at_most.size, int(at_most.sum()), int(tied.sum()))

    @property
    def at_least(self) -> int:
        return self.draws - self.at_most + self.tied

    @property
    def all_tied(self) -> bool:
        return self.tied == self.draws

    @property
    def lower(self) -> float:
        return (1 + self.at_most) / (1 + self.draws)

    @property
    def upper(self) -> float:
        return (1 + self.at_least) / (1 + self.draws)

    @property
    def lower_error(self) -> float:
        """The standard error of `lower`, if the draws are independent."""
        return self._error(self.at_most)

    @property
    def upper_error(self) -> float:
        return self._error(self.at_least)

    def _error(self, count: int) -> float:
        share = (1 + count) / (2 + self.draws)  # Laplace's rule, which keeps the error above 0
        return math.sqrt(share * (1 - share) / (1 + self.draws))


def tails(values: Floats, observed: float) -> Tails:
    return Tails.of(*compare(values, observed))


class NullMoments(NamedTuple):
    mean: float
    sd: float
    effect_size: float  # (observed - mean) / sd, the "standardised effect size"; nan if sd is 0

    @classmethod
    def of(cls, mean: float, sd: float, observed: float) -> "NullMoments":
        return cls(mean, sd, (observed - mean) / sd if sd else math.nan)


def null_moments(values: Floats, observed: float, ddof: int = 1) -> NullMoments:
    """Of the values of a statistic under the null hypothesis. With `ddof` 0, they are all of it."""
    if values.size <= ddof:
        return NullMoments(math.nan, math.nan, math.nan)
    if are_all_tied(values):
        return NullMoments.of(float(values.flat[0]), 0.0, observed)  # their spread is only rounding
    unit = float(np.abs(values).max())  # squares of 1e200 or 1e-200 are beyond a double
    scaled = values / unit
    return NullMoments.of(
        unit * float(scaled.mean()), unit * float(scaled.std(ddof=ddof)), observed
    )
