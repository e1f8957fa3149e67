"""The empirical law of one column, and its Kolmogorov distance from another law."""

import copy
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pipeline.experiments.summaries.moments import Floats, Moments

MAX_VALUES = 2**17  # distinct ones, each with a count of its own


def noise_floor(draws: int, reference_draws: float = math.inf, risk: float = 0.05) -> float:
    """A Kolmogorov distance that so many perfect draws exceed with a chance of at most `risk`.

    This is the bound of Dvoretzky, Kiefer, Wolfowitz and Massart, which holds for any law.
    """
    return math.sqrt(math.log(2 / risk) / 2 * (1 / draws + 1 / reference_draws))


class Histogram(Moments):
    """Counts of each distinct value, for independent draws from one law.

    Past `MAX_VALUES` distinct values, further ones are counted by the gap that they fall in. The
    distribution function is still exact at the listed values. These are a sample of the law itself,
    so whatever its scale no gap holds more than about 1e-4 of it, and no distance errs by more.
    How the column is cut into batches changes nothing.
    """

    def __init__(self) -> None:
        super().__init__()
        self.values = np.empty(0)
        self.counts = np.empty(0, np.int64)
        self._in_gaps = np.zeros(1, np.int64)  # before each value, and after the last

    def _add_present(self, batch: Floats) -> None:
        super()._add_present(batch)
        self.__dict__.pop("_counts_up_to", None)  # it is out of date
        distinct, counts = np.unique(batch, return_counts=True)
        if not len(self.values) and len(distinct) <= MAX_VALUES:  # the usual case, in one step
            self._set(distinct, counts)
            return
        if len(self.values) < MAX_VALUES:
            self._list_new_values(distinct, batch)
        place = np.searchsorted(self.values, distinct)
        is_listed = self.values.take(place, mode="clip") == distinct
        self.counts[place[is_listed]] += counts[is_listed]
        np.add.at(self._in_gaps, place[~is_listed], counts[~is_listed])

    def _list_new_values(self, distinct: Floats, batch: Floats) -> None:
        values = np.union1d(self.values, distinct) if len(self.values) else distinct
        if len(values) > MAX_VALUES:  # then the first to come are listed
            values, firsts = np.unique(np.append(self.values, batch), return_index=True)
            values = np.sort(values[np.argsort(firsts)[:MAX_VALUES]])
        counts = np.zeros(len(values), np.int64)
        counts[np.searchsorted(values, self.values)] = self.counts
        self._set(values, counts)

    def _set(self, values: Floats, counts: Any) -> None:
        self.values = values
        self.counts = counts
        self._in_gaps = np.zeros(len(values) + 1, np.int64)

    @functools.cached_property
    def _counts_up_to(self) -> Floats:
        return np.cumsum(self.counts + self._in_gaps[:-1], dtype=float)

    def thinned(self, most: int) -> "Histogram":
        """A smaller copy, to keep for a figure. It lists about `most` quantiles."""
        if len(self.values) <= most:
            return self
        kept = np.unique(self._places_of(np.linspace(0, 1, most)))
        thin = copy.copy(self)
        thin.values = self.values[kept]
        thin.counts = self.counts[kept]
        steps = np.diff(self._counts_up_to[kept], prepend=0, append=self.total)
        thin._in_gaps = steps.astype(np.int64) - np.append(thin.counts, 0)
        del thin._counts_up_to
        return thin

    def cdf(self, x: Floats) -> Floats:
        place = np.searchsorted(self.values, x, "right") - 1
        return np.where(place < 0, 0, self._counts_up_to[place]) / self.total

    def ppf(self, shares: Floats) -> Floats:
        return self.values[self._places_of(shares)]

    def _places_of(self, shares: Floats) -> Any:
        places = np.searchsorted(self._counts_up_to, shares * self.total)
        return places.clip(max=len(self.values) - 1)

    @property
    def is_integer(self) -> bool:
        return bool((self.values % 1 == 0).all() and np.abs(self.values).max() < 2**53)

    @property
    def largest_atom(self) -> float:
        """The share of the commonest value. No continuous law comes closer than half of it."""
        return float(self.counts.max() / self.total)

    @property
    def kurtosis(self) -> float:
        """3 for a normal law. It needs a positive `sd`."""
        masses = np.diff(self._counts_up_to, prepend=0)
        standard = (self.values - self._mean) / (self.sd or math.nan)
        second = np.average(standard**2, weights=masses)
        return float(np.average(standard**4, weights=masses) / second**2)

    def distance(self, cdf: Callable[[Floats], Floats]) -> float:
        """Kolmogorov's: the largest gap between this distribution function and any other.

        Between two of our values ours is flat and the other rises. So the gap is largest at one
        of our values, or just before one.
        """
        return self._largest_gap(cdf, np.nextafter(self.values, -np.inf))

    def distance_from_limit(self, cdf: Callable[[Floats], Floats]) -> float:
        """From a continuous law. Counts are compared with it at the whole numbers only."""
        return self._largest_gap(cdf, self.values - 1) if self.is_integer else self.distance(cdf)

    def _largest_gap(self, cdf: Callable[[Floats], Floats], just_before: Floats) -> float:
        up_to = self._counts_up_to
        above = up_to / self.total - cdf(self.values)
        below = cdf(just_before) - (up_to - self.counts) / self.total
        return float(max(np.abs(above).max(), np.abs(below).max()))
