"""Making a run's stored rows again: to add columns, or to see that edited code gives the same.

The work is done on the workers, like any other, and kept in a stage. Each result is compared with
the stored rows at once. The run itself changes only when all have agreed.
"""

import contextlib
import dataclasses
import functools
import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa

from pipeline.config.document import BadKey
from pipeline.config.points import Point
from pipeline.errors import Failure
from pipeline.execution.dispatch.watch import Workers
from pipeline.experiments.kinds.registry import experiment_of
from pipeline.experiments.planning.changes import Change, change_of
from pipeline.experiments.planning.merge import refusing, revised
from pipeline.experiments.planning.plan import RunPlan
from pipeline.experiments.tasks import Outcome, Task
from pipeline.runs.sampling import Sampling
from pipeline.store import staging
from pipeline.store.checkpoints import forget_checkpoints
from pipeline.store.claim import claim, sound_files, stored_manifest
from pipeline.store.data import Cost, DataFile, count_rows, files_by_point, gaps, overlap
from pipeline.store.manifest import Manifest
from pipeline.store.shards import WHOLE
from samplers._inputs import counted

ROUNDING = 1e-9  # by this share, doubles from another mathematics library may differ

log = logging.getLogger("pipeline")


def pending_change(plan: RunPlan, folder: Path, stored: Manifest | None) -> Change | None:
    """Whatever else would be refused is refused now, before any work is spent on the change."""
    change = None if stored is None else change_of(plan, stored)
    if not change:
        return None
    revised(plan, folder, change.applied())
    with refusing(plan, folder):
        change.recomputations(files_by_point(folder))
    return change


def bring_up_to_date(
    plan: RunPlan, folder: Path, workers: Callable[[], Workers], logged: bool
) -> None:
    """Give a stored run the plan's `record` and code, or refuse and leave it as it is."""
    if pending_change(plan, folder, stored_manifest(folder)) is None:
        return
    with claim(folder, revise=lambda stored: stored or revised(plan, folder, None)) as stored:
        change = pending_change(plan, folder, stored)  # another process may have made it by now
        if change is None:
            return
        with refusing(plan, folder):
            try:
                _carry_out(change, folder, workers, logged)
            except BadKey:
                staging.discard_stage(folder)
                raise


def adopted_folder(plan: RunPlan, workers: Callable[[], Workers]) -> Path:
    """For a dict that was given no folder: its own, unless it is stored under an older digest.

    That folder's name says nothing of today's code, so its run is taken only if it replays.
    """
    if plan.folder.exists() or not plan.code:
        return plan.folder
    for folder in sorted(plan.folder.parent.glob(f"{plan.config.experiment}-????????")):
        with contextlib.suppress(Failure):
            stored = Manifest.read(folder)
            if experiment_of(stored).request() != plan.config.request():
                continue
            change = pending_change(plan, folder, stored)
            if change is None:
                return folder
            if not change.needs_all_rows and change.recomputations(files_by_point(folder)):
                bring_up_to_date(plan, folder, workers, logged=False)
                return folder
    return plan.folder


def _carry_out(change: Change, folder: Path, workers: Callable[[], Workers], logged: bool) -> None:
    wanted = change.applied()
    if not change.needs_all_rows:  # rows that were staged before say nothing of today's code
        staging.discard_stage(folder)
    work = Recomputing(change, folder, wanted, logged)
    staged = sound_files(work.folder, wanted, WHOLE)
    missing = {
        id: [gap for rows in found.rows for gap in gaps(rows, staged.get(id, []))]
        for id, found in work.recomputations.items()
    }
    if count_rows(missing):
        name = wanted.name
        log.info(f"{name}: {change}. {work.method(count_rows(missing))}.")
        points = [found.point for found in work.recomputations.values()]
        work.run(name, points, {id: rows for id, rows in missing.items() if rows}, workers())
        if work.failures:
            raise Failure(work.failures_in_words(points, f"The run is as it was, for {change}:"))
    elif not work.recomputations and not change.needs_all_rows:
        log.warning(
            f"{wanted.name}: {change}, and no stored row can be made again to compare. The run "
            "goes on, which is right only if you have not edited that code."
        )
    if change.code and change.needs_all_rows:  # no row vouches for the steps after it
        for point in wanted.points:
            if point.is_users:
                forget_checkpoints(folder, point)
    if change.new_columns:
        config = change.plan.config.model_dump()
        wanted = dataclasses.replace(wanted, config=config, command=change.plan.command)
        staging.adopt_stage(folder, work.folder, wanted)
    else:
        wanted.write(folder)
        staging.discard_stage(folder)


class Recomputing(Sampling):
    """Sampling into a stage, in which the stored values must come out again."""

    def __init__(self, change: Change, folder: Path, wanted: Manifest, logged: bool) -> None:
        self.change = change
        self.files = sound_files(folder, change.stored, WHOLE)
        self.recomputations = {found.point.id: found for found in change.recomputations(self.files)}
        self.read = functools.lru_cache(8)(DataFile.read)  # a file may serve several tasks
        stage = staging.open_stage(folder, wanted)
        super().__init__(stage, change.plan.blank_task(wanted), logged)

    def method(self, rows: int) -> str:
        if all(found.from_states for found in self.recomputations.values()):
            return f"Measuring {counted(rows, 'stored state')} again"
        return f"Replaying {counted(rows, 'row')}"

    def task(self, point: Point, rows: range, seconds: float) -> Task:
        task = super().task(point, rows, seconds)
        if not self.recomputations[point.id].from_states:
            return task
        file = next(file for file in self.files[point.id] if rows.start in file.rows)
        states = self._stored(point, overlap(rows, file.rows))[0]["state"]
        return dataclasses.replace(task, states=pa.concat_arrays(states.chunks))  # a compact copy

    def keep(self, point: Point, rows: range, outcome: Outcome) -> None:
        """The old columns keep their stored values, and the rows their stored cost."""
        made = outcome.table
        if made.num_rows:
            stored, cost = self._stored(point, rows[: made.num_rows])
            self._compare(point, stored, made)
            columns = [(stored if k in stored.column_names else made)[k] for k in made.column_names]
            table = pa.Table.from_arrays(columns, schema=made.schema)
            outcome = outcome._replace(table=table, steps=cost.steps, seconds=cost.seconds)
        super().keep(point, rows, outcome)

    def _stored(self, point: Point, rows: range) -> tuple[pa.Table, Cost]:
        parts = [
            file.part(overlap(rows, file.rows), self.read(file))
            for file in self.files[point.id]
            if overlap(rows, file.rows)
        ]
        schema = self.change.stored.schema
        table = pa.concat_tables([table.cast(schema) for table, _ in parts])
        steps = sum(cost.steps for _, cost in parts)
        return table, Cost(steps, sum(cost.seconds for _, cost in parts))

    def _compare(self, point: Point, stored: pa.Table, made: pa.Table) -> None:
        was_given = {"state"} if self.recomputations[point.id].from_states else set()
        for name in stored.column_names:
            row = None if name in was_given else _first_difference(stored[name], made[name])
            if row is not None:
                raise BadKey(
                    self.change.key,
                    f"{self.change}. The stored rows do not come out the same, so nothing was "
                    f"changed: at {point}, chain {stored['chain'][row]}, step "
                    f"{stored['step'][row]}, {name} was {stored[name][row].as_py()!s:.60} and is "
                    f"now {made[name][row].as_py()!s:.60}",
                )


def _first_difference(stored: pa.ChunkedArray, made: pa.ChunkedArray) -> int | None:
    if stored.equals(made):
        return None
    if stored.type == pa.float64():
        agree = np.isclose(stored.to_numpy(), made.to_numpy(), ROUNDING, 0, equal_nan=True)
    else:
        agree = np.array(
            [a == b for a, b in zip(stored.to_pylist(), made.to_pylist(), strict=True)]
        )
    return None if agree.all() else int(agree.argmin())
