"""Variants of the reflected chain, for reflected_variants.yaml. Each takes the parameter n."""

from typing import Any

import samplers
from samplers import Partition


def lumped(n: int) -> Any:
    return samplers.sampler("partitions.lumped", n=n)


def transpose_half_the_time(n: int) -> Any:
    return samplers.compose((0.5, Partition.transpose), lumped(n))


def transpose_one_time_in_ten(n: int) -> Any:
    return samplers.compose((0.1, Partition.transpose), lumped(n))


def transpose_then_two_steps(n: int) -> Any:
    step = lumped(n)
    return samplers.compose(Partition.transpose, step, step)
