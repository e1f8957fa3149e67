"""The table samplers, and `random_table`."""

import functools
import logging
import math
import re
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplers._core.checks import MAX_N, BadValue, one_of, whole_number
from samplers._core.draws import draw, warn_if_ignored
from samplers._core.jit import Ints
from samplers._core.sampler import Observable, Sampler, Stage
from samplers._core.streams import Seed
from samplers._permutations import MAX_UNLUMPED
from samplers._registry import method_class, method_of
from samplers._tables import chi_square, default_steps, exact, heat_bath, hybrid, lumped, unlumped
from samplers._tables.importance import Importance
from samplers._tables.inputs import as_margin, as_table
from samplers._tables.margins import Margins

CHI2 = Observable("chi2", "chi-square", chi_square.CHI2, integer=False)
HIT = Observable("hit", "chi-square at most the observed", chi_square.HIT)
TIE = Observable("tie", "chi-square equal to the observed", chi_square.TIE)
MAX_DEFAULT_STEPS = 10**7
EXACT_IS_CHEAPER = 6  # a hybrid chain takes about this many steps for each effective sample


@dataclass
class TableSampler(Sampler):
    table: Any = field(default=None, metadata={"table": True})
    rows: Any = None
    cols: Any = None
    scale: int = 1
    start: Any = None  # "observed", "corner", "independent", "dispersed", or a table

    observables = (CHI2,)
    observable_pattern = "cell_<row>_<column>"
    n_label = "total count n"
    cost_exponent = 0
    observe = staticmethod(chi_square.observe)

    def __post_init__(self) -> None:
        if self.table is not None and (self.rows is not None or self.cols is not None):
            raise BadValue("table", "cannot be given together with rows or cols")
        if self.table is None and (self.rows is None or self.cols is None):
            raise BadValue("table", "must be given, or else both rows and cols")
        table = None if self.table is None else as_table("table", self.table)
        margins = Margins(self.rows, self.cols) if table is None else Margins.of(table)
        scale = whole_number("scale", self.scale, 1, MAX_N // max(margins.n, 1))
        self.observed = None if table is None else table * scale
        self.margins = Margins(margins.rows * scale, margins.cols * scale)
        self.n, self.first_tables = self.margins.n, self._first_tables()

    def _first_tables(self) -> list[Ints]:
        margins, start = self.margins, self.start
        observed = [] if self.observed is None else [self.observed]
        if start is None:
            return observed or [margins.corner()]
        if not isinstance(start, str):
            table = as_table("start", start)
            sums = table.sum(1), table.sum(0)
            if not all(map(np.array_equal, sums, (margins.rows, margins.cols))):
                raise BadValue("start", "must have the given row and column sums")
            return [table]
        named = {"corner": [margins.corner()], "independent": [margins.independent()]}
        named["dispersed"] = [*observed, *named["corner"], *named["independent"]]
        named["dispersed"].append(margins.corner(mirrored=True))
        if observed:
            named["observed"] = observed
        return named[one_of("start", start, named)]

    def starts(self) -> list[Any]:
        return self.first_tables

    def reference(self) -> chi_square.Reference:
        table = self.first_tables[0] if self.observed is None else self.observed
        return chi_square.reference(self.margins, table)

    def workspace_to_observe(self, work: Any) -> chi_square.Reference:
        return self.reference()

    @property
    def array_shape(self) -> tuple[int, ...]:
        return self.margins.shape

    def decode(self, state: Ints) -> Ints:
        return state[: self.margins.cells].reshape(self.margins.shape).copy()

    def observable(self, name: str) -> Observable | None:
        if match := re.fullmatch(r"cell_([1-9][0-9]{0,5})_([1-9][0-9]{0,5})", name):
            i, j, (I, J) = int(match[1]), int(match[2]), self.margins.shape
            cell = Observable(name, f"cell ({i}, {j})", chi_square.CELL, (i - 1) * J + j - 1)
            return cell if i <= I and j <= J else None
        if self.observed is not None and name in (HIT.name, TIE.name):
            return HIT if name == HIT.name else TIE
        return super().observable(name)

    @functools.cached_property
    def exact_pilot(self) -> tuple[float, exact.Work]:
        return exact.best_direction(self.margins)

    @property
    def exact_cost(self) -> float:
        return self.exact_pilot[0]

    def exact_sampler(self) -> Sampler | None:
        if self.exact_cost == math.inf:
            return None
        return Exact(self.table, self.rows, self.cols, self.scale)

    def distant_start(self) -> Sampler:
        from_independent = isinstance(self.start, str) and self.start == "independent"
        return replace(self, start="corner" if from_independent else "independent")

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        return [Stage(Importance(self.margins))]


class Lumped(TableSampler):
    """Algorithm 1. Quick on sparse tables; mixes slowly when cells are large."""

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


class Hybrid(TableSampler):
    """A fixed mixture of lumped steps and heat-bath sweeps. Sound on all tables."""

    stream_version = 2
    step = staticmethod(hybrid.hybrid_step)

    def workspace(self) -> Any:
        return hybrid.workspace(self.margins)

    def default_steps(self) -> int:
        return default_steps.hybrid(self.margins)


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
        return _exact_if_cheaper(Hybrid(*arguments, **named), EXACT_IS_CHEAPER)


def _exact_if_cheaper(chain: Hybrid, steps: int) -> TableSampler:
    """The exact sampler if one draw costs no more than so many steps of the chain."""
    chosen: TableSampler = chain
    if not chain.margins.freedom or chain.exact_cost <= steps * hybrid.step_cost(chain.margins):
        chosen = Exact(chain.table, chain.rows, chain.cols, chain.scale, chain.start)
    logging.getLogger("samplers").info("auto picked %s", method_of(chosen))
    return chosen


def random_table(
    rows: ArrayLike,
    cols: ArrayLike,
    size: int | None = None,
    *,
    method: str = "auto",
    steps: int | None = None,
    start: ArrayLike | None = None,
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
        The steps that a chain takes; by default, enough from any start.
    start : table, optional
        Where a chain starts; by default, the north-west corner table.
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
    """
    rows, cols = as_margin("rows", rows), as_margin("cols", cols)
    if (kind := method_class("tables", method)) is Auto:  # here, a draw takes a whole chain
        chain = Hybrid(rows=rows, cols=cols, start=start)
        sampler = _exact_if_cheaper(chain, chain.default_steps())
    else:
        sampler = kind(rows=rows, cols=cols, start=start)
    warn_if_ignored(sampler, 'method="hybrid"', steps=steps, start=start)
    return draw(sampler, size, steps, rng, workers)
