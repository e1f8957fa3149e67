"""Feeding the missing rows to Dask workers, and storing what comes back.

Only a few tasks are in flight at a time, and a task's unfinished rows go back to the backlog. So
the client's memory and the scheduler's load do not depend on the size of the run.
"""

import asyncio
import dataclasses
import functools
import inspect
import logging
import math
import pickle
import queue
import time
import uuid
from collections.abc import Callable
from concurrent import futures
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distributed import Client, Future, KilledWorker

from pipeline.errors import Failure
from pipeline.execution import courier
from pipeline.execution.backlog import Backlog, Span
from pipeline.execution.progress import Display
from pipeline.execution.roster import SCHEDULER_LOST, Workers
from pipeline.experiments.planning.plan import Plan
from pipeline.experiments.tasks import Outcome, Task, fingerprint
from pipeline.store import checkpoints, data
from pipeline.store.manifest import Manifest
from samplers._engine import duration

TASKS_PER_THREAD = 2  # one to work on, and one waiting
SHORTEST_TASK, LONGEST_TASK = 1.0, 25.0  # seconds: at most this much of a worker's work is unsaved
MAX_DEATHS = 3  # of a task that makes no progress; Dask itself tries a few workers each time
OVERDUE_SECONDS = 30.0  # past the time that a task was given, and that of the one before it
COURIER = inspect.getsource(courier)


@dataclass
class Sent:
    """A task that has been sent. Its times are on the clock `Workers.seconds_present`."""

    span: Span
    future: Future
    fetching: "futures.Future[Outcome | str]"
    since: float
    overdue: float


def sendable(task: Task) -> Callable[[], Any]:
    """The courier's call, made of nothing but text, bytes and built-in functions."""
    given = {"source": COURIER, "expected": fingerprint(), "parcel": pickle.dumps(task)}
    call = "exec(source, names := {}) or names['deliver'](expected, parcel)"
    return functools.partial(eval, call, given)


def _fetch(client: Client, future: Future) -> "futures.Future[Outcome | str]":
    """In the background, however long it takes: a worker is deaf while a step holds the GIL."""

    async def result() -> Outcome | str:
        return await client.gather(future, asynchronous=True)

    loop: Any = client.loop
    return asyncio.run_coroutine_threadsafe(result(), loop.asyncio_loop)


class Dispatcher:
    def __init__(self, folder: Path, manifest: Manifest, plan: Plan, missing: data.Missing) -> None:
        self.folder, self.name = folder, manifest.name
        self.backlog = Backlog(
            Span(point, rows) for point in manifest.points for rows in missing.get(point.id, [])
        )
        self.progress = self.backlog.progress
        self.in_flight: dict[str, Sent] = {}  # by key, the oldest first
        self.finished: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.template = plan.blank_task(manifest)
        self.quiet_until = 0.0

    def run(self, workers: Workers, display: Display) -> None:
        try:
            with display(self.name) as show:
                while self.backlog or self.in_flight:
                    self._take_a_turn(workers)
                    show(self.progress.status())
        finally:
            for key in list(self.in_flight):
                self._withdraw(key)

    def _take_a_turn(self, workers: Workers) -> None:
        threads = workers.threads()
        self.progress.note_threads(threads, time.monotonic())
        for key in workers.stranded_tasks() & self.in_flight.keys():
            self.backlog.add(self._withdraw(key).span)
        slots = max(TASKS_PER_THREAD * threads, 1)  # an adaptive cluster grows only for a task
        while self.backlog and len(self.in_flight) < slots:
            self._submit(workers, slots)
        try:
            key = self.finished.get(timeout=min(workers.interval, 0.25))
        except queue.Empty:
            key = ""
        if key in self.in_flight and self._receive(self._withdraw(key)):
            workers.note_a_result()
        self._name_the_overdue(workers.seconds_present)

    def _submit(self, workers: Workers, slots: int) -> None:
        # Long runs get long tasks, and so few files. Toward the end they shrink, to end together.
        elapsed = time.monotonic() - self.progress.began
        limit = min(max(elapsed / 4, SHORTEST_TASK), LONGEST_TASK)
        share = min(0.8 * limit, (self.progress.work_left() or math.inf) / (2 * slots))
        span = self.backlog.take(share, free_slots=slots - len(self.in_flight))
        is_timed = math.isfinite(self.progress.seconds_for(span.point, span.rows))
        seconds = min(limit, max(2 * share * is_timed, SHORTEST_TASK))
        checkpoint = checkpoints.load_checkpoint(self.folder, span.point, span.rows.start)
        task = dataclasses.replace(
            self.template, point=span.point, rows=span.rows, seconds=seconds, checkpoint=checkpoint
        )
        key, call = f"burnside-{uuid.uuid4().hex}", sendable(task)
        try:
            future = workers.client.submit(call, key=key, fifo_timeout="0ms")
        except Exception as error:  # Dask has no class of its own for a closed client
            raise Failure(SCHEDULER_LOST) from error
        fetching, now = _fetch(workers.client, future), workers.seconds_present
        overdue = now + TASKS_PER_THREAD * limit + OVERDUE_SECONDS
        self.in_flight[key] = Sent(span, future, fetching, now, overdue)
        fetching.add_done_callback(lambda _: self.finished.put(key))

    def _withdraw(self, key: str) -> Sent:
        sent = self.in_flight.pop(key)
        sent.fetching.cancel()  # if it is not done
        sent.future.release()
        return sent

    def _receive(self, sent: Sent) -> bool:
        """Store what a task made. False if its workers died first."""
        span = sent.span
        try:
            outcome = sent.fetching.result()
        except KilledWorker:  # wall time, pre-emption, or the task's own fault
            if span.deaths + 1 >= MAX_DEATHS:
                problem = "workers keep dying on this task. They may be out of memory"
                raise Failure(f"{span}: {problem}") from None
            self.backlog.add(span._replace(deaths=span.deaths + 1))
            return False
        except (futures.CancelledError, OSError):
            raise Failure(SCHEDULER_LOST) from None
        except Exception as error:
            raise Failure(
                f"{span}: Dask could not run this task ({type(error).__name__}: {error}). "
                "The scheduler and the workers need the same Python and Dask as this machine"
            ) from None
        if isinstance(outcome, str):
            raise Failure(outcome)
        checkpoints.store_progress(
            self.folder, span.point, span.rows, outcome.table, outcome.cost, outcome.checkpoint
        )
        self.progress.record(span.point, outcome, time.monotonic())
        if rest := span.rows[outcome.table.num_rows :]:
            self.backlog.add(Span(span.point, rest))
        return True

    def _name_the_overdue(self, now: float) -> None:
        """Only the oldest: those after it may merely be waiting for its worker."""
        oldest = next((f for f in self.in_flight.values() if not f.future.done()), None)
        if oldest and now > max(oldest.overdue, self.quiet_until):
            self.quiet_until = now + (now - oldest.since)
            logging.getLogger("pipeline").warning(
                f"Overdue: {oldest.span}, has not come back after {duration(now - oldest.since)}. "
                "It may be compiling, or in one slow step, or in a function that never returns. "
                "Ctrl-C keeps all finished work."
            )
