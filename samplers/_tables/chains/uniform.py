"""The table samplers, and `random_table`."""

import functools
import logging
import math
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplers._engine.draws import draw, warn_if_ignored
from samplers._engine.remembered import remembered
from samplers._inputs.checks import BadValue
from samplers._inputs.tables import as_margin
from samplers._jit.jit import Ints
from samplers._jit.streams import Seed
from samplers._permutations import MAX_UNLUMPED
from samplers._registry import method_class, method_of
from samplers._tables.chains import default_steps
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.bounded import Bounded
from samplers._tables.kernels import exact, heat_bath, hybrid, lumped, unlumped

LOG = logging.getLogger("samplers")
MAX_DEFAULT_STEPS = 10**7
EXACT_IS_CHEAPER = 6  # a hybrid chain takes about this many steps for each effective sample


class Lumped(TableSampler):
    """The Burnside process on tables. Quick on sparse ones; slow when cells are large."""

    stream_version = 2
    step = staticmethod(lumped.lumped_step)

    def workspace(self) -> Any:
        return lumped.workspace(self.margins)

    def default_steps(self) -> int:
        steps = default_steps.lumped(self.margins)
        if steps > MAX_DEFAULT_STEPS:
            problem = f"must be given: on cells this large this chain needs about {steps:.0e}"
            raise BadValue("steps", f"{problem}. The auto and hybrid samplers do not")
        return steps


class Unlumped(Lumped):
    """The same chain on real permutations, at a cost of order n a step."""

    cost_exponent = 1
    stream_version = 1
    step = staticmethod(unlumped.unlumped_step)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n > MAX_UNLUMPED:
            problem = f"must total at most {MAX_UNLUMPED:,} for the unlumped chain"
            raise BadValue("rows" if self.table is None else "table", problem)

    def workspace(self) -> Any:
        return unlumped.workspace(self.margins)

    def encode(self, value: Ints) -> Ints:
        return np.concatenate([value.ravel(), unlumped.permutation_of(value)])


class HeatBath(TableSampler):
    """Sweeps of 2 x 2 heat-bath moves. Quick on large cells; slow on sparse tables."""

    step = staticmethod(heat_bath.heat_bath_step)

    def workspace(self) -> Any:
        return heat_bath.workspace(self.margins)

    def default_steps(self) -> int:
        return default_steps.heat_bath(self.margins)

    @functools.cached_property
    def _steps_from_typical(self) -> int:
        return min(self.default_steps(), self.typical.steps(lumped_share=0))


class Hybrid(TableSampler):
    """A fixed mixture of lumped steps and heat-bath sweeps. Sound on all tables."""

    stream_version = 2
    step = staticmethod(hybrid.hybrid_step)

    def workspace(self) -> Any:
        return hybrid.workspace(self.margins)

    def default_steps(self) -> int:
        return default_steps.hybrid(self.margins)

    @functools.cached_property
    def _steps_from_typical(self) -> int:
        return min(self.default_steps(), self.typical.steps(hybrid.lumped_share(self.margins)))


class Exact(TableSampler):
    """Independent uniform draws by rejection, for small shapes."""

    independent = True
    step = staticmethod(exact.exact_step)

    def check_feasible(self) -> None:
        if self.exact_cost == math.inf:
            problem = "cannot be sampled exactly: rejection would accept next to nothing"
            raise BadValue("rows" if self.table is None else "table", f"{problem}. Use auto")

    def workspace(self) -> Any:
        self.check_feasible()
        return deepcopy(self.exact_pilot[1])  # walks side by side each need their own scratch


class Auto(TableSampler):
    """Exact draws where they are the cheaper way to an effective sample, and otherwise hybrid."""

    def __new__(cls, *arguments: Any, **named: Any) -> Any:
        """What is made is the chosen sampler itself. The choice takes a pilot run."""
        return _announced(_exact_if_cheaper(Hybrid(*arguments, **named), EXACT_IS_CHEAPER))


def _exact_if_cheaper(chain: TableSampler, steps: int) -> TableSampler:
    """The exact sampler if one draw costs no more than so many steps of the chain."""
    margins, cost = chain.margins, steps * hybrid.step_cost(chain.margins)
    if margins.freedom and not (exact.may_cost_under(margins, cost) and chain.exact_cost <= cost):
        return chain
    chosen = Exact(chain.table, chain.rows, chain.cols, chain.scale, chain.start)
    chosen.exact_pilot = chain.exact_pilot
    return chosen


def _announced(chosen: TableSampler) -> TableSampler:
    if LOG.isEnabledFor(logging.INFO):
        LOG.info("auto picked %s", method_of(chosen))
    return chosen


def table_class(method: str, at_most: Any = None) -> Callable[..., TableSampler]:
    """What makes the sampler for a library call's `method` and `at_most`."""
    kind = method_class("tables", method)
    if at_most is None:
        return kind
    if kind not in (Auto, Bounded):
        raise BadValue("method", f"must be auto or bounded with at_most: {method} keeps no bounds")
    return functools.partial(Bounded, at_most=at_most)


def random_table(
    rows: ArrayLike,
    cols: ArrayLike,
    size: int | None = None,
    *,
    method: str = "auto",
    steps: int | None = None,
    start: ArrayLike | None = None,
    at_most: ArrayLike | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Ints:
    """A uniform random table of counts with the given row and column sums.

    Parameters
    ----------
    rows, cols : lists of whole numbers
        The I row sums and the J column sums.
    size : int, optional
        The number of independent draws.
    method : str
        "exact", or one of the Markov chains "hybrid", "heat_bath", "lumped" and "unlumped". "auto"
        is exact where that costs less than a hybrid chain; it tells the logger "samplers".
    steps : int, optional
        The steps that a chain takes; by default, enough to forget its start.
    start : table, optional
        Where a chain starts. By default that is near the typical table, from which few steps are
        needed; but if `steps` is given, it is the north-west corner table.
    at_most : number or matrix, optional
        An upper bound for every cell, or one for each: 1 gives 0/1 tables, 0 forbids a cell, and
        `numpy.inf` leaves it free. The method is then the chain "bounded".
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads for large batches; by default, the allocated cores. It never changes a result.

    Returns
    -------
    An array of shape (I, J), or (size, I, J).

    Examples
    --------
    >>> samplers.random_table([5, 3], [2, 2, 4], rng=0).sum(axis=0)
    array([2, 2, 4])
    >>> no_diagonal = np.where(np.eye(3), 0, np.inf)
    >>> samplers.random_table([5, 3, 4], [4, 4, 4], at_most=no_diagonal, rng=0).diagonal()
    array([0, 0, 0])
    """
    by_default = start is None and steps is None
    sampler = remembered(_sampler_for, rows, cols, method, start, at_most, by_default)
    if method == "auto":
        _announced(sampler)
    warn_if_ignored(sampler, 'method="hybrid"', steps=steps, start=start)
    if by_default and not sampler.independent:
        steps = sampler.steps_from_typical()
    return draw(sampler, size, steps, rng, workers)


def _sampler_for(
    rows: Any, cols: Any, method: str, start: Any, at_most: Any, from_typical: bool
) -> TableSampler:
    if not method_class("tables", method).uniform:
        raise BadValue("method", f"{method} is not uniform: call samplers.{method}_table for it")
    kind = table_class(method, at_most)
    rows, cols = as_margin("rows", rows), as_margin("cols", cols)
    sampler = (Hybrid if kind is Auto else kind)(rows=rows, cols=cols, start=start)
    if kind is Auto:  # here a draw takes a whole chain, and exact draws are worth a long one
        sampler = _exact_if_cheaper(sampler, sampler.default_steps())
    if from_typical and not sampler.independent:
        sampler.start = "typical"
    return sampler
