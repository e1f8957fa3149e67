"""`count_tables`: exact where that is cheap, and otherwise by importance sampling."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplers._engine.counting import count
from samplers._estimates.estimate import ROUNDING, Estimate, exactly
from samplers._inputs.checks import whole_number
from samplers._inputs.resources import threads_for
from samplers._inputs.tables import as_margin
from samplers._jit.streams import Seed
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.uniform import table_class
from samplers._tables.counting.enumeration import count_by_listing, free_part
from samplers._tables.counting.network import network

FEWEST_SAMPLES = 100


def count_tables(
    rows: ArrayLike,
    cols: ArrayLike,
    *,
    samples: int | None = None,
    at_most: ArrayLike | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Estimate:
    """The number of tables with these margins.

    It is exact if that takes about a second, as it does for ten million tables and often for many
    more. Otherwise it is estimated by sequential importance sampling.

    Parameters
    ----------
    rows, cols : lists of whole numbers
        The row sums and the column sums.
    samples : int, optional
        Estimate the count from this many tables, even if it could be exact. By default, an
        estimate gets what takes a few seconds, and at least a few hundred.
    at_most : number or matrix, optional
        Count only the tables that keep these bounds, as in `random_table`.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads; by default, the allocated cores. It never changes a result.

    Returns
    -------
    An object with `value` and `standard_error`, which are inf past the range of a double, and the
    natural `log_value` with its error, `relative_error`. If `exact` is True, the error is only
    that of rounding. If a few draws carried all the weight, `converged` is False and there is a
    warning: the count is then likely to be too low.

    Examples
    --------
    >>> samplers.count_tables([3, 3, 3], [3, 3, 3]).value
    55.0
    """
    method = "hybrid" if at_most is None else "bounded"
    tables = table_class(method, at_most)(
        rows=as_margin("rows", rows), cols=as_margin("cols", cols)
    )
    asked = None if samples is None else whole_number("samples", samples, least=FEWEST_SAMPLES)
    workers = threads_for(workers)
    generator = np.random.default_rng(rng)
    if not tables.freedom:
        return exactly(1.0)
    exact = None if asked else _exact_count(tables)
    if exact is not None:
        return exact
    stages = tables.counting_stages
    weights: Any = stages[0].sampler
    return count(stages, [asked or weights.default_samples], generator, workers)


def _exact_count(tables: TableSampler) -> Estimate | None:
    """None if it is not cheap."""
    bounds = tables.bounds if tables.is_bounded else None
    paths = network(tables.margins) if bounds is None else None
    merged = math.inf if paths is None else paths.count()
    if merged < math.inf:
        return exactly(merged, ROUNDING * tables.freedom)  # a sum for each free cell
    listed = count_by_listing(free_part(tables.margins, bounds))
    return None if listed is None else exactly(float(listed))
