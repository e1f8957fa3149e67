"""`fisher_test`: exact if that is cheap, else an estimate, and failing that a bound."""

import math

import numpy as np
from numpy.typing import ArrayLike

from samplers._engine.progress import Waiting
from samplers._estimates.estimate import Estimate, as_relative_error, exactly
from samplers._estimates.tails import Tails
from samplers._inputs.resources import threads_for
from samplers._inputs.tables import labelled_table
from samplers._jit.jit import Ints
from samplers._jit.streams import Seed
from samplers._tables.fisher.exact import exact_p_value
from samplers._tables.fisher.result import Bound, FisherTest, Labels, result_of
from samplers._tables.fisher.sampled import MOST_GUIDED_CELLS, Budget, sampled_p_value
from samplers._tables.fisher.tail import Tail

# Work is in microseconds, roughly. An error of 2% puts p within 5% almost surely.
USUAL = Budget(hoped_error=0.02, cheap_work=6e6, needed_error=0.05, most_work=6e7)
QUICK = Budget(hoped_error=0.02, cheap_work=5e5, needed_error=0.05, most_work=1.5e6)
MOST_WORK_ON_REQUEST = 2e9  # about half an hour of one core
MOST_QUICK_CELLS = 30_000  # past these, even the fewest plain draws are not quick
CONFIDENCE = 0.95  # of a bound from plain draws


def fisher_test(
    table: ArrayLike,
    *,
    relative_error: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> FisherTest:
    """Fisher's test of independence, for a table of any shape and any counts.

    The p-value is the chance of a table that is no likelier than this one, if rows and columns are
    independent and the margins are given. Ties count as in R's `fisher.test`. It is exact where
    that takes about a second, and otherwise estimated, however small it is. Check `converged`.

    Parameters
    ----------
    table : lists, an array or a data frame
        The counts, without totals.
    relative_error : float, optional
        The largest standard error, as a share of the p-value. By default 0.05, and less where that
        is cheap. Giving it also allows up to half an hour of work, in place of a minute.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads; by default, the allocated cores. It never changes a result.

    Returns
    -------
    An object with these fields.

    p_value, log_p_value : the p-value, and its natural logarithm, which holds even below 1e-308
    relative_error : its standard error as a share of it; if it is exact, that of rounding
    exact : True if nothing was drawn
    converged : if False, `p_value` is only an upper bound, and `relative_error` is inf
    expected : the mean counts under independence
    residuals : the adjusted residuals, which are about standard normal under independence
    message : the result in words, with the cells that stand out

    Examples
    --------
    >>> test = samplers.fisher_test([[40, 2], [3, 35]])
    >>> test.exact, f"{test.p_value:.4g}"
    (True, '9.462e-17')
    """
    error = as_relative_error(relative_error)
    budget = USUAL if error is None else Budget(error, 0, error, MOST_WORK_ON_REQUEST)
    labelled = labelled_table("table", table)
    return _test(labelled.cells, (labelled.rows, labelled.columns), budget, rng, workers)


def quick_fisher_test(
    table: Ints, rng: Seed, workers: int | None, labels: Labels = (None, None)
) -> FisherTest | None:
    """The same for a checked table; but None if it would take well over a second."""
    if table.size > MOST_QUICK_CELLS:
        return None
    test = _test(table, labels, QUICK, rng, workers)
    return test if test.converged else None


def _test(
    table: Ints, labels: Labels, budget: Budget, rng: Seed, workers: int | None
) -> FisherTest:
    generator = np.random.default_rng(rng)
    threads = threads_for(workers)
    with Waiting("Fisher's test"):
        p_value = _p_value(table, budget, generator, threads)
    return result_of(table, labels, p_value)


def _p_value(
    table: Ints, budget: Budget, rng: np.random.Generator, workers: int
) -> Estimate | Bound:
    if min(np.count_nonzero(table.sum(1)), np.count_nonzero(table.sum(0))) < 2:
        return exactly(1.0)
    tail = Tail(table)
    exact = exact_p_value(tail)
    if exact is not None:
        return exact
    estimate, hits = sampled_p_value(tail, budget, rng, workers)
    if estimate.converged:
        return estimate
    sure = tail.log_upper_bound()
    likely = math.log(_upper_limit(hits))
    has_a_way = hits.at_most > 0 or tail.margins.cells <= MOST_GUIDED_CELLS
    more_may_help = has_a_way and budget.most_work < MOST_WORK_ON_REQUEST
    return Bound(min(sure, likely), None if sure <= likely else hits, more_may_help)


def _upper_limit(hits: Tails) -> float:
    """Clopper and Pearson's, for the chance of a hit."""
    from scipy.special import betaincinv

    misses = hits.draws - hits.at_most
    return float(betaincinv(hits.at_most + 1, misses, CONFIDENCE)) if misses else 1.0
