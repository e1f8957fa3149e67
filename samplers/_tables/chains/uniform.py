"""The uniform samplers of tables without bounds, the choice among them, and `random_table`."""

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
from samplers._inputs.checks import Argument, BadValue
from samplers._inputs.tables import as_margin
from samplers._jit.jit import Floats, Ints
from samplers._jit.streams import Seed
from samplers._permutations import MAX_UNLUMPED
from samplers._registry import method_class, method_of
from samplers._tables.chains import default_steps, matrices
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.bounded import Bounded
from samplers._tables.chains.lumped_matrix import LumpedMatrix
from samplers._tables.kernels import costs, exact, heat_bath, hybrid, lumped, unlumped

LOG = logging.getLogger("samplers")
MAX_DEFAULT_STEPS = 10**7  # of the lumped chain: ten seconds for one draw of a small table
EXACT_IS_CHEAPER = 3.5  # hybrid steps: on small tables, what an effective sample costs in all
CLEARLY_LESS = 0.9  # of a cost, since the formulas for costs are rough


class Lumped(TableSampler):
    """The Burnside process on tables. Quick on sparse ones; slow when cells are large."""

    stream_version = 2
    step = staticmethod(lumped.lumped_step)

    def workspace(self) -> Any:
        return lumped.workspace(self.margins)

    @property
    def step_cost(self) -> float:
        return costs.lumped_step(self.margins)

    def default_steps(self) -> int:
        steps = default_steps.lumped(self.margins)
        if steps > MAX_DEFAULT_STEPS:
            problem = f"must be given: on cells this large this chain needs about {steps:.0e}"
            raise BadValue("steps", f"{problem}. The auto and hybrid samplers do not")
        return steps

    @functools.cached_property
    def lumped_matrix(self) -> LumpedMatrix:
        matrices.check_order(self.listed_tables, self.argument)
        return LumpedMatrix(self.margins, self.listed_tables, self.argument)

    def check_transitions(self) -> None:
        self.lumped_matrix  # noqa: B018  # making it is the check

    def transition_matrix(self) -> Floats:
        return self.lumped_matrix.matrix()


class Unlumped(Lumped):
    """The same chain on real permutations, at a cost of order n a step."""

    cost_exponent = 1
    stream_version = 1
    step = staticmethod(unlumped.unlumped_step)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n > MAX_UNLUMPED:
            problem = f"must total at most {MAX_UNLUMPED:,} for the unlumped chain"
            raise BadValue(self.argument, problem)

    def workspace(self) -> Any:
        return unlumped.workspace(self.margins)

    @property
    def step_cost(self) -> float:
        return costs.unlumped_step(self.margins)

    def encode(self, value: Ints) -> Ints:
        return np.concatenate([value.ravel(), unlumped.permutation_of(value)])


class HeatBath(TableSampler):
    """Sweeps of 2 x 2 heat-bath moves. Quick on large cells; slow on sparse tables."""

    stream_version = 2
    first_with_pivot = 2  # of its stream versions
    step = staticmethod(heat_bath.heat_bath_step)

    def workspace(self) -> Any:
        return heat_bath.workspace(self.margins)

    @property
    def lumped_share(self) -> float:
        """The chance that a step is a lumped one."""
        return 0.0

    @functools.cached_property
    def _steps(self) -> default_steps.Steps:
        return default_steps.for_mixture(self.margins, self.lumped_share)

    def default_steps(self) -> int:
        return self._steps.from_any_start

    def steps_needed_by(self, stream_version: int) -> int:
        if stream_version >= self.first_with_pivot:
            return self.default_steps()
        return max(self.default_steps(), default_steps.without_pivot(self.margins))

    def steps_from_typical(self) -> int:
        return self._steps.from_typical

    def check_transitions(self) -> None:
        matrices.check_order(self.listed_tables, self.argument)
        matrices.check_sweep(self.margins, self.listed_tables, self.argument)

    def transition_matrix(self) -> Floats:
        return matrices.sweep_matrix(self.margins, self.listed_tables)


class Hybrid(HeatBath):
    """A fixed mixture of lumped steps and heat-bath sweeps. Sound on all tables."""

    stream_version = 3
    first_with_pivot = 3
    step = staticmethod(hybrid.hybrid_step)
    chosen_by_auto = False

    def workspace(self) -> Any:
        return hybrid.workspace(self.margins)

    @property
    def lumped_share(self) -> float:
        return hybrid.lumped_share(self.margins)

    @property
    def step_cost(self) -> float:
        return hybrid.step_cost(self.margins)

    def for_default_draws(self) -> TableSampler:
        return self._best_for_draws if self.chosen_by_auto else self

    @functools.cached_property
    def _best_for_draws(self) -> TableSampler:
        return _exact_if_cheaper(self, self.default_steps())

    @functools.cached_property
    def _lumped_chain(self) -> Lumped:
        return Lumped(self.table, self.rows, self.cols, self.scale)

    def check_transitions(self) -> None:
        super().check_transitions()
        self._lumped_chain.check_transitions()

    def transition_matrix(self) -> Floats:
        share = self.lumped_share
        sweep = super().transition_matrix()
        return share * self._lumped_chain.transition_matrix() + (1 - share) * sweep


class Exact(TableSampler):
    """Independent uniform draws by rejection, for small shapes."""

    independent = True
    step = staticmethod(exact.exact_step)

    def check_feasible(self) -> None:
        if self.exact_cost == math.inf:
            problem = "cannot be sampled exactly: rejection would accept next to nothing"
            raise BadValue(self.argument, f"{problem}. Use auto")

    def workspace(self) -> Any:
        self.check_feasible()
        return deepcopy(self.exact_pilot.work)  # walks side by side each need their own scratch

    @property
    def step_cost(self) -> float:
        return self.exact_cost


class Auto(TableSampler):
    """Exact draws where they are the cheaper way to an effective sample, and otherwise hybrid."""

    def __new__(cls, *arguments: Any, **named: Any) -> Any:
        """What is made is the chosen sampler itself. The choice takes a pilot run."""
        chain = Hybrid(*arguments, **named)
        chain.chosen_by_auto = True
        return _announced(_exact_if_cheaper(chain, EXACT_IS_CHEAPER))


def _exact_if_cheaper(chain: TableSampler, steps: float) -> TableSampler:
    """The exact sampler if one draw costs no more than so many steps of the chain."""
    if chain.freedom:
        cost = steps * chain.step_cost
        if not exact.may_cost_under(chain.margins, cost) or chain.exact_cost > cost:
            return chain
    chosen = Exact(chain.table, chain.rows, chain.cols, chain.scale, chain.start)
    chosen.exact_pilot = chain.exact_pilot
    return chosen


def _announced(chosen: TableSampler) -> TableSampler:
    if LOG.isEnabledFor(logging.INFO):
        LOG.info("auto picked %s", method_of(chosen))
    return chosen


def table_class(method: str, at_most: Any = None) -> Callable[..., TableSampler]:
    """What makes the uniform sampler for a library call's `method` and `at_most`."""
    kind = method_class("tables", method)
    kind.check_uniform("method")
    if at_most is None:
        return kind
    if kind not in (Auto, Bounded):
        reason = f": {method} keeps no bounds"
        raise BadValue("method", "must be auto or bounded with ", Argument("at_most"), reason)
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
        is exact where that costs less than the best chain; it tells the logger "samplers".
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
    kind = table_class(method, at_most)
    rows = as_margin("rows", rows)
    cols = as_margin("cols", cols)
    if from_typical:
        start = "typical"
    if kind is not Auto:
        return kind(rows=rows, cols=cols, start=start)
    # Here a draw takes a whole chain, and an exact draw is worth that much.
    hybrid_chain = Hybrid(rows=rows, cols=cols, start=start)
    if not from_typical:
        return _exact_if_cheaper(hybrid_chain, hybrid_chain.default_steps())
    chain = _quickest_to_settle(hybrid_chain)
    return _exact_if_cheaper(chain, chain.steps_from_typical())


def _quickest_to_settle(chain: Hybrid) -> HeatBath:
    """The hybrid's coin is weighted for effective samples. Sweeps alone may settle sooner."""
    margins = chain.margins
    sweeps = default_steps.for_mixture(margins, share=0.0).from_typical
    if sweeps * costs.sweep(margins) > CLEARLY_LESS * chain.steps_from_typical() * chain.step_cost:
        return chain
    return HeatBath(rows=chain.rows, cols=chain.cols, start=chain.start)
