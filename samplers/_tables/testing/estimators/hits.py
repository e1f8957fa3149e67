"""V as the share of sampled tables that are hits, with an error bar that knows when it is wrong.

Each chain is kept as a bounded number of blocks of steps, so memory does not grow with its length.
"""

import math
from typing import NamedTuple

import numpy as np

from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule
from samplers._estimates.diagnostics import has_converged, precision
from samplers._estimates.tails import NullMoments, Tails, null_moments
from samplers._estimates.ties import compare
from samplers._jit.jit import Floats, Words
from samplers._tables.chains.base import CHI2, HIT, TIE, TableSampler
from samplers._tables.testing.statistic import SQUARE, Compiled, RankedBy, Statistic

LAST = (CHI2,)  # what a block records of its last table
SUMMED = (CHI2, HIT, TIE, SQUARE)  # and what it adds up over all of them
FEW_HITS = 10  # fewer say little of their own error
TAIL = 0.025  # beyond each end of an interval


class Blocks(NamedTuple):
    """Each array is indexed by chain and block."""

    last: Floats  # the statistic of the block's last table
    values: Floats  # this and the next two are sums over the block
    hits: Floats
    ties: Floats
    length: int
    moments: NullMoments

    @classmethod
    def of(cls, recorded: Floats, length: int, observed: float) -> "Blocks":
        """From recorded[chain, block], which holds `LAST` and then `SUMMED`."""
        last, values, hits, ties, squares = np.moveaxis(recorded, 2, 0)
        mean = float(values.mean()) / length
        variance = float(squares.mean()) / length - mean**2
        if ties.min() == length:
            moments = NullMoments.of(observed, 0.0, observed)
        elif variance > 1e-8 * mean**2:
            moments = NullMoments.of(mean, math.sqrt(variance), observed)
        else:  # the difference has lost its digits, or a stored run has no squares
            moments = NullMoments.of(mean, float(last.std()), observed)
        return cls(last, values, hits, ties, length, moments)


def sample_blocks(
    tables: TableSampler,
    statistic: Statistic,
    key: Words,
    chains: int,
    schedule: Schedule,
    workers: int | None,
    thin: int = 1,
) -> Blocks:
    """A user's function sees every `thin`-th table, and the schedule counts only those."""
    observed = statistic.observed(tables)
    if isinstance(statistic, Compiled):
        ranked = RankedBy(tables, statistic)
        recorded = record_chains(ranked, key, schedule, chains, LAST, SUMMED, workers)
        return Blocks.of(recorded, schedule.thin, observed)
    burn_in = schedule.first - schedule.thin
    every_table = Schedule(burn_in + thin, thin, schedule.thin * schedule.rows)
    values = statistic.along_chains(tables, key, every_table, chains)
    values = values.reshape(chains, schedule.rows, schedule.thin)
    hits, ties = compare(values, observed)
    moments = null_moments(values, observed)
    return Blocks(values[:, :, -1], values.sum(2), hits.sum(2), ties.sum(2), schedule.thin, moments)


class Share(NamedTuple):
    """A share of all the tables."""

    value: float
    standard_error: float
    interval: tuple[float, float]

    @property
    def relative_error(self) -> float:
        return self.standard_error / self.value if self.value else math.inf


class HitCount(NamedTuple):
    tails: Tails
    lower: Share  # V
    upper: Share
    ess: float  # the number of independent tables that would give V as precisely
    rhat: float
    converged: bool
    moments: NullMoments
    draws: Floats


def count_hits(blocks: Blocks, independent: bool) -> HitCount:
    samples = blocks.hits.size * blocks.length
    tails = Tails(samples, int(blocks.hits.sum()), int(blocks.ties.sum()))
    of_values = precision(blocks.values / blocks.length, independent)
    if independent or tails.all_tied:
        lower_ess = upper_ess = float(samples)
        converged = independent or len(blocks.hits) > 1  # one chain may just be stuck
    else:
        of_hits = precision(blocks.hits / blocks.length)
        of_upper = precision((blocks.hits - blocks.ties) / blocks.length) if tails.tied else of_hits
        ess = _effective(blocks.moments.sd, of_values.standard_error, samples)
        lower_ess = _effective_for_share(tails.at_most, of_hits.standard_error, samples, ess)
        upper_ess = _effective_for_share(tails.at_least, of_upper.standard_error, samples, ess)
        fewest = min(of_values.effective_blocks, of_hits.effective_blocks)
        converged = has_converged(of_values._replace(effective_blocks=fewest), blocks.hits.size)
    return HitCount(
        tails=tails,
        lower=_share(tails.at_most / samples, lower_ess),
        upper=_share(tails.at_least / samples, upper_ess),
        ess=lower_ess,
        rhat=of_values.rhat,
        converged=converged,
        moments=blocks.moments,
        draws=blocks.last.ravel(),
    )


def _effective(sd: float, standard_error: float, samples: int) -> float:
    return float(np.clip((sd / standard_error) ** 2, 1, samples)) if standard_error else 1.0


def _effective_for_share(
    count: int, standard_error: float, samples: int, of_statistic: float
) -> float:
    """Rare hits look uncorrelated even in a slow chain, so the statistic has a say too."""
    if count in (0, samples):
        return of_statistic
    share = count / samples
    own = _effective(math.sqrt(share * (1 - share)), standard_error, samples)
    return own if min(share, 1 - share) * own >= FEW_HITS else min(own, of_statistic)


def _share(share: float, ess: float) -> Share:
    """Jeffreys' interval at the effective size; with no hits or no misses, the exact bound."""
    from scipy.special import betaincinv

    bound = -math.expm1(math.log(TAIL) / ess)
    if share == 0:
        return Share(share, 1 / ess, (0.0, bound))
    if share == 1:
        return Share(share, 1 / ess, (1 - bound, 1.0))
    low, high = betaincinv(share * ess + 0.5, (1 - share) * ess + 0.5, [TAIL, 1 - TAIL]).tolist()
    return Share(share, math.sqrt(share * (1 - share) / ess), (min(low, share), max(high, share)))
