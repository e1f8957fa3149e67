"""What a volume test ranks tables by: chi-square, the likelihood ratio, or a user's function."""

import functools
import inspect
import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.progress import Waiting
from samplers._engine.sampler import Observable, Sampler
from samplers._engine.walk import Schedule, Walk
from samplers._inputs.checks import BadType, BadValue
from samplers._inputs.resources import check_room
from samplers._jit.jit import Floats, Function, Ints, Words
from samplers._tables.chains.base import TableSampler
from samplers._tables.kernels import tilted
from samplers._tables.statistics import chi_square, likelihood_ratio
from samplers._tables.statistics.chi_square import Reference

SQUARE = Observable("chi2_square", "the square of chi-square", chi_square.SQUARE, integer=False)
BYTES_FOR_A_VALUE = 40  # with the copies that finding its ties makes
SAME_ALONE = 1e-4  # wide enough for a function that works in single precision

TableFunction = Callable[[Ints], Any]


class Compiled(NamedTuple):
    """A distance from independence that kernels can compute, and anneal."""

    name: str
    observe: Function
    shift: Function  # draws a move of the chain that annealing runs
    from_chi_square: Callable[[Reference], Reference]

    def reference(self, tables: TableSampler) -> Reference:
        return self.from_chi_square(tables.reference())

    def observed(self, tables: TableSampler) -> float:
        return self.reference(tables).statistic


CHI_SQUARE = Compiled("chi2", chi_square.observe, tilted.chi_square_shift, lambda same: same)
LIKELIHOOD_RATIO = Compiled(
    "likelihood_ratio",
    likelihood_ratio.observe,
    tilted.likelihood_ratio_shift,
    likelihood_ratio.reference,
)
NAMES = {
    **dict.fromkeys(["chi2", "chi_square", "pearson"], CHI_SQUARE),
    **dict.fromkeys(["likelihood_ratio", "log_likelihood", "g2", "g"], LIKELIHOOD_RATIO),
}


@dataclass
class UserStatistic:
    """A function of one table or, if it is vectorized, of a stack of them.

    It is only ever called from the caller's thread, so it need not be thread-safe.
    """

    name: str
    function: TableFunction
    vectorized: bool
    _checked: bool = False

    def observed(self, tables: TableSampler) -> float:
        return float(self.values(np.array([tables.observed]))[0])

    def values(self, tables: Ints) -> Floats:
        """One for each of a stack of tables, which the function is free to spoil."""
        if not self.vectorized:
            return self._finite([self.function(table) for table in tables])
        if self._checked or len(tables) < 2:
            return self._of_stack(tables)
        values = self._of_stack(tables.copy())
        k = int(np.abs(values).argmax())
        alone = self._of_stack(tables[k : k + 1])[0]
        if not math.isclose(values[k], alone, rel_tol=SAME_ALONE, abs_tol=1e-12):
            found = f"gave a table the value {alone:.6g} alone, and {values[k]:.6g} among others"
            raise BadValue("statistic", f"{found}. With vectorized, sum only over axis=(-2, -1)")
        self._checked = True
        return values

    def timed(self, tables: Ints) -> None:
        """The work of `values`, on tables that are all alike and so are not checked."""
        self.function(tables if self.vectorized else tables[0])

    def along_chains(
        self,
        sampler: Sampler,
        key: Words,
        schedule: Schedule,
        chains: int,
        starts: Sequence[Any] | None = None,
    ) -> Floats:
        """values[chain, row], for the tables that the schedule records."""
        rows = range(chains * schedule.rows)
        check_room(BYTES_FOR_A_VALUE * len(rows), "samples")
        values = np.empty(len(rows))
        with Waiting(sampler.doing) as waiting:
            walk = Walk(sampler, key, schedule, rows, keep_states=True, starts=starts)
            for chunk in walk:
                if len(chunk.states):
                    tables = sampler.decode_arrays(chunk.states)
                    values[walk.row - len(tables) : walk.row] = self.values(tables)
                waiting.update(walk.share_done)
        return values.reshape(chains, schedule.rows)

    def _of_stack(self, tables: Ints) -> Floats:
        values = np.asarray(self.function(tables))
        if values.shape != (len(tables),):
            problem = (
                f"must return one number for each table, as it is vectorized: for tables of shape "
                f"{tables.shape}, an array of shape ({len(tables)},) and not {values.shape}"
            )
            raise BadValue("statistic", problem)
        if values.dtype.kind in "biuf" and np.isfinite(values).all():
            return values.astype(float)
        return self._finite(values.tolist())

    def _finite(self, values: list[Any]) -> Floats:
        for value in values:
            is_number = isinstance(value, float | int | numbers.Real | np.bool_)
            if not (is_number and math.isfinite(value)):
                raise BadValue("statistic", f"must return a finite number, not {value!r}")
        return np.array(values, float)


Statistic = Compiled | UserStatistic


def as_statistic(statistic: str | TableFunction | None, vectorized: bool = False) -> Statistic:
    if not isinstance(vectorized, bool | np.bool_):
        raise BadType("vectorized", f"must be True or False, not {vectorized!r}")
    if statistic is None:
        return CHI_SQUARE
    if callable(statistic):
        return _users(statistic, bool(vectorized))
    problem = f"must be chi2, likelihood_ratio or a function of a table; not {statistic!r}"
    if not isinstance(statistic, str):
        raise BadType("statistic", problem)
    known = NAMES.get(statistic.lower().replace("-", "_"))
    if known is None:
        raise BadValue("statistic", problem)
    return known


def _users(function: TableFunction, vectorized: bool) -> UserStatistic:
    name = Observable.of(function).name
    if name in ("<lambda>", CHI_SQUARE.name, LIKELIHOOD_RATIO.name):
        name = "your statistic"
    if vectorized and _takes_axis(function):
        function = functools.partial(function, axis=(-2, -1))  # type: ignore[call-arg]
    return UserStatistic(name, function, vectorized)


def _takes_axis(function: TableFunction) -> bool:
    try:
        return "axis" in inspect.signature(function).parameters
    except (TypeError, ValueError):  # some built-in functions have no signature
        return False


class RankedBy(Sampler):
    """A table sampler whose CHI2, HIT and TIE are those of the given statistic."""

    def __init__(self, tables: TableSampler, statistic: Compiled) -> None:
        self.tables = tables
        self.n = tables.n
        self.independent = tables.independent
        self.step = tables.step
        self.observe = statistic.observe
        self.reference = statistic.reference(tables)

    def starts(self) -> list[Any]:
        return self.tables.starts()

    def workspace(self) -> Any:
        return self.tables.workspace()

    def workspace_to_observe(self, work: Any) -> Reference:
        return self.reference

    def encode(self, value: Any) -> Ints:
        return self.tables.encode(value)
