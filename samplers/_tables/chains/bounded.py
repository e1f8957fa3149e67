"""The sampler of tables whose cells have upper bounds. The Burnside step does not keep bounds."""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from samplers._engine.sampler import Sampler, Stage
from samplers._jit.jit import Ints, Words, kernel
from samplers._tables.chains import meeting
from samplers._tables.chains.base import TableSampler
from samplers._tables.counting.bounded_count import BoundedImportance
from samplers._tables.kernels import costs, curveball, trades, worms
from samplers._tables.kernels.curveball import curveballs
from samplers._tables.kernels.trades import heat_baths
from samplers._tables.kernels.worms import crawl
from samplers._tables.margins.bounds import Bounds, as_bounds


class Work(NamedTuple):
    binary: bool  # no cell that can move has a bound above 1
    curveball: curveball.Work
    trades: trades.Work
    worms: worms.Work


@kernel
def bounded_step(rng: Words, table: Ints, work: Work) -> None:
    """Worms, trades, and worms again: a palindrome of symmetric kernels is symmetric."""
    if work.worms.worms:
        crawl(rng, table, work.worms)
    if work.binary:
        curveballs(rng, table, work.curveball)
    else:
        heat_baths(rng, table, work.trades)
    if work.worms.worms:
        crawl(rng, table, work.worms)


@dataclass
class Bounded(TableSampler):
    """Tables with bounded or forbidden cells, such as 0/1 tables. A reversible chain."""

    at_most: Any = field(default=None, metadata={"bounds": True})  # `scale` multiplies it too

    stream_version = 2
    step = staticmethod(bounded_step)

    def __post_init__(self) -> None:
        super().__post_init__()
        at_most = as_bounds(self.at_most, self.margins.shape, self.table) * int(self.scale)
        self.bounds: Bounds = Bounds(self.margins, at_most, self.observed)
        if self.given_start is not None:
            self.bounds.check("start", self.given_start)

    @property
    def freedom(self) -> int:
        return self.bounds.freedom

    @property
    def degrees_of_freedom(self) -> int:
        return self.bounds.degrees_of_freedom

    def workspace(self) -> Work:
        room = self.bounds.room
        binary = bool(room.max() <= 1)
        return Work(
            binary,
            curveball.workspace(room if binary else room[:0]),
            trades.workspace(room, self.margins.rows, self.margins.cols),
            worms.workspace(room, self.bounds.obstacles),
        )

    @property
    def step_cost(self) -> float:
        return costs.bounded_step(self.margins, with_worms=bool(self.bounds.obstacles.any()))

    def default_steps(self) -> int:
        return self._default_steps

    @functools.cached_property
    def _default_steps(self) -> int:
        return meeting.enough_steps(self)

    def exact_sampler(self) -> Sampler | None:
        return None

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        return [Stage(BoundedImportance(self.bounds))]
