"""The one shape that every kind of experiment has.

A kind is its config's fields and four methods. `variants` and `own_columns` plan it, `compute` does
a task on a worker, and `analyse` reads the stored rows. Its module in `figures` draws the findings.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from pipeline.config.document import Key
from pipeline.config.fields import Names, between
from pipeline.config.points import Point
from pipeline.experiments.series import caption, distinguishing
from pipeline.experiments.tasks import ChainError, Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from pipeline.text import Row
from pipeline.usercode.code import Code, is_reference
from samplers._engine import Observable, Sampler, Schedule, Walk

# The most in one task's result, which keeps it to some tens of megabytes.
MAX_TASK_ROWS = 2**17
MAX_STATE_NUMBERS = 2**21


class Variant(NamedTuple):
    """Chains to run at a point. `columns` tell it from the point's other variants."""

    columns: dict[str, Any]
    chains: int
    schedule: Schedule


class Findings:
    def __init__(self, points: Sequence[Point]) -> None:
        self.distinguishing = distinguishing(points)
        self.summary: list[Row] = []  # becomes summary.parquet
        self.printed: list[Row] = []
        self.notes: list[str] = []
        self.converged = True
        self.details: list[Any] = []  # for the figures

    def add(self, point: Point, printed: Row, *summary: Row) -> None:
        """A row to print, and its rows in the summary: by default, the same one."""
        shown = point.shown
        self.printed.append({name: shown.get(name) for name in self.distinguishing} | printed)
        self.summary += [point.description | row for row in summary or [printed]]

    def caption(self, point: Point) -> str:
        return caption(point, [name for name in self.distinguishing if name in point.shown])


class Experiment(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)

    experiment: str
    sampler: Names
    params: dict[str, Any] = {}
    sweep: Any = {}
    chains: Annotated[int, between(1, 10**12)]
    seed: Annotated[int, between(0, 2**128)] | None = None

    preferred_params: ClassVar[dict[str, Any]] = {}  # in place of the samplers' own defaults
    presentation_fields: ClassVar[set[str]] = set()  # these may change once rows are stored
    later_columns: ClassVar[set[str]] = set()  # which a run of an earlier release goes without
    repeatable: ClassVar[bool] = True  # the same chain gives the same rows

    @abstractmethod
    def variants(self, sampler: Sampler, code: Code) -> list[Variant]: ...

    @abstractmethod
    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        """The columns that `compute` fills."""

    @abstractmethod
    def compute(self, task: Task, clock: Clock) -> Computed: ...

    @abstractmethod
    def analyse(self, run: StoredRun) -> Findings:
        """From the rows that are there, which in an unfinished run may be few or none."""

    def adapted(
        self, sampler: Sampler, name: str, given: set[str]
    ) -> tuple[Sampler, dict[str, Any]]:
        """The sampler to run at a point, and those of `preferred_params` that are changed for it.

        `given` are the parameters that the config itself sets.
        """
        return sampler, {}

    def check_point(self, point: Point) -> None:
        """Refuse, with a BadKey, a field that does not fit this point."""

    def takes_default_steps(self) -> bool:
        """Whether its chains take the steps that their sampler finds enough for a draw."""
        return False

    def recorded(self) -> list[str]:
        """The names in `record`, for the kinds that have one."""
        return []

    def sampler_at(self, point: Point, code: Code) -> Sampler:
        """The sampler that makes a point's rows."""
        return point.build(code)

    def references(self) -> list[tuple[Key, str]]:
        """The names of users' own code in this config, each with its key."""
        named: list[tuple[Key, str]] = []
        for field, names in (("sampler", self.sampler), ("record", self.recorded())):
            named += [((field, index), name) for index, name in enumerate(names)]
        return [(key, name) for key, name in named if is_reference(name)]

    def swept(self) -> set[str]:
        grids = self.sweep if isinstance(self.sweep, list) else [self.sweep]
        return {name for grid in grids for name in grid}

    def presentation(self) -> dict[str, Any]:
        return self.model_dump(include=self.presentation_fields)

    def request(self) -> dict[str, Any]:
        """What names a dict's folder: all but its conjectures, so that others sample nothing."""
        return self.model_dump(exclude={"limits", "joint"})

    def meaning(self) -> dict[str, Any]:
        """The fields that may not change once rows are stored."""
        growing = {"sampler", "params", "sweep", "chains", "seed"}
        fields = self.model_dump(exclude=growing | self.presentation_fields)
        return {k: sorted(v) if isinstance(v, list) else v for k, v in fields.items()}


def walk_task(
    task: Task,
    clock: Clock,
    sampler: Sampler,
    observables: Sequence[Observable] = (),
    summed: Sequence[Observable] = (),
    keep_states: bool = False,
) -> Computed:
    """Run the task's chains until the time is up. A sum's column is named `<observable>_sum`."""
    point = task.point
    walk = Walk(
        sampler,
        point.key(task.seed),
        point.schedule,
        task.rows[:MAX_TASK_ROWS],
        observables,
        summed,
        keep_states=keep_states,
        checkpoint=task.checkpoint,
    )
    values = [walk.advance(0).values]
    states = []
    numbers = 0  # in those states
    clock.start()
    try:
        for chunk in walk:
            values.append(chunk.values)
            if keep_states:
                states += [np.asarray(sampler.decode(state)) for state in chunk.states]
                numbers += chunk.states.size
            if clock.is_up() or numbers >= MAX_STATE_NUMBERS:
                break
    except (Exception, SystemExit) as error:
        raise ChainError(walk.chain) from error
    names = [o.name for o in observables] + [f"{o.name}_sum" for o in summed]
    columns: dict[str, Any] = dict(zip(names, np.concatenate(values).T, strict=True))
    if keep_states:
        columns["state"] = [state.tolist() for state in states]
    return Computed(columns, walk.steps_taken, walk.seconds, walk.checkpoint())
