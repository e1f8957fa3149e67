"""`count_tables`. The weights come from importance.py or, with bounds, from bounded_count.py."""

from typing import Any

from numpy.typing import ArrayLike

from samplers._engine.counting import Count, count
from samplers._inputs.checks import whole_number
from samplers._inputs.resources import threads_for
from samplers._inputs.tables import as_margin
from samplers._jit.streams import Seed
from samplers._tables.chains.uniform import table_class


def count_tables(
    rows: ArrayLike,
    cols: ArrayLike,
    *,
    samples: int | None = None,
    at_most: ArrayLike | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Count:
    """Estimate the number of tables with these margins, by sequential importance sampling.

    Parameters
    ----------
    rows, cols : lists of whole numbers
        The row sums and the column sums.
    samples : int, optional
        The tables to draw. By default, what takes a few seconds, and at least a few hundred.
    at_most : number or matrix, optional
        Count only the tables that keep these bounds, as in `random_table`.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads; by default, the allocated cores. It never changes a result.

    Returns
    -------
    An object with `value` and `standard_error`, which are inf past the range of a double, and the
    natural `log_value` with its error, `relative_error`. If a few draws carried all the weight,
    `converged` is False and there is a warning: the count is then likely to be too low.

    Examples
    --------
    >>> round(samplers.count_tables([2, 2, 2], [2, 2, 2], rng=0).value)
    21
    """
    method = "hybrid" if at_most is None else "bounded"
    tables = table_class(method, at_most)(
        rows=as_margin("rows", rows), cols=as_margin("cols", cols)
    )
    asked = None if samples is None else whole_number("samples", samples, least=100)
    workers = threads_for(workers)
    if not tables.freedom:
        return Count(0.0, 0.0, True)
    weights: Any = (stages := tables.counting_stages)[0].sampler
    return count(stages, [asked or weights.default_samples], rng, workers)
