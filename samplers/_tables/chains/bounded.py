"""The sampler of tables whose cells have upper bounds. The Burnside step does not keep bounds."""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from samplers._engine.sampler import Sampler, Stage
from samplers._jit.jit import Ints, Words, kernel
from samplers._tables.chains import meeting
from samplers._tables.chains.base import TableSampler
from samplers._tables.counting.bounded_count import BoundedImportance
from samplers._tables.kernels import trades, worms
from samplers._tables.kernels.trades import curveballs, heat_baths
from samplers._tables.kernels.worms import crawl
from samplers._tables.margins.bounds import Bounds, as_bounds
from samplers._tables.statistics import chi_square


class Work(NamedTuple):
    binary: bool
    trades: trades.Work
    worms: worms.Work


@kernel
def bounded_step(rng: Words, table: Ints, work: Work) -> None:
    """Worms, trades, and worms again: a palindrome of symmetric kernels is symmetric."""
    crawl(rng, table, work.worms)
    if work.binary:
        curveballs(rng, table, work.trades)
    else:
        heat_baths(rng, table, work.trades)
    crawl(rng, table, work.worms)


@dataclass
class Bounded(TableSampler):
    """Tables with bounded or forbidden cells, such as 0/1 tables. A reversible chain."""

    at_most: Any = field(default=None, metadata={"bounds": True})  # `scale` multiplies it too

    step = staticmethod(bounded_step)

    def __post_init__(self) -> None:
        super().__post_init__()
        at_most = as_bounds(self.at_most, self.margins.shape, self.table) * int(self.scale)
        self.bounds = Bounds(self.margins, at_most, self.observed)
        if self.given_start is not None:
            self.bounds.check("start", self.given_start)

    @property
    def landmarks(self) -> Bounds:
        return self.bounds

    @property
    def freedom(self) -> int:
        return self.bounds.freedom

    @property
    def degrees_of_freedom(self) -> int:
        return self.bounds.degrees_of_freedom

    @functools.cached_property
    def typical_table(self) -> Ints:
        return self.bounds.typical()

    @functools.cached_property
    def _reference(self) -> chi_square.Reference:
        if not self.bounds.forbids:
            return super()._reference
        return chi_square.fitted_reference(self.bounds.expected, self._compared_with)

    def workspace(self) -> Work:
        room, margins = self.bounds.room, self.margins
        # If no cell is forbidden, 2 x 2 moves reach every table (Rapallo and Yoshida 2010).
        needs_worms = self.bounds.forbids and self.freedom > 0
        pairs = trades.workspace(room, margins.rows, margins.cols)
        return Work(bool(room.max() <= 1), pairs, worms.workspace(room, needs_worms))

    @property
    def step_cost(self) -> float:
        """Roughly, in heat-bath moves."""
        crawling = self.bounds.forbids * 10 * sum(self.margins.shape)
        return 10 + self.margins.cells + crawling

    def default_steps(self) -> int:
        return self._default_steps

    @functools.cached_property
    def _default_steps(self) -> int:
        work = self.workspace()
        return meeting.enough_steps(self.bounds, lambda *chain: bounded_step(*chain, work))

    def exact_sampler(self) -> Sampler | None:
        return None

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        return [Stage(BoundedImportance(self.bounds))]
