"""Besag and Clifford's (1989) p-values, which are valid however slowly the chain mixes.

If the observed table is uniform, both schemes make it exchangeable with the sampled tables,
because every table chain here is reversible. Slow mixing costs power, and never size.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplers._engine.draws import draw
from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule
from samplers._estimates.ties import compare
from samplers._inputs.checks import one_of, whole_number
from samplers._jit.jit import Floats
from samplers._jit.streams import Seed, draw_key
from samplers._registry import method_of
from samplers._tables.chains.base import HIT, TIE
from samplers._tables.chains.uniform import table_class
from samplers._tables.testing.hits import check_uniform
from samplers._tables.testing.statistic import (
    Compiled,
    Judged,
    TableFunction,
    as_statistic,
    observed_value,
)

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
    table: ArrayLike,
    *,
    scheme: str = "parallel",
    method: str = "auto",
    samples: int = 999,
    steps: int = 100,
    statistic: str | TableFunction | None = None,
    at_most: ArrayLike | None = None,
    rng: Seed = None,
) -> BesagClifford:
    """Test whether a table is a uniform draw, by a p-value that holds however slow the chain is.

    Parameters
    ----------
    table : lists, an array or a data frame
        The counts, without totals.
    scheme : str
        "parallel" walks from the table to a hub, and from there to each sample. "serial" puts the
        table at a random place in one long run.
    samples, steps : int
        The table is ranked among `samples` others, with `steps` steps from one to the next.
    method, statistic, at_most, rng : optional
        As in `volume_test`.

    Returns
    -------
    An object with `p_value`, which like V is small when the statistic is unusually small, and
    `upper_p_value`. Both count ties, and are at least 1 / (samples + 1). It also has the `scheme`,
    `method`, `samples` and `steps` that were used.

    Examples
    --------
    >>> samplers.besag_clifford([[5000, 5000], [5000, 5000]], samples=99, rng=0).p_value
    0.01
    """
    one_of("scheme", scheme, SCHEMES)
    sampler, ranked_by = table_class(method, at_most)(table), as_statistic(statistic)
    check_uniform(sampler, "method")
    samples, steps = whole_number("samples", samples, 1), whole_number("steps", steps, 1)
    steps, generator = 1 if sampler.independent else steps, np.random.default_rng(rng)

    def hits_and_ties(chains: int, schedule: Schedule, starts: Any = None) -> Floats:
        key = draw_key(generator)
        if isinstance(ranked_by, Compiled):
            judged = Judged(sampler, ranked_by)
            return record_chains(judged, key, schedule, chains, [HIT, TIE], starts=starts)
        values = record_chains(sampler, key, schedule, chains, [ranked_by], starts=starts)
        return np.concatenate(compare(values, observed_value(sampler, ranked_by)), axis=2)

    if scheme == "parallel":
        hub = draw(sampler, None, steps, generator)
        hits, ties = hits_and_ties(samples, Schedule(steps), [hub]).sum((0, 1))
    else:
        before = int(generator.integers(samples + 1))
        runs = [Schedule(steps, steps, rows) for rows in (before, samples - before) if rows]
        hits, ties = np.concatenate([hits_and_ties(1, run)[0] for run in runs]).sum(0)
    lower, upper = (1 + hits) / (1 + samples), (1 + samples - hits + ties) / (1 + samples)
    return BesagClifford(float(lower), float(upper), scheme, method_of(sampler), samples, steps)
