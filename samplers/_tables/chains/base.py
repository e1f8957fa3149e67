"""What all table samplers share: their parameters, their starts and their observables."""

import functools
import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol

import numpy as np

from samplers._engine.sampler import Observable, Sampler, Stage
from samplers._inputs.checks import MAX_N, BadValue, one_of, whole_number
from samplers._inputs.tables import as_table
from samplers._jit.jit import Ints
from samplers._registry import method_class
from samplers._tables.chains import matrices
from samplers._tables.counting.importance import Importance
from samplers._tables.kernels import costs, exact
from samplers._tables.margins.bounds import Bounds
from samplers._tables.margins.sums import Margins
from samplers._tables.margins.typical import typical_table
from samplers._tables.statistics import chi_square

CHI2 = Observable("chi2", "chi-square", chi_square.CHI2, integer=False)
HIT = Observable("hit", "chi-square at most the observed", chi_square.HIT)
TIE = Observable("tie", "chi-square equal to the observed", chi_square.TIE)
CELL_NAME = re.compile(r"cell_([1-9][0-9]{0,5})_([1-9][0-9]{0,5})")

NAMED_STARTS = ("corner", "independent", "typical", "dispersed")
CENTRAL_STARTS = ("independent", "typical")
CHAIN_STEPS_PER_SAMPLE = 6  # the autocorrelation time of chi-square is seldom longer


class Landmarks(Protocol):
    """What makes the tables that the named starts stand for: the margins, or the bounds."""

    def corner(self, mirrored: bool = False) -> Ints: ...

    def extreme(self, row_order: Ints, col_order: Ints) -> Ints: ...

    def independent(self) -> Ints: ...


@dataclass
class TableSampler(Sampler):
    table: Any = field(default=None, metadata={"table": True})
    rows: Any = None
    cols: Any = None
    scale: int = 1
    start: Any = None  # "observed", one of NAMED_STARTS, or a table

    observables = (CHI2,)
    observable_pattern = "cell_<row>_<column>"
    counted = "tables"
    n_label = "total count n"
    cost_exponent = 0
    observe = staticmethod(chi_square.observe)
    # For a sampler that is not uniform: its method's name, and where its law is of use.
    other_law: ClassVar[tuple[str, str]] = (
        "fisher_yates",
        "It is the law of samplers.fisher_yates_table, and of the conditional p-value",
    )

    def __post_init__(self) -> None:
        table, margins = self._table_and_margins()
        scale = whole_number("scale", self.scale, 1, MAX_N // max(margins.n, 1))
        if scale > 1:
            margins = Margins(margins.rows * scale, margins.cols * scale)
        self.observed = None if table is None else table * scale
        self.margins = margins
        self.n = margins.n
        self.bounds: Bounds | None = None
        self.given_start = self._checked_start()

    def _table_and_margins(self) -> tuple[Ints | None, Margins]:
        if self.table is None:
            if self.rows is None or self.cols is None:
                raise BadValue("table", "must be given, or else both rows and cols")
            return None, Margins(self.rows, self.cols)
        if self.rows is not None or self.cols is not None:
            raise BadValue("table", "cannot be given together with rows or cols")
        table = as_table("table", self.table)
        return table, Margins.of(table)

    def _checked_start(self) -> Ints | None:
        """The start, if it is given as a table."""
        if self.start is None:
            return None
        if isinstance(self.start, str):
            observed = [] if self.observed is None else ["observed"]
            one_of("start", self.start, [*NAMED_STARTS, *observed])
            return None
        start = as_table("start", self.start)
        has_the_rows = np.array_equal(start.sum(1), self.margins.rows)
        if not (has_the_rows and np.array_equal(start.sum(0), self.margins.cols)):
            raise BadValue("start", "must have the given row and column sums")
        return start

    @classmethod
    def check_uniform(cls, argument: str) -> None:
        if not cls.uniform:
            method, use = cls.other_law
            raise BadValue(
                argument, f"must draw uniform tables, and {method} is not uniform. {use}"
            )

    @property
    def argument(self) -> str:
        """The parameter that gave the margins, for an error to name."""
        return "rows" if self.table is None else "table"

    @property
    def is_bounded(self) -> bool:
        """Whether bounds rule out any table."""
        return self.bounds is not None and (self.bounds.forbids or self.bounds.caps)

    @property
    def freedom(self) -> int:
        """The dimension of the set of tables: 0 if there is only one."""
        return self.margins.freedom

    @property
    def degrees_of_freedom(self) -> int:
        """Of chi-square."""
        return self.margins.freedom

    # Starts.

    @property
    def landmarks(self) -> Landmarks:
        return self.margins if self.bounds is None else self.bounds

    @functools.cached_property
    def first_tables(self) -> list[Ints]:
        if self.given_start is not None:
            return [self.given_start]
        made = self.landmarks
        observed = [] if self.observed is None else [self.observed]
        if self.start == "dispersed":
            return [*observed, made.corner(), made.independent(), made.corner(mirrored=True)]
        if self.start == "independent":
            return [made.independent()]
        if self.start == "typical":
            return [self.typical_table]
        if self.start == "corner" or not observed:
            return [made.corner()]
        return observed

    @functools.cached_property
    def typical_table(self) -> Ints:
        """A table near the mean of the uniform ones."""
        return typical_table(self.margins) if self.bounds is None else self.bounds.typical()

    def starts(self) -> list[Any]:
        return self.first_tables

    def distant_start(self) -> Sampler:
        is_central = isinstance(self.start, str) and self.start in CENTRAL_STARTS
        return replace(self, start="corner" if is_central else "independent")

    # Steps, and what they cost.

    def steps_from_typical(self) -> int:
        """Enough steps from that start. Often far fewer than from any start."""
        return self.default_steps()

    @property
    def step_cost(self) -> float:
        """Roughly, in heat-bath moves."""
        return costs.sweep(self.margins)

    @property
    def step_seconds(self) -> float:
        """Roughly."""
        return costs.seconds(self.step_cost, self.margins)

    @property
    def steps_per_effective_sample(self) -> float:
        """A guess, for sizing a run before anything has been measured."""
        return 1 if self.independent else CHAIN_STEPS_PER_SAMPLE

    @functools.cached_property
    def exact_pilot(self) -> exact.Direction:
        return exact.best_direction(self.margins)

    @property
    def exact_cost(self) -> float:
        return self.exact_pilot.cost

    def exact_sampler(self) -> Sampler | None:
        if self.exact_cost == math.inf:
            return None
        return method_class("tables", "exact")(self.table, self.rows, self.cols, self.scale)

    # States, and what is measured on them.

    @property
    def array_shape(self) -> tuple[int, ...]:
        return self.margins.shape

    def decode(self, state: Ints) -> Ints:
        return state[: self.margins.cells].reshape(self.margins.shape).copy()

    def checked(self, value: Any) -> Ints:
        table = super().checked(value)
        if table.view(np.uint64).max() > self.n:  # so no sum overflows; a negative count is huge
            raise BadValue("state", f"must hold counts from 0 to {self.n:,}")
        _check_sums("row", table.sum(1), self.margins.rows)
        _check_sums("column", table.sum(0), self.margins.cols)
        if self.bounds is not None:
            self.bounds.check("state", table)
        return table

    def reference(self) -> chi_square.Reference:
        return self._reference

    @functools.cached_property
    def _reference(self) -> chi_square.Reference:
        compared_with = self.first_tables[0] if self.observed is None else self.observed
        if self.bounds is not None and self.bounds.forbids:
            return chi_square.fitted_reference(self.bounds.expected, compared_with)
        return chi_square.reference(self.margins, compared_with)

    def workspace_to_observe(self, work: Any) -> chi_square.Reference:
        return self.reference()

    def observable(self, name: str) -> Observable | None:
        match = CELL_NAME.fullmatch(name)
        if match:
            return self._cell(name, int(match[1]), int(match[2]))
        if self.observed is not None and name in (HIT.name, TIE.name):
            return HIT if name == HIT.name else TIE
        return super().observable(name)

    def _cell(self, name: str, i: int, j: int) -> Observable | None:
        I, J = self.margins.shape
        if i > I or j > J:
            return None
        return Observable(name, f"cell ({i}, {j})", chi_square.CELL, (i - 1) * J + j - 1)

    # All the tables.

    @functools.cached_property
    def listed_tables(self) -> Ints:
        return matrices.listed_tables(self.margins, self.bounds, self.argument)

    def states(self) -> list[Any]:
        return list(self.listed_tables)

    def check_transitions(self) -> None:
        super().check_transitions()
        matrices.check_order(self.listed_tables, self.argument)

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        return [Stage(Importance(self.margins))]


def _check_sums(line: str, found: Ints, wanted: Ints) -> None:
    wrong = found != wanted
    if wrong.any():
        k = int(wrong.argmax())
        problem = f"{line} {k + 1} adds up to {found[k]:,}, not {wanted[k]:,}"
        raise BadValue("state", f"has other {line} sums: {problem}")
