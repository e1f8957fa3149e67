"""Counting orbits as a product of means, with a standard error.

A family gives its count as *stages*. Each is a sampler that observes a weight, and the count is
the product of the mean weights, each raised to a power.
"""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from samplers._engine.progress import Waiting
from samplers._engine.sampler import Observable, Sampler, Stage
from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule, in_blocks
from samplers._estimates.estimate import Estimate, power, product, weighted_mean
from samplers._jit.jit import Floats
from samplers._jit.streams import Seed, draw_key

WEIGHT = Observable("weight", "weight", integer=False)
CHAINS = 4  # the fewest from which R-hat is usually computed
BLOCKS = 250  # of a chain's steps: only their sums are kept
BURN_IN_SHARE = 10  # a chain's burn-in is its steps divided by this
MOST_PILOT_SAMPLES = 20_000  # for a stage
PILOT_SHARE = 10  # the pilots get all the samples divided by this, at the most
FIRST_STAGE_SIZE = 10  # the k-th stage solves for k unknowns, and has this much other work


class StageSums(NamedTuple):
    """The weights that one stage has observed."""

    sums: Floats  # by chain and by block of steps ...
    log_scales: Floats | float  # ... in units of the exponential of this
    block: int  # the steps in a block


def factor(stage: Stage, observed: StageSums) -> Estimate:
    log_scale = float(np.max(observed.log_scales))  # they may differ from release to release
    sums = observed.sums * np.exp(observed.log_scales - np.float64(log_scale))
    mean = weighted_mean(sums / observed.block, log_scale, stage.sampler.independent)
    has_enough = sums.size * observed.block >= stage.min_samples
    mean = Estimate(mean.log_value, mean.relative_error, mean.converged and has_enough)
    return power(mean, stage.power)


def stage_schedule(stage: Stage, steps: int) -> Schedule:
    burn_in = 0 if stage.sampler.independent else steps // BURN_IN_SHARE
    return in_blocks(burn_in, steps, BLOCKS)


class StagedCount:
    """A sampler's count, for one who runs the stages' chains elsewhere, such as on a cluster."""

    weight = WEIGHT  # what those chains must sum

    def __init__(self, sampler: Sampler) -> None:
        self.stages = sampler.counting_stages

    def schedules(self, steps: int) -> list[Schedule]:
        return [stage_schedule(stage, steps) for stage in self.stages]

    def estimate(self, observed: dict[int, tuple[Floats, Floats, int]]) -> Estimate | None:
        """From the `StageSums` of each stage, by its number. None while any is missing."""
        if len(observed) < len(self.stages):
            return None
        return product([factor(self.stages[k], StageSums(*sums)) for k, sums in observed.items()])


def run_stage(stage: Stage, samples: int, rng: Seed, workers: int | None = None) -> Estimate:
    schedule = stage_schedule(stage, -(-samples // CHAINS))
    sums = record_chains(stage.sampler, draw_key(rng), schedule, CHAINS, (), [WEIGHT], workers)
    return factor(stage, StageSums(sums[:, :, 0], stage.sampler.log_scale, schedule.thin))


def _run_stages(
    what: str, stages: Sequence[Stage], samples: Sequence[int], rng: Seed, workers: int | None
) -> list[Estimate]:
    generator = np.random.default_rng(rng)
    if len(stages) == 1:  # which shows its own progress
        return [run_stage(stages[0], samples[0], generator, workers)]
    sizes = FIRST_STAGE_SIZE + np.arange(len(stages), dtype=float)
    efforts = np.cumsum(sizes**2 * samples)
    factors = []
    with Waiting(what) as waiting:
        for stage, its_samples, effort in zip(stages, samples, efforts, strict=True):
            factors.append(run_stage(stage, its_samples, generator, workers))
            waiting.update(effort / efforts[-1])
    return factors


def count(
    stages: Sequence[Stage], samples: Sequence[int], rng: Seed, workers: int | None = None
) -> Estimate:
    """Run each stage for its number of samples. Warns if the result is in doubt."""
    result = product(_run_stages("counting", stages, samples, rng, workers))
    if not result.converged:
        warnings.warn("the count has not converged: take more samples", RuntimeWarning, 3)
    return result


def allot(
    stages: Sequence[Stage], error: float, most: int, rng: Seed, workers: int | None = None
) -> list[int]:
    """Samples for each stage to reach a relative error, with about `most` in all at the most.

    A pilot run, which is then thrown away, gives each stage its share by Neyman's rule: in
    proportion to the standard deviation of its weights.
    """
    usual_pilot = min(MOST_PILOT_SAMPLES, most // (PILOT_SHARE * len(stages)))
    pilots = [max(stage.min_samples, usual_pilot) for stage in stages]
    factors = _run_stages("planning the count", stages, pilots, rng, workers)
    spreads = [f.relative_error * math.sqrt(n) for f, n in zip(factors, pilots, strict=True)]
    needed_rate = sum(spreads) / error**2
    affordable_rate = most / max(sum(spreads), 1e-9)
    rate = min(needed_rate, affordable_rate)
    return [max(pilot, int(rate * spread)) for pilot, spread in zip(pilots, spreads, strict=True)]
