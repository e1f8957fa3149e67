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
from samplers._tables.counting.importance import Importance
from samplers._tables.kernels import exact
from samplers._tables.margins.sums import Margins
from samplers._tables.margins.typical import Typical
from samplers._tables.statistics import chi_square

CHI2 = Observable("chi2", "chi-square", chi_square.CHI2, integer=False)
HIT = Observable("hit", "chi-square at most the observed", chi_square.HIT)
TIE = Observable("tie", "chi-square equal to the observed", chi_square.TIE)


class Landmarks(Protocol):
    """What makes the tables that the named starts stand for."""

    def corner(self, mirrored: bool = False) -> Ints: ...

    def independent(self) -> Ints: ...


@dataclass
class TableSampler(Sampler):
    table: Any = field(default=None, metadata={"table": True})
    rows: Any = None
    cols: Any = None
    scale: int = 1
    start: Any = None  # "observed", "corner", "independent", "typical", "dispersed", or a table

    uniform: ClassVar[bool] = True  # its law, on the tables with these margins
    observables = (CHI2,)
    observable_pattern = "cell_<row>_<column>"
    counted = "tables"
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
        self.margins = (
            margins if scale == 1 else Margins(margins.rows * scale, margins.cols * scale)
        )
        self.n, self.given_start = self.margins.n, None
        if isinstance(self.start, str):
            observed = [] if table is None else ["observed"]
            one_of(
                "start", self.start, ["corner", "independent", "typical", "dispersed", *observed]
            )
        elif self.start is not None:
            self.given_start = as_table("start", self.start)
            sums = self.given_start.sum(1), self.given_start.sum(0)
            if not all(map(np.array_equal, sums, (self.margins.rows, self.margins.cols))):
                raise BadValue("start", "must have the given row and column sums")

    @property
    def landmarks(self) -> Landmarks:
        return self.margins

    @property
    def freedom(self) -> int:
        """The dimension of the set of tables: 0 if there is only one."""
        return self.margins.freedom

    @property
    def degrees_of_freedom(self) -> int:
        """Of chi-square."""
        return self.margins.freedom

    @functools.cached_property
    def first_tables(self) -> list[Ints]:
        if self.given_start is not None:
            return [self.given_start]
        made, observed = self.landmarks, [] if self.observed is None else [self.observed]
        if self.start == "dispersed":
            return [*observed, made.corner(), made.independent(), made.corner(mirrored=True)]
        if self.start == "independent":
            return [made.independent()]
        if self.start == "typical":
            return [self.typical_table]
        return observed if observed and self.start != "corner" else [made.corner()]

    @functools.cached_property
    def typical(self) -> Typical:
        return Typical(self.margins)

    @functools.cached_property
    def typical_table(self) -> Ints:
        """A table near the mean of the uniform ones."""
        return self.typical.table()

    def steps_from_typical(self) -> int:
        """Enough steps from that start. Often far fewer than from any start."""
        return self._steps_from_typical

    @functools.cached_property
    def _steps_from_typical(self) -> int:
        return self.default_steps()

    def starts(self) -> list[Any]:
        return self.first_tables

    def reference(self) -> chi_square.Reference:
        return self._reference

    @functools.cached_property
    def _reference(self) -> chi_square.Reference:
        return chi_square.reference(self.margins, self._compared_with)

    @property
    def _compared_with(self) -> Ints:
        return self.first_tables[0] if self.observed is None else self.observed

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
        return method_class("tables", "exact")(self.table, self.rows, self.cols, self.scale)

    def distant_start(self) -> Sampler:
        from_the_middle = isinstance(self.start, str) and self.start in ("independent", "typical")
        return replace(self, start="corner" if from_the_middle else "independent")

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        return [Stage(Importance(self.margins))]
