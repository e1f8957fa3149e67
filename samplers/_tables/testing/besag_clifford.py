"""Besag and Clifford's (1989) p-values, which are valid however slowly the chain mixes.

If the observed table is uniform, both schemes make it exchangeable with the sampled tables,
because every table chain here is reversible. Slow mixing costs power, and never size.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from samplers._engine.draws import draw
from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule
from samplers._estimates.tails import Tails, tails
from samplers._inputs.checks import one_of, whole_number
from samplers._jit.jit import Ints
from samplers._jit.streams import Seed, draw_key
from samplers._registry import method_of
from samplers._tables.chains.base import HIT, TIE, TableSampler
from samplers._tables.chains.uniform import table_class
from samplers._tables.testing.statistic import (
    Compiled,
    RankedBy,
    Statistic,
    TableFunction,
    as_statistic,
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


class _Run(NamedTuple):
    chains: int
    schedule: Schedule
    starts: list[Ints] | None = None  # by default, the observed table


def besag_clifford(
    table: ArrayLike,
    *,
    scheme: str = "parallel",
    method: str = "auto",
    samples: int = 999,
    steps: int = 100,
    statistic: str | TableFunction | None = None,
    vectorized: bool = False,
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
    method, statistic, vectorized, at_most, rng : optional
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
    ranked_by = as_statistic(statistic, vectorized)
    tables = table_class(method, at_most)(table)
    tables.check_uniform("method")
    samples = whole_number("samples", samples, least=1)
    steps = whole_number("steps", steps, least=1)
    if tables.independent:
        steps = 1
    generator = np.random.default_rng(rng)
    if scheme == "parallel":
        hub = draw(tables, None, steps, generator)
        runs = [_Run(samples, Schedule(steps), [hub])]
    else:
        before = int(generator.integers(samples + 1))
        lengths = [rows for rows in (before, samples - before) if rows]
        runs = [_Run(1, Schedule(steps, steps, rows)) for rows in lengths]
    found = _rank(tables, ranked_by, runs, generator)
    return BesagClifford(found.lower, found.upper, scheme, method_of(tables), samples, steps)


def _rank(
    tables: TableSampler, statistic: Statistic, runs: list[_Run], rng: np.random.Generator
) -> Tails:
    """The observed table among all those of the runs."""
    recorded: list[np.ndarray] = []
    for chains, schedule, starts in runs:
        key = draw_key(rng)
        if isinstance(statistic, Compiled):
            ranked = RankedBy(tables, statistic)
            marks = record_chains(ranked, key, schedule, chains, [HIT, TIE], starts=starts)
            recorded.append(marks.reshape(-1, 2))
        else:
            recorded.append(statistic.along_chains(tables, key, schedule, chains, starts).ravel())
    if isinstance(statistic, Compiled):
        return Tails.of(*np.concatenate(recorded).T)
    return tails(np.concatenate(recorded), statistic.observed(tables))
