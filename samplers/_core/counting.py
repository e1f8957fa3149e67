"""Counting orbits as a product of means, with a standard error."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, Context, Decimal
from typing import Any

import numpy as np

from samplers._core.diagnostics import in_blocks, precision
from samplers._core.jit import Floats
from samplers._core.sampler import Observable, Stage
from samplers._core.streams import draw_key
from samplers._core.threads import record_chains
from samplers._core.walk import Schedule

WEIGHT = Observable("weight", "weight", integer=False)
CHAINS = 4
BLOCKS = 250
MIN_EFFECTIVE_BLOCKS = 50
MAX_RHAT = 1.05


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


def factor(stage: Stage, sums: Floats, block: int, log_scale: float) -> Count:
    """One stage's factor, from sums[chain, i], the weights in a block of `block` steps."""
    means = sums / block
    mean = max(float(means.mean()), 1e-300)
    error, effective, rhat = precision(means / mean, stage.sampler.independent)
    # Kish's effective size is small when a few blocks carry all the weight.
    carriers = means.size / max(float(np.mean((means / mean) ** 2)), 1)
    converged = (
        min(effective, carriers) >= MIN_EFFECTIVE_BLOCKS
        and rhat <= MAX_RHAT
        and means.size * block >= stage.min_samples
    )
    return Count(stage.power * (log_scale + math.log(mean)), error, bool(converged))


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


def run_stage(stage: Stage, samples: int, rng: np.random.Generator) -> Count:
    schedule = stage_schedule(stage, -(-samples // CHAINS))
    sums = record_chains(stage.sampler, draw_key(rng), schedule, CHAINS, summed=[WEIGHT])
    return factor(stage, sums[:, :, 0], schedule.thin, stage.sampler.log_scale)


def count(stages: Sequence[Stage], samples: Sequence[int], rng: Any) -> Count:
    """Run each stage for its number of samples. Warns if the result is in doubt."""
    generator = np.random.default_rng(rng)
    result = product([run_stage(*pair, generator) for pair in zip(stages, samples, strict=True)])
    if not result.converged:
        warnings.warn("the count has not converged: take more samples", RuntimeWarning, 3)
    return result


def allot(stages: Sequence[Stage], error: float, most: int, rng: np.random.Generator) -> list[int]:
    """Samples for each stage to reach a relative error, with about `most` in all at the most.

    A pilot run, which is then thrown away, gives each stage its share by Neyman's rule.
    """
    pilots = [max(stage.min_samples, min(20_000, most // (10 * len(stages)))) for stage in stages]
    spreads = [
        run_stage(stage, pilot, rng).relative_error * math.sqrt(pilot)
        for stage, pilot in zip(stages, pilots, strict=True)
    ]
    rate = min(sum(spreads) / error**2, most / max(sum(spreads), 1e-9))
    return [max(pilot, int(rate * spread)) for pilot, spread in zip(pilots, spreads, strict=True)]
