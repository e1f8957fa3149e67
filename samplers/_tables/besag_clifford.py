"""Besag and Clifford's (1989) p-values, which are valid however slowly the chain mixes.

If the observed table is uniform, both schemes make it exchangeable with the sampled tables,
because every table chain here is reversible. Slow mixing costs power, and never size.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from samplers._core.checks import one_of, whole_number
from samplers._core.draws import draw
from samplers._core.jit import Floats
from samplers._core.streams import draw_key
from samplers._core.walk import Schedule, Walk
from samplers._registry import method_class, method_of
from samplers._tables.chains import HIT, TIE
from samplers._tables.inputs import as_table

SCHEMES = ("parallel", "serial")


@dataclass(frozen=True)
class BesagClifford:
    p_value: float  # small when chi-square is unusually small for a uniform table, like V
    upper_p_value: float  # small when it is unusually large
    scheme: str
    method: str
    samples: int
    steps: int


def besag_clifford(
    table: Any,
    *,
    scheme: str = "parallel",
    method: str = "auto",
    samples: int = 999,
    steps: int = 100,
    rng: Any = None,
) -> BesagClifford:
    """The rank of the table's chi-square among `samples` others, each `steps` steps away.

    "parallel" walks from the table to a hub, and from there to each sample. "serial" puts the
    table at a random place in one long run.
    """
    one_of("scheme", scheme, SCHEMES)
    sampler = method_class("tables", method)(as_table("table", table))
    samples, steps = whole_number("samples", samples, 1), whole_number("steps", steps, 1)
    steps, generator = 1 if sampler.independent else steps, np.random.default_rng(rng)

    def hits_and_ties(rows: int, schedule: Schedule, starts: Any = None) -> Floats:
        key = draw_key(generator)
        walk = Walk(sampler, key, schedule, range(rows), [HIT, TIE], starts=starts)
        return sum((chunk.values.sum(0) for chunk in walk), np.zeros(2))

    if scheme == "parallel":
        hub = draw(sampler, None, steps, generator)
        hits, ties = hits_and_ties(samples, Schedule(steps), [hub])
    else:
        before = int(generator.integers(samples + 1))
        run = Schedule(steps, steps, samples)
        hits, ties = hits_and_ties(before, run) + hits_and_ties(samples - before, run)
    lower, upper = (1 + hits) / (1 + samples), (1 + samples - hits + ties) / (1 + samples)
    return BesagClifford(float(lower), float(upper), scheme, method_of(sampler), samples, steps)
