"""The volume test of Diaconis and Efron (1985), with an error bar that knows when it is wrong.

V is the share of all tables with the observed margins whose chi-square is at most the observed
one, ties included. This is the tail that the paper's Table 3 reports; its text has the other.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from samplers._core.checks import whole_number
from samplers._core.diagnostics import in_blocks, precision
from samplers._core.jit import Floats
from samplers._core.streams import Seed, draw_key
from samplers._core.threads import record_chains
from samplers._registry import method_class, method_of
from samplers._tables import default_steps, hybrid
from samplers._tables.chains import CHI2, HIT, TIE, TableSampler, Unlumped
from samplers._tables.inputs import as_table

CHAINS = 4
MIN_EFFECTIVE_BLOCKS = 400  # these two are the thresholds of Vehtari et al. (2021)
MAX_RHAT = 1.01
FEW_HITS = 10
SUMMED = (CHI2, HIT, TIE)


@dataclass(frozen=True)
class VolumeTest:
    statistic: float  # chi-square
    volume: float  # V; with no hits it is 0, and `interval` holds the upper bound
    standard_error: float
    interval: tuple[float, float]  # 95%
    upper_tail: float  # the share with chi-square at least the observed, ties included
    ess: float  # the number of independent draws that would give this standard error
    rhat: float  # of chi-square
    converged: bool
    method: str
    samples: int
    hits: int
    degrees_of_freedom: int
    p_value: float  # the classical test of independence
    message: str
    chi2_draws: Floats = field(repr=False, compare=False)  # a few thousand, evenly spaced


def volume_test(
    table: Any,
    *,
    method: str = "auto",
    samples: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> VolumeTest:
    """Estimate V for a table of counts: lists, an array or a data frame. Check `converged`.

    `samples` is the total over four chains from dispersed starts, each after a burn-in of at least
    a fifth of its length. By default it is two million for small tables, and at least 20,000.
    """
    sampler = method_class("tables", method)(as_table("table", table), start="dispersed")
    if samples is None:
        samples = _default_samples(sampler)
    steps = -(-whole_number("samples", samples, least=100) // CHAINS)
    schedule = in_blocks(burn_in_for(sampler, steps), steps)
    blocks = record_chains(sampler, draw_key(rng), schedule, CHAINS, [CHI2], SUMMED, workers)
    return estimate(sampler, blocks, schedule.thin)


def _default_samples(sampler: TableSampler) -> int:
    """What takes a few seconds, by the cost of a step in heat-bath moves."""
    if sampler.independent:
        cost = sampler.exact_cost
    else:
        cost = 3 * sampler.n if isinstance(sampler, Unlumped) else hybrid.step_cost(sampler.margins)
    return int(np.clip(round(2e8 / (cost + 1), -4), 20_000, 2_000_000))


def burn_in_for(sampler: TableSampler, steps: int) -> int:
    if sampler.independent:
        return 0
    return max(steps // 5, min(steps, default_steps.hybrid(sampler.margins)))


def estimate(sampler: TableSampler, blocks: Floats, length: int) -> VolumeTest:
    """From blocks[chain, block] = (the last chi-square, and the three sums of `SUMMED`)."""
    from scipy.special import chdtrc

    draws, chi2, hit, tie = np.moveaxis(blocks, 2, 0)
    samples, hits, ties = hit.size * length, int(hit.sum()), int(tie.sum())
    volume, freedom = hits / samples, sampler.margins.freedom
    of_chi2, of_hits = (precision(sums / length, sampler.independent) for sums in (chi2, hit))

    if sampler.independent or ties == samples:
        ess, converged = float(samples), sampler.independent or len(blocks) > 1
    else:
        # Rare hits look uncorrelated even in a slow chain, so chi-square has a say too.
        ess = _effective(draws.var(), of_chi2.standard_error, samples)
        if 0 < hits < samples:
            own = _effective(volume * (1 - volume), of_hits.standard_error, samples)
            ess = own if min(volume, 1 - volume) * own >= FEW_HITS else min(own, ess)
        enough = min(of_chi2.effective_blocks, of_hits.effective_blocks) >= MIN_EFFECTIVE_BLOCKS
        converged = enough and of_chi2.rhat <= MAX_RHAT

    error, interval = _error_bar(volume, ess) if freedom else (0.0, (1.0, 1.0))
    statistic, method = sampler.reference().statistic, method_of(sampler)
    return VolumeTest(
        statistic=statistic,
        volume=volume,
        standard_error=error,
        interval=interval,
        upper_tail=(samples - hits + ties) / samples,
        ess=ess,
        rhat=of_chi2.rhat,
        converged=bool(converged),
        method=method,
        samples=samples,
        hits=hits,
        degrees_of_freedom=freedom,
        p_value=float(chdtrc(freedom, statistic)) if freedom else 1.0,
        message=_meaning(volume, interval[1], freedom) if converged else _advice(method, samples),
        chi2_draws=draws.ravel(),
    )


def _effective(variance: float, standard_error: float, samples: int) -> float:
    return float(np.clip(variance / standard_error**2, 1, samples)) if standard_error else 1.0


def _error_bar(volume: float, ess: float) -> tuple[float, tuple[float, float]]:
    """Jeffreys' interval at the effective size; with no hits or no misses, the exact bound."""
    from scipy.special import betaincinv

    bound = -math.expm1(math.log(0.025) / ess)
    if volume in (0, 1):
        return 1 / ess, (0.0, bound) if volume == 0 else (1 - bound, 1.0)
    low, high = betaincinv(volume * ess + 0.5, (1 - volume) * ess + 0.5, [0.025, 0.975])
    interval = min(low.item(), volume), max(high.item(), volume)
    return math.sqrt(volume * (1 - volume) / ess), interval


def _meaning(volume: float, bound: float, freedom: int) -> str:
    if not freedom:
        return "This is the only table with these margins, so V is 1."
    share = f"about {100 * volume:.3g}%" if volume else f"fewer than {100 * bound:.2g}%"
    return (
        ("" if volume else f"No sampled table was a hit, so V < {bound:.2g}. ")
        + f"Of all tables with these margins, {share} are at least as close to independence as "
        "this one, as chi-square measures it."
    )


def _advice(method: str, samples: int) -> str:
    take = "Take" if method == "hybrid" else "Use the method auto, or take"
    return (
        "The chains have not mixed, so V and its error cannot be trusted. "
        f"{take} more samples than {samples:,}: ten times as many, to begin with."
    )
