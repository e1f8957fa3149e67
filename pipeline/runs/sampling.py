"""Having workers make rows of a run, and storing them in a folder."""

import dataclasses
import time
from collections.abc import Sequence
from pathlib import Path

from pipeline.config.points import Point
from pipeline.errors import Failure
from pipeline.execution.dispatch.backlog import Backlog, Span
from pipeline.execution.dispatch.dispatcher import Dispatcher
from pipeline.execution.dispatch.watch import Workers
from pipeline.experiments.tasks import Outcome, Task, TaskError
from pipeline.store import checkpoints
from pipeline.store.data import Missing
from pipeline.store.failures import FailedPoint, read_failures, write_failure
from pipeline.text import printable
from samplers._engine import Waiting
from samplers._inputs import counted

MAX_NAMED = 10  # failed points, in one message


class PointsFailed(Failure):
    """Some points failed. What the others made is stored, and is worth summing up."""


class Sampling:
    """The work of making rows, as a dispatcher needs it."""

    def __init__(self, folder: Path, blank_task: Task, logged: bool) -> None:
        self.folder = folder
        self.blank_task = blank_task
        self.logged = logged  # whether progress is written where there is no terminal
        self.failures: dict[str, FailedPoint] = {}  # by the point's id
        self.stopped_early = False

    def task(self, point: Point, rows: range, seconds: float) -> Task:
        checkpoint = checkpoints.load_checkpoint(self.folder, point, rows.start)
        return dataclasses.replace(
            self.blank_task, point=point, rows=rows, seconds=seconds, checkpoint=checkpoint
        )

    def keep(self, point: Point, rows: range, outcome: Outcome) -> None:
        checkpoints.store_progress(
            self.folder, point, rows, outcome.table, outcome.cost, outcome.checkpoint
        )

    def note_failure(self, point: Point, error: TaskError) -> None:
        self.failures[point.id] = FailedPoint(point, error.chain, error.description)
        write_failure(self.folder, self.failures[point.id])

    def run(self, name: str, points: Sequence[Point], missing: Missing, workers: Workers) -> float:
        """Returns the seconds that it took. Points that have failed before go last."""
        failed_before = {failed.point.id for failed in read_failures(self.folder, points, missing)}
        spans = [Span(point, rows) for point in points for rows in missing.get(point.id, [])]
        backlog = Backlog(spans, last=failed_before)
        some_are_whole = any(point.id not in missing for point in points)
        dispatcher = Dispatcher(self, backlog, workers, failed_before if some_are_whole else ())
        began = time.monotonic()
        with Waiting(printable(name), logged=self.logged) as waiting:
            dispatcher.run(lambda status: waiting.tell(str(status)))
        self.stopped_early = dispatcher.stopped_early
        return time.monotonic() - began

    def failures_in_words(self, points: Sequence[Point], outcome: str) -> str:
        """`outcome` says what has become of the run."""
        failures = [self.failures[point.id] for point in points if point.id in self.failures]
        heading = f"{len(failures):,} of {counted(len(points), 'point')} failed"
        if self.stopped_early:
            heading = f"the first {len(failures):,} points all failed, so the run was stopped"
        lines = [str(failed) for failed in failures[:MAX_NAMED]]
        if len(failures) > MAX_NAMED:
            lines.append(f"... and {len(failures) - MAX_NAMED:,} more")
        return "\n  ".join([f"{heading}. {outcome}", *lines])
