"""V, the upper tail and the conditional p-value exactly, from a list of all the tables.

The conditional p-value weighs each table by 1 / (the product of its cells' factorials). That is
its law under independence given the margins, and under quasi-independence if cells are forbidden.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from samplers._engine.progress import Waiting
from samplers._estimates.ties import Marks, compare
from samplers._jit.jit import Floats
from samplers._tables.chains.base import CHI2, HIT, TIE, TableSampler
from samplers._tables.counting.enumeration import AllTables
from samplers._tables.testing.statistic import Compiled, Statistic

KEPT = 20_000  # values from each law, for a figure


class Totals(NamedTuple):
    """Over all the tables."""

    tables: int
    hits: int
    ties: int
    mean: float
    sd: float
    log_conditional: float  # of the chance, under independence, of at least the observed value


class Enumerated(NamedTuple):
    totals: Totals
    draws: Floats  # the value of every table, or of `KEPT` random ones
    conditional_draws: Floats  # `KEPT` values, in the proportions of independence


class _Ranked(NamedTuple):
    """A batch of tables."""

    values: Floats
    hits: Marks
    ties: Marks
    log_chances: Floats


def enumerate_all(listing: AllTables, tables: TableSampler, statistic: Statistic) -> Enumerated:
    log_all = _log_chance_of_all(listing) if tables.is_bounded else 0.0
    places = _places_to_keep(listing.count)
    totals, draws, conditional_draws = [], [], []
    listed = 0
    reached = 0.5  # by the running sum of chances, times KEPT: systematic resampling
    with Waiting("listing the tables") as waiting:
        for batch in _ranked_batches(listing, tables, statistic):
            totals.append(_totals_of(batch, log_all))
            first, stop = np.searchsorted(places, [listed, listed + len(batch.values)])
            draws.append(batch.values[places[first:stop] - listed])
            if batch.log_chances.max() - log_all > -40:  # most batches are next to impossible
                running = reached + KEPT * np.cumsum(np.exp(batch.log_chances - log_all))
                crossed = np.arange(math.floor(reached) + 1, math.floor(running[-1]) + 1)
                conditional_draws.append(batch.values[np.searchsorted(running, crossed)])
                reached = running[-1]
            listed += len(batch.values)
            waiting.update(listed / listing.count)
    shuffled = np.random.default_rng(0).permutation  # so that any part of them is a fair sample
    kept = [shuffled(np.concatenate(parts)) for parts in (draws, conditional_draws)]
    return Enumerated(_pooled(totals), *kept)


def _places_to_keep(count: int) -> np.ndarray:
    return np.sort(np.random.default_rng(0).choice(count, min(count, KEPT), replace=False))


def _ranked_batches(
    listing: AllTables, tables: TableSampler, statistic: Statistic
) -> Iterator[_Ranked]:
    if isinstance(statistic, Compiled):
        reference = statistic.reference(tables)
        for batch in listing.batches():
            values, hits, ties = batch.observe(statistic.observe, reference, [CHI2, HIT, TIE]).T
            yield _Ranked(values, hits > 0, ties > 0, batch.log_chances)
        return
    # What counts as a tie depends on all the values, so they make one batch.
    all_values, log_chances = [], []
    with Waiting("listing the tables") as waiting:
        for batch in listing.batches():
            log_chances.append(batch.log_chances)  # before the function can spoil the tables
            all_values.append(statistic.values(batch.tables))
            waiting.update()
    values = np.concatenate(all_values)
    hits, ties = compare(values, _as_listed(statistic.observed(tables), values))
    yield _Ranked(values, hits, ties, np.concatenate(log_chances))


def _as_listed(observed: float, values: Floats) -> float:
    """The observed table is among the listed ones, though a function may round it otherwise."""
    return observed if compare(values, observed)[1].any() else _nearest(observed, values)


def _nearest(observed: float, values: Floats) -> float:
    return float(values[np.argmin(np.abs(values - observed))])


def _totals_of(batch: _Ranked, log_all: float) -> Totals:
    unit = float(np.abs(batch.values).max()) or 1.0  # the square of 1e200 is beyond a double
    scaled = batch.values / unit
    return Totals(
        tables=len(scaled),
        hits=int(np.count_nonzero(batch.hits)),
        ties=int(np.count_nonzero(batch.ties)),
        mean=unit * float(scaled.mean()),
        sd=unit * float(scaled.std()),
        log_conditional=_log_sum(batch.log_chances[batch.ties | ~batch.hits]) - log_all,
    )


def _pooled(parts: list[Totals]) -> Totals:
    tables, hits, ties, means, sds, log_chances = map(np.array, zip(*parts, strict=True))
    shares = tables / tables.sum()
    mean = float(np.sum(shares * means))
    within = np.sqrt(shares) * sds
    between = np.sqrt(shares) * (means - mean)
    return Totals(
        tables=int(tables.sum()),
        hits=int(hits.sum()),
        ties=int(ties.sum()),
        mean=mean,
        sd=0.0 if ties.sum() == tables.sum() else math.hypot(*within, *between),
        log_conditional=0.0 if hits.sum() == ties.sum() else min(_log_sum(log_chances), 0.0),
    )


def _log_chance_of_all(listing: AllTables) -> float:
    """That a table drawn under independence keeps the bounds."""
    return _log_sum(np.array([_log_sum(batch.log_chances) for batch in listing.batches()]))


def _log_sum(logs: Floats) -> float:
    """As SciPy's `logsumexp`, in a fifth of its time on a batch."""
    largest = float(logs.max(initial=-math.inf))
    if largest == -math.inf:
        return largest
    return largest + math.log(np.exp(logs[logs > largest - 50] - largest).sum())
