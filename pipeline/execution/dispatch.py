"""Feeding the missing rows to Dask workers, and storing what comes back.

Only a few tasks are in flight at a time, and a task's unfinished rows go back in the queue. So the
client's memory and the scheduler's load do not depend on the size of the run.
"""

import dataclasses
import pickle
import queue
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any, NamedTuple

from distributed import Future, KilledWorker

from pipeline.config.points import Point
from pipeline.errors import Failure
from pipeline.execution.progress import Display, Progress
from pipeline.execution.workers import SCHEDULER_LOST, Workers
from pipeline.experiments.plan import Plan
from pipeline.experiments.tasks import Outcome, fingerprint
from pipeline.store import checkpoints, data
from pipeline.store.manifest import Manifest

TASKS_PER_THREAD = 2  # one to work on, and one waiting
SHORTEST_TASK, LONGEST_TASK = 1.0, 25.0  # seconds: at most this much of a worker's work is unsaved
SMALLEST_SHARE = 0.1  # seconds: less work than this is not worth splitting
MAX_DEATHS = 3  # of a task that makes no progress; Dask itself tries a few workers each time


class Span(NamedTuple):
    point: Point
    rows: range
    deaths: int = 0


def _courier() -> Callable[[str, bytes], Any]:
    """The function that workers run. Being nested, it is sent whole, so it works without us."""

    def deliver(expected: str, parcel: bytes) -> Any:
        import importlib
        import pickle

        import distributed

        worker, key = distributed.get_worker(), distributed.worker.thread_state.key
        try:
            tasks = importlib.import_module("pipeline.experiments.tasks")
            found = tasks.fingerprint()
        except Exception as error:
            found = f"no usable burnside package ({error})"
        if found != expected:
            return (
                f"the worker at {worker.address} has other code: {found}, where this machine has "
                f"{expected}. Install the same burnside and Numba on every worker"
            )

        def cancelled() -> bool:
            state = getattr(worker.state.tasks.get(key), "state", None)
            return worker.status.name in ("closing", "closed") or state == "cancelled"

        try:
            return tasks.perform(pickle.loads(parcel), cancelled)
        except tasks.Failure as failure:
            return str(failure)

    return deliver


class Dispatcher:
    def __init__(self, folder: Path, manifest: Manifest, plan: Plan, missing: data.Missing) -> None:
        self.folder, self.name = folder, manifest.name
        self.pending = deque(
            Span(p, rows) for p in manifest.points for rows in missing.get(p.id, [])
        )
        self.flying: dict[Future, Span] = {}
        self.landed: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self.progress = Progress([(span.point, span.rows) for span in self.pending])
        self.template = plan.blank_task(manifest)
        self.deliver, self.began = _courier(), time.monotonic()

    def run(self, workers: Workers, display: Display) -> None:
        with display(self.name) as show:
            while self.pending or self.flying:
                threads = workers.threads()
                self._launch(workers, TASKS_PER_THREAD * threads)
                self.progress.update(threads, show)
                try:
                    future = self.landed.get(timeout=0.5)
                except queue.Empty:
                    continue
                self._receive(future, self.flying.pop(future))
                future.release()

    def _launch(self, workers: Workers, slots: int) -> None:
        while self.pending and len(self.flying) < slots:
            while len(self.pending) + len(self.flying) < slots and self._split_longest():
                pass
            span = self.pending.popleft()
            # Long runs get long tasks, and so few files; short tasks finish together.
            patience = min(time.monotonic() - self.began, self.progress.time_left or 0) / 4
            task = dataclasses.replace(
                self.template,
                point=span.point,
                rows=span.rows,
                seconds=min(max(patience, SHORTEST_TASK), LONGEST_TASK),
                checkpoint=checkpoints.load_checkpoint(self.folder, span.point, span.rows.start),
            )
            future = workers.client.submit(
                self.deliver, fingerprint(), pickle.dumps(task), pure=False
            )
            self.flying[future] = span
            future.add_done_callback(self.landed.put)

    def _split_longest(self) -> bool:
        """Halve a waiting span between two chains, if any is worth halving."""

        def middle(span: Span) -> int:
            length = span.point.schedule.rows
            return ((span.rows.start + span.rows.stop) // length + 1) // 2 * length

        def seconds(span: Span) -> float:
            return self.progress.seconds_for(span.point, span.rows)

        divisible = [s for s in self.pending if s.rows.start < middle(s) < s.rows.stop]
        span = max(divisible, key=lambda s: (seconds(s), len(s.rows)), default=None)
        if span is None or seconds(span) < 2 * SMALLEST_SHARE:
            return False
        self.pending.remove(span)
        self.pending.append(span._replace(rows=range(span.rows.start, middle(span))))
        self.pending.append(span._replace(rows=range(middle(span), span.rows.stop)))
        return True

    def _receive(self, future: Future, span: Span) -> None:
        if future.status in ("lost", "pending"):  # its worker went before we could fetch it
            self.pending.append(span)
            return
        try:
            outcome: Outcome | str = future.result(timeout=30)
        except (KilledWorker, TimeoutError):  # wall time, pre-emption, or the task's own fault
            if span.deaths + 1 >= MAX_DEATHS:
                chain = span.point.schedule.locate(span.rows.start)[0]
                raise Failure(
                    f"{span.point}, at or after chain {chain}: workers keep dying on this task. "
                    "They may be out of memory"
                ) from None
            self.pending.append(span._replace(deaths=span.deaths + 1))
            return
        except (CancelledError, OSError):
            raise Failure(SCHEDULER_LOST) from None
        if isinstance(outcome, str):
            raise Failure(outcome)
        checkpoints.store_progress(
            self.folder, span.point, span.rows, outcome.table, outcome.cost, outcome.checkpoint
        )
        self.progress.record(span.point, outcome)
        if rest := span.rows[outcome.table.num_rows :]:
            self.pending.append(Span(span.point, rest))
