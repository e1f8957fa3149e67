"""Sending tasks to Dask workers, and handing on what comes back.

Only a few tasks are in flight at a time, and a task's unfinished rows go back to the backlog. So
the client's memory and the scheduler's load do not depend on the size of the run.

A task that fails ends its own point, and the other points go on.
"""

import logging
import math
import queue
import time
import uuid
from collections.abc import Callable, Iterable
from concurrent import futures
from dataclasses import dataclass
from typing import Protocol

from distributed import Client, Future, KilledWorker

from pipeline.config.points import Point
from pipeline.errors import Failure
from pipeline.execution.dispatch.backlog import Backlog, Span
from pipeline.execution.dispatch.progress import Status
from pipeline.execution.dispatch.remote import dask_task
from pipeline.execution.dispatch.watch import SCHEDULER_LOST, Workers, in_background
from pipeline.experiments.tasks import Outcome, Task, TaskError
from samplers._engine import duration

TASKS_PER_THREAD = 2  # one to work on, and one waiting
SHORTEST_TASK = 1.0  # seconds
LONGEST_TASK = 25.0  # seconds: at most this much of a worker's work is unsaved
SHARE_OF_ELAPSED = 0.25  # a task may take this much of the run so far: long runs get few files
FULLNESS = 0.8  # of a task's time that its rows are expected to fill, so that most tasks finish
TURN_SECONDS = 0.25  # the longest wait for a result, before the workers are looked at again
MAX_DEATHS = 3  # of a task that makes no progress; Dask itself tries a few workers each time
OVERDUE_SECONDS = 30.0  # past the time that a task was given, and that of the one before it
# If so many points fail before any row comes back, the fault is taken to hit them all. Points
# come in a random order, so where a quarter are sound this errs once in 1,000 runs.
FAILURES_TO_STOP = 24
WORKERS_DIE = "workers keep dying on this task. They may be out of memory"


class Work(Protocol):
    """What is to be done with some rows: the two ends between which a dispatcher stands."""

    def task(self, point: Point, rows: range, seconds: float) -> Task: ...

    def keep(self, point: Point, rows: range, outcome: Outcome) -> None:
        """`outcome` holds the first few of `rows`."""

    def note_failure(self, point: Point, error: TaskError) -> None: ...


@dataclass
class Sent:
    """A task that has been sent. Its times are on the clock `Workers.seconds_present`."""

    span: Span
    future: Future
    fetching: "futures.Future[Outcome | TaskError]"
    since: float
    overdue: float


async def _fetch(client: Client, future: Future) -> Outcome | TaskError:
    return await client.gather(future, asynchronous=True)


class Dispatcher:
    """Works through a backlog. Points in `excused` may fail without stopping the run."""

    def __init__(
        self, work: Work, backlog: Backlog, workers: Workers, excused: Iterable[str] = ()
    ) -> None:
        self.work = work
        self.workers = workers
        self.backlog = backlog
        self.progress = self.backlog.progress
        self.in_flight: dict[str, Sent] = {}  # by key, the oldest first
        self.finished: queue.SimpleQueue[str] = queue.SimpleQueue()  # keys
        self.suspects: list[Span] = []  # whose workers died: they are tried last, and alone
        self.failed: set[str] = set()  # the ids of points
        self.excused = set(excused)
        self.has_rows = False
        self.stopped_early = False
        self.quiet_until = 0.0

    def run(self, show: Callable[[Status], None]) -> None:
        try:
            while self.backlog or self.in_flight or self.suspects:
                self._take_a_turn()
                show(self.progress.status())
                if self._fault_hits_every_point():
                    return self._stop_early()
        finally:
            for key in list(self.in_flight):
                self._withdraw(key)

    def _take_a_turn(self) -> None:
        threads = self.workers.threads()
        self.progress.note_threads(threads, time.monotonic())
        for key in self.workers.stranded_tasks() & self.in_flight.keys():
            self._put_back(self._withdraw(key).span)
        self._fill(slots=max(TASKS_PER_THREAD * threads, 1))  # a cluster adapts only to a task
        try:
            key = self.finished.get(timeout=min(self.workers.interval, TURN_SECONDS))
        except queue.Empty:
            key = ""
        if key in self.in_flight:
            self._receive(self._withdraw(key))
        self._name_the_overdue(self.workers.seconds_present)

    def _fill(self, slots: int) -> None:
        elapsed = time.monotonic() - self.progress.began
        limit = min(max(SHARE_OF_ELAPSED * elapsed, SHORTEST_TASK), LONGEST_TASK)
        while self.backlog and len(self.in_flight) < slots:
            # Toward the end tasks shrink, so that the workers end together.
            fair_share = (self.progress.work_left() or math.inf) / (2 * slots)
            expected = min(FULLNESS * limit, fair_share)
            span = self.backlog.take(expected, free_slots=slots - len(self.in_flight))
            is_timed = math.isfinite(self.progress.seconds_for(span.point, span.rows))
            seconds = max(2 * expected, SHORTEST_TASK) if is_timed else SHORTEST_TASK
            self._submit(span, min(seconds, limit), limit)
        if self.suspects and not self.in_flight:
            self._submit(self.suspects.pop(0), min(SHORTEST_TASK, limit), limit)

    def _submit(self, span: Span, seconds: float, limit: float) -> None:
        client = self.workers.client
        task = dask_task(self.work.task(span.point, span.rows, seconds))
        key = f"burnside-{uuid.uuid4().hex}"
        try:
            future = client.get({key: task}, key, sync=False, fifo_timeout="0ms")
        except Exception as error:  # Dask has no class of its own for a closed client
            raise Failure(SCHEDULER_LOST) from error
        fetching = in_background(client, _fetch(client, future))
        now = self.workers.seconds_present
        overdue = now + TASKS_PER_THREAD * limit + OVERDUE_SECONDS
        self.in_flight[key] = Sent(span, future, fetching, now, overdue)
        fetching.add_done_callback(lambda _: self.finished.put(key))

    def _withdraw(self, key: str) -> Sent:
        sent = self.in_flight.pop(key)
        sent.fetching.cancel()  # if it is not done
        sent.future.release()
        return sent

    def _put_back(self, span: Span) -> None:
        if span.rows and span.point.id not in self.failed:
            self.backlog.add(span)

    def _receive(self, sent: Sent) -> None:
        span = sent.span
        result = self._result_of(sent)
        self.workers.note_a_result()
        if result is None:
            self._note_deaths(span)
        elif isinstance(result, TaskError):
            self._give_up(span.point, result)
        else:
            self.work.keep(span.point, span.rows, result)
            self.has_rows |= result.table.num_rows > 0
            self.progress.record(span.point, result, time.monotonic())
            self._put_back(Span(span.point, span.rows[result.table.num_rows :]))

    def _result_of(self, sent: Sent) -> Outcome | TaskError | None:
        """None if its workers died first: of wall time, pre-emption, or the task's own fault."""
        try:
            return sent.fetching.result()
        except KilledWorker:
            self.workers.finish_checks()
            return None
        except (futures.CancelledError, OSError):
            raise Failure(SCHEDULER_LOST) from None
        except Failure:
            raise
        except Exception as error:
            self.workers.finish_checks()
            raise Failure(
                f"{sent.span}: Dask could not run this task ({type(error).__name__}: {error}). "
                "The scheduler and the workers need the same Python and Dask as this machine"
            ) from None

    def _note_deaths(self, span: Span) -> None:
        """Dask blames all the tasks of a dead worker. Alone, only the guilty one dies again."""
        if span.deaths + 1 >= MAX_DEATHS:
            self._give_up(span.point, TaskError(span.first_chain, WORKERS_DIE))
        else:
            self.suspects.append(span._replace(deaths=span.deaths + 1))
            self.suspects += self.backlog.remove(span.point)

    def _give_up(self, point: Point, error: TaskError) -> None:
        self.failed.add(point.id)
        self.work.note_failure(point, error)
        self.progress.give_up(point)
        self.backlog.remove(point)
        self.suspects = [span for span in self.suspects if span.point.id != point.id]
        for key, sent in list(self.in_flight.items()):
            if sent.span.point.id == point.id:
                self._withdraw(key)

    def _fault_hits_every_point(self) -> bool:
        if self.has_rows or not self.backlog:
            return False
        in_trouble = self.failed | {span.point.id for span in self.suspects}
        return len(in_trouble - self.excused) >= FAILURES_TO_STOP

    def _stop_early(self) -> None:
        self.stopped_early = True
        while self.suspects:
            span = self.suspects[0]
            self._give_up(span.point, TaskError(span.first_chain, WORKERS_DIE))

    def _name_the_overdue(self, now: float) -> None:
        """Only the oldest: those after it may merely be waiting for its worker."""
        oldest = next((sent for sent in self.in_flight.values() if not sent.future.done()), None)
        if oldest and now > max(oldest.overdue, self.quiet_until):
            waited = now - oldest.since
            self.quiet_until = now + waited
            logging.getLogger("pipeline").warning(
                f"Overdue: {oldest.span}, has not come back after {duration(waited)}. "
                "It may be compiling, or in one slow step, or in a function that never returns. "
                "Ctrl-C keeps all finished work."
            )
