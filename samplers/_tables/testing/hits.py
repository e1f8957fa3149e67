"""V as the share of sampled tables that are hits, with an error bar that knows when it is wrong.

A hit is a table whose statistic is at most the observed one. Each chain is kept as a bounded
number of blocks: blocks[chain, block] = (the last value, and the sums of values, hits and ties).
"""

import math

import numpy as np

from samplers._estimates.diagnostics import precision
from samplers._inputs.checks import BadValue
from samplers._jit.jit import Floats
from samplers._registry import method_of
from samplers._tables.chains import default_steps
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.bounded import Bounded
from samplers._tables.chains.uniform import Unlumped
from samplers._tables.kernels import hybrid
from samplers._tables.testing.statistic import Compiled, Statistic, observed_value
from samplers._tables.testing.volume_result import VolumeTest, meaning

MIN_EFFECTIVE_BLOCKS = 400  # these two are the thresholds of Vehtari et al. (2021)
MAX_RHAT = 1.01
FEW_HITS = 10
UNMIXED = "The chains have not mixed, so V and its error cannot be trusted."
MOVE_SECONDS = 1e-8


def check_uniform(sampler: TableSampler, argument: str) -> None:
    if not sampler.uniform:
        problem = f"must draw uniform tables, and {method_of(sampler)} does not"
        raise BadValue(argument, f"{problem}. The conditional p-value is the test under that law")


def step_cost(sampler: TableSampler) -> float:
    """In heat-bath moves."""
    if isinstance(sampler, Bounded):
        return sampler.step_cost
    if sampler.independent:
        return sampler.exact_cost
    return 3 * sampler.n if isinstance(sampler, Unlumped) else hybrid.step_cost(sampler.margins)


def step_seconds(sampler: TableSampler) -> float:
    """Roughly. Moves are slower in a table that outgrows the processor's cache."""
    return step_cost(sampler) * MOVE_SECONDS * (1 + sampler.margins.cells / 400_000)


def default_samples(sampler: TableSampler) -> int:
    """What takes a few seconds; on large tables, the fewest that show whether chains have mixed."""
    cost = step_cost(sampler) + 1
    if is_large(sampler):
        return int(np.clip(round(2e9 / cost, -3), 4000, 20_000))
    return int(np.clip(round(2e8 / cost, -4), 20_000, 2_000_000))


def is_large(sampler: TableSampler) -> bool:
    """Whether chains cannot afford to come from the corners, and start from a typical table."""
    if sampler.independent or isinstance(sampler, Bounded) or sampler.margins.freedom < 20_000:
        return False
    return default_steps.hybrid(sampler.margins) * step_cost(sampler) > 2e8


def is_dense(sampler: TableSampler) -> bool:
    """Whether even the lightest row and column have a mean cell of 2."""
    rows, cols = sampler.margins.row_lines.sums, sampler.margins.col_lines.sums
    return bool(min(rows[-1] / len(cols), cols[-1] / len(rows)) >= 2)


def enough_steps(sampler: TableSampler, unknown: int) -> int:
    """For the best chain to forget its start."""
    if isinstance(sampler.start, str) and sampler.start == "typical" and is_large(sampler):
        return 2 * sampler.steps_from_typical()
    if not isinstance(sampler, Bounded):
        return default_steps.hybrid(sampler.margins)
    try:
        return sampler.default_steps()
    except BadValue:  # its pilot chains never met; R-hat will tell whether ours do
        return unknown


def burn_in_for(sampler: TableSampler, steps: int) -> int:
    return 0 if sampler.independent else max(steps // 5, min(steps, enough_steps(sampler, steps)))


def estimate(
    sampler: TableSampler, statistic: Statistic, blocks: Floats, length: int
) -> VolumeTest:
    """From blocks of this length."""
    draws, value, hit, tie = np.moveaxis(blocks, 2, 0)
    samples, hits, ties = hit.size * length, int(hit.sum()), int(tie.sum())
    volume, upper = hits / samples, (samples - hits + ties) / samples
    of_values, of_hits = (precision(sums / length, sampler.independent) for sums in (value, hit))
    of_upper = precision((hit - tie) / length, sampler.independent) if ties else of_hits
    exact = sampler.independent or ties == samples

    def effective(share: float, standard_error: float) -> float:
        if exact:
            return float(samples)
        # Rare hits look uncorrelated even in a slow chain, so the statistic has a say too.
        ess = _effective(draws.var(), of_values.standard_error, samples)
        if not 0 < share < 1:
            return ess
        own = _effective(share * (1 - share), standard_error, samples)
        return own if min(share, 1 - share) * own >= FEW_HITS else min(own, ess)

    if exact:
        converged = sampler.independent or len(blocks) > 1
    else:
        enough = min(of_values.effective_blocks, of_hits.effective_blocks) >= MIN_EFFECTIVE_BLOCKS
        converged = enough and of_values.rhat <= MAX_RHAT
    ess = effective(volume, of_hits.standard_error)
    error, interval = _error_bar(volume, ess)
    upper_interval = _error_bar(upper, effective(upper, of_upper.standard_error))[1]
    method, observed = method_of(sampler), observed_value(sampler, statistic)
    if not sampler.freedom:
        error, interval, upper_interval = 0.0, (1.0, 1.0), (1.0, 1.0)
        message = "This is the only table with these margins, so V is 1."
    elif converged:
        message = _meaning(volume, interval, statistic.name)
    else:
        message = _advice(method in ("hybrid", "bounded") or is_large(sampler), samples)
    p_value = _classical(sampler, statistic, observed)
    return VolumeTest(
        statistic=observed,
        volume=volume,
        standard_error=error,
        interval=interval,
        upper_tail=upper,
        ess=ess,
        rhat=of_values.rhat,
        converged=bool(converged),
        method=method,
        samples=samples,
        hits=hits,
        degrees_of_freedom=sampler.degrees_of_freedom,
        p_value=p_value,
        message=message,
        chi2_draws=draws.ravel(),
        log_volume=math.log(volume) if hits else -math.inf,
        relative_error=error / volume if hits else math.inf,
        upper_interval=upper_interval,
        statistic_name=statistic.name,
        p_value_reliable=p_value is not None and _expects_enough(sampler),
    )


def _effective(variance: float, standard_error: float, samples: int) -> float:
    return float(np.clip(variance / standard_error**2, 1, samples)) if standard_error else 1.0


def _error_bar(share: float, ess: float) -> tuple[float, tuple[float, float]]:
    """Jeffreys' interval at the effective size; with no hits or no misses, the exact bound."""
    from scipy.special import betaincinv

    bound = -math.expm1(math.log(0.025) / ess)
    if share in (0, 1):
        return 1 / ess, (0.0, bound) if share == 0 else (1 - bound, 1.0)
    low, high = betaincinv(share * ess + 0.5, (1 - share) * ess + 0.5, [0.025, 0.975])
    return math.sqrt(share * (1 - share) / ess), (min(low.item(), share), max(high.item(), share))


def _classical(sampler: TableSampler, statistic: Statistic, observed: float) -> float | None:
    """From the chi-square law, which holds for neither a user's statistic nor capped cells."""
    from scipy.special import chdtrc

    if not isinstance(statistic, Compiled) or (
        isinstance(sampler, Bounded) and sampler.bounds.caps
    ):
        return None
    freedom = sampler.degrees_of_freedom
    return float(chdtrc(freedom, max(observed, 0))) if freedom else 1.0


def _expects_enough(sampler: TableSampler) -> bool:
    """Cochran's (1954) rule: no expected count is below 1, and at most a fifth are below 5."""
    expected = sampler.reference().expected
    expected = expected[expected > 0]
    return not sampler.degrees_of_freedom or bool(
        expected.min() >= 1 and np.mean(expected < 5) <= 0.2
    )


def _meaning(volume: float, interval: tuple[float, float], statistic_name: str) -> str:
    if not volume:
        bound = meaning(f"fewer than {100 * interval[1]:.2g}%", statistic_name)
        return f"No sampled table was a hit, so V < {interval[1]:.2g}. {bound}"
    return meaning(
        "nearly all" if volume > 0.9995 else f"about {100 * volume:.3g}%", statistic_name
    )


def _advice(is_best_chain: bool, samples: int) -> str:
    take = "Take" if is_best_chain else "Use the method auto, or take"
    return f"{UNMIXED} {take} more samples than {samples:,}: ten times as many, to begin with."
