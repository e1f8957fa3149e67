"""What the kinds with a `record` field share."""

import numpy as np

from pipeline.config.document import BadKey
from pipeline.config.fields import Names
from pipeline.config.points import find_observable
from pipeline.errors import BadInput
from pipeline.experiments.base import Experiment, walk_task
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.usercode import code as user_code
from pipeline.usercode.code import Code
from samplers._engine import Observable, Sampler
from samplers._estimates import Law


class Recording(Experiment):
    record: Names

    def observables(self, sampler: Sampler, code: Code) -> list[Observable]:
        found = []
        for index, name in enumerate(self.record):
            try:
                found += [] if name == "state" else [find_observable(name, sampler, code)]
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


def _state_column(sampler: Sampler) -> Column:
    try:
        example = np.asarray(sampler.starts()[0])
    except ValueError:
        example = np.array(None)
    if example.size and example.dtype.kind not in "iu":
        raise BadKey(("record",), "state can store only integers, or rectangular lists of them")
    return Column("int64" + "[]" * example.ndim)
