"""What a call of `step`, and a step of a composed chain, cost against the kernel's own step."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import samplers
from benchmarks.common import compare, seconds
from pipeline.text import Row

STEPS = 1000
BURN_IN = 50  # reflected steps, which make the start typical


def by_calls(chain: Any, start: Any) -> Callable[[], float]:
    rng = np.random.default_rng(0)

    def walk() -> None:
        state = start
        for _ in range(STEPS):
            state = chain.step(state, rng)

    return lambda: seconds(walk) / STEPS


def in_one_call(chain: Any) -> Callable[[], float]:
    return lambda: seconds(chain.draw, 1, steps=STEPS, rng=0, workers=1) / STEPS


def measure() -> Iterator[Row]:
    for n, size in ((10**6, "1e6"), (10**8, "1e8")):
        start = samplers.sampler("partitions.reflected", n=n).draw(steps=BURN_IN, rng=0)
        reflected = samplers.sampler("partitions.reflected", n=n, start=start)
        lumped = samplers.sampler("partitions.lumped", n=n, start=start)
        composed = samplers.compose(samplers.Partition.transpose, lumped)
        trials = {
            "reflected.step": (by_calls(reflected, start), reflected),
            "lumped.step": (by_calls(lumped, start), lumped),
            "compose(transpose, lumped)": (in_one_call(composed), reflected),
        }
        for what, (ours, peer) in trials.items():
            yield compare(f"{what}, n = {size}", ours, "kernel", in_one_call(peer))
