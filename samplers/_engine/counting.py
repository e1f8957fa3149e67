"""Counting orbits as a product of means, with a standard error."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, Context, Decimal

import numpy as np

from samplers._engine.progress import Waiting
from samplers._engine.sampler import Observable, Stage
from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule, in_blocks
from samplers._estimates.diagnostics import precision
from samplers._jit.jit import Floats
from samplers._jit.streams import Seed, draw_key

WEIGHT = Observable("weight", "weight", integer=False)
CHAINS = 4
BLOCKS = 250
MIN_EFFECTIVE_BLOCKS = 50
MAX_RHAT = 1.05
SKEWED = 0.8  # standard deviation of the logarithms of the weights


@dataclass(frozen=True)
class Count:
    """An estimated count. Past the range of a double, `value` and `standard_error` are inf."""

    log_value: float  # natural logarithm
    relative_error: float  # the standard error of `log_value`
    converged: bool  # if not, the error itself is in doubt: take more samples

    @property
    def value(self) -> float:
        return float(self._exactly(1))

    @property
    def standard_error(self) -> float:
        return float(self._exactly(self.relative_error))

    def _exactly(self, factor: float) -> Decimal:
        wide = Context(Emax=MAX_EMAX)
        return wide.multiply(wide.exp(Decimal(self.log_value)), Decimal(factor))

    def __str__(self) -> str:
        doubt = "" if self.converged else " (not converged)"
        return f"{self._exactly(1):.6g} +- {100 * self.relative_error:.2g}%{doubt}"


def _upper_spread(weights: Floats) -> float:
    """The standard deviation of their logarithms, if those were normal like their upper half."""
    median, high = np.quantile(weights, [0.5, 0.9332])  # 1.5 standard deviations up
    return math.log(high / median) / 1.5 if median > 0 else 0.0


def weighted_mean(means: Floats, log_scale: float, independent: bool) -> Count:
    """The mean of importance weights, from means[chain, block] in units of exp(log_scale)."""
    mean = max(float(means.mean()), 1e-300)
    error, effective, rhat = precision(means / mean, independent)
    # Kish's effective size is small when a few blocks carry all the weight.
    carriers = means.size / max(float(np.mean((means / mean) ** 2)), 1)
    if independent and (spread := _upper_spread(means)) > SKEWED:
        # The sample has probably missed the largest weights, which makes both its mean and its
        # variance too low. A log-normal law with the same upper half allows for them.
        excess = math.expm1(min(spread**2, 100))
        error = max(error, min(math.sqrt(excess / means.size), spread**2))
        carriers = min(carriers, means.size / (1 + excess))
    converged = min(effective, carriers) >= MIN_EFFECTIVE_BLOCKS and rhat <= MAX_RHAT
    return Count(log_scale + math.log(mean), error, bool(converged))


def factor(stage: Stage, sums: Floats, block: int, log_scale: float) -> Count:
    """One stage's factor, from sums[chain, i], the weights in a block of `block` steps."""
    mean = weighted_mean(sums / block, log_scale, stage.sampler.independent)
    converged = mean.converged and sums.size * block >= stage.min_samples
    return Count(stage.power * mean.log_value, mean.relative_error, converged)


def product(factors: Sequence[Count]) -> Count:
    """Of independent estimates."""
    return Count(
        math.fsum(f.log_value for f in factors),
        math.hypot(*(f.relative_error for f in factors)),
        all(f.converged for f in factors),
    )


def stage_schedule(stage: Stage, steps: int) -> Schedule:
    """A chain's burn-in is a tenth of its steps."""
    return in_blocks(0 if stage.sampler.independent else steps // 10, steps, BLOCKS)


def run_stage(stage: Stage, samples: int, rng: Seed, workers: int | None = None) -> Count:
    schedule = stage_schedule(stage, -(-samples // CHAINS))
    sums = record_chains(stage.sampler, draw_key(rng), schedule, CHAINS, (), [WEIGHT], workers)
    return factor(stage, sums[:, :, 0], schedule.thin, stage.sampler.log_scale)


def _run_stages(
    what: str, stages: Sequence[Stage], samples: Sequence[int], rng: Seed, workers: int | None
) -> list[Count]:
    generator = np.random.default_rng(rng)
    if len(stages) == 1:  # which shows its own progress
        return [run_stage(stages[0], samples[0], generator, workers)]
    # The k-th stage solves for k unknowns, so later ones take longer.
    efforts, factors = np.cumsum(np.arange(10.0, len(stages) + 10) ** 2 * samples), []
    with Waiting(what) as waiting:
        for stage, its_samples, effort in zip(stages, samples, efforts, strict=True):
            factors.append(run_stage(stage, its_samples, generator, workers))
            waiting.update(effort / efforts[-1])
    return factors


def count(
    stages: Sequence[Stage], samples: Sequence[int], rng: Seed, workers: int | None = None
) -> Count:
    """Run each stage for its number of samples. Warns if the result is in doubt."""
    result = product(_run_stages("counting", stages, samples, rng, workers))
    if not result.converged:
        warnings.warn("the count has not converged: take more samples", RuntimeWarning, 3)
    return result


def allot(
    stages: Sequence[Stage], error: float, most: int, rng: Seed, workers: int | None = None
) -> list[int]:
    """Samples for each stage to reach a relative error, with about `most` in all at the most.

    A pilot run, which is then thrown away, gives each stage its share by Neyman's rule.
    """
    pilots = [max(stage.min_samples, min(20_000, most // (10 * len(stages)))) for stage in stages]
    factors = _run_stages("planning the count", stages, pilots, rng, workers)
    spreads = [f.relative_error * math.sqrt(n) for f, n in zip(factors, pilots, strict=True)]
    rate = min(sum(spreads) / error**2, most / max(sum(spreads), 1e-9))
    return [max(pilot, int(rate * spread)) for pilot, spread in zip(pilots, spreads, strict=True)]
