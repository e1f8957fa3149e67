"""What the kinds with a `record` field share."""

import numpy as np

from pipeline.config.document import BadKey
from pipeline.config.fields import Names
from pipeline.config.points import find_observable
from pipeline.errors import BadInput
from pipeline.experiments.base import Experiment, walk_task
from pipeline.experiments.tasks import ChainError, Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.usercode import code as user_code
from pipeline.usercode.code import Code
from samplers._engine import Observable, Sampler, Walk
from samplers._estimates import Law


class Recording(Experiment):
    record: Names

    def recorded(self) -> list[str]:
        return self.record

    def takes_default_steps(self) -> bool:
        return getattr(self, "steps", None) is None

    def observables(self, sampler: Sampler, code: Code) -> list[Observable]:
        found = []
        for index, name in enumerate(self.record):
            if name == "state":
                continue
            try:
                found.append(find_observable(name, sampler, code))
            except BadInput as error:
                raise BadKey(("record", index), str(error)) from None
        return found

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        columns = {
            o.name: Column("int64" if o.integer else "double", o.label)
            for o in self.observables(sampler, code)
        }
        if "state" in self.record:
            columns["state"] = _state_column(sampler)
        if len(columns) < len(self.record):
            raise BadKey(("record",), "would make two columns of one name; rename a function")
        return columns

    def compute(self, task: Task, clock: Clock) -> Computed:
        sampler = self.sampler_at(task.point, task.code)
        observables = self.observables(sampler, task.code)
        if task.states is not None:
            return _measure_states(task, clock, sampler, observables)
        return walk_task(task, clock, sampler, observables, keep_states="state" in self.record)

    def numeric(self) -> list[str]:
        """The names of the recorded columns that hold one number."""
        return [user_code.short_name(name) for name in self.record if name != "state"]

    def laws(self, sampler: Sampler, column: str) -> tuple[Law | None, Law | None]:
        """The exact law and the limit law, where they are known."""
        observable = sampler.observable(column) if column in self.record else None
        if observable is None:
            return None, None
        return sampler.exact_law(observable), sampler.limit_law(observable)


def _measure_states(
    task: Task, clock: Clock, sampler: Sampler, observables: list[Observable]
) -> Computed:
    """The rows of the task's stored states, until the time is up. No chain takes a step."""
    assert task.states is not None
    schedule = task.point.schedule
    walk = Walk(sampler, task.point.key(task.seed), schedule, task.rows, observables)
    values = []
    clock.start()
    for row, state in enumerate(task.states, task.rows.start):
        try:
            values.append(walk.measure(sampler.restore(state.as_py())))
        except (Exception, SystemExit) as error:
            raise ChainError(row // schedule.rows) from error
        if clock.is_up():
            break
    columns = {o.name: column for o, column in zip(observables, np.transpose(values), strict=True)}
    steps = round(schedule.steps_in(task.rows[: len(values)]))  # what they stand for, as progress
    return Computed(columns, steps, clock.elapsed)


def _state_column(sampler: Sampler) -> Column:
    try:
        example = np.asarray(sampler.starts()[0])
    except ValueError:
        example = np.array(None)
    if example.size and example.dtype.kind not in "iu":
        raise BadKey(("record",), "state can store only integers, or rectangular lists of them")
    return Column("int64" + "[]" * example.ndim)
