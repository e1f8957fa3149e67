"""Keeping watch on a cluster's workers, so that a run that cannot go on says why, and ends."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from concurrent import futures
from typing import Any

from distributed import Client, Scheduler, SchedulerPlugin

from pipeline.errors import Failure
from pipeline.execution.dispatch.remote import other_code
from pipeline.experiments.tasks import fingerprint
from samplers._engine import duration

SCHEDULER_LOST = "the connection to the Dask scheduler was lost"
ANSWER_SECONDS = 30  # after which a scheduler that does not answer counts as lost
LONGEST_PAUSE = 30.0  # seconds, for which all the workers may be paused for memory
FIRST_WARNING = 5.0  # seconds without a worker; each later warning comes after twice as long
# So many workers may be lost between two results: some in any case, and more in a large cluster.
SPARE_LIVES = 12
LIVES_FOR_A_WORKER = 3
# Seconds between looks. A look costs the scheduler more, the more workers it has to describe.
SHORTEST_INTERVAL = 0.02
INTERVAL_FOR_A_WORKER = 0.005
LONGEST_INTERVAL = 1.0
CALM_SHARE = 1 / 8  # of the time since a worker came or went, which is added to the interval

Description = dict[str, Any]  # of one worker, as the scheduler gives it


def in_background(client: Client, work: Coroutine[Any, Any, Any]) -> "futures.Future[Any]":
    """For what may take long: a worker is deaf while a step holds the GIL."""
    loop: Any = client.loop
    return asyncio.run_coroutine_threadsafe(work, loop.asyncio_loop)


def _is_stalled(worker: Description) -> bool:
    """Dask pauses a worker at 80% of its memory. It ends its task, and begins no other."""
    return worker["status"] == "paused" and not worker["metrics"]["task_counts"].get("executing")


class Arrivals(SchedulerPlugin):
    """Tells `note` the name of each worker that joins a scheduler of this process, on its thread.

    Looking would miss some: a worker that a task kills at once comes and goes between two looks.
    """

    def __init__(self, note: Callable[[str], None]) -> None:
        self.note = note

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self.note(str(scheduler.workers[worker].name))


class CodeCheck:
    """Asks each worker that joins for its code and its Python, which must be ours."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self.passed: set[str] = set()  # addresses
        self.asked: dict[str, futures.Future[Any]] = {}

    def approved(self, found: dict[str, Description]) -> dict[str, Description]:
        """Those that have passed so far."""
        self.passed &= found.keys()
        for address in found.keys() - self.passed - self.asked.keys():
            self.asked[address] = in_background(self.client, self._fingerprint_of(address))
        self.hear_answers(patience=SHORTEST_INTERVAL)
        return {address: found[address] for address in found.keys() & self.passed}

    def hear_answers(self, patience: float) -> None:
        futures.wait(self.asked.values(), patience)
        for address in [address for address, answer in self.asked.items() if answer.done()]:
            found = self.asked.pop(address).result()
            if found == fingerprint():
                self.passed.add(address)
            elif found is not None:
                raise other_code(address, found, fingerprint())

    async def _fingerprint_of(self, address: str) -> object:
        """Or the error that asking gave there; or None if the worker could not be reached."""
        try:
            asking: Any = self.client.run(fingerprint, workers=[address], on_error="return")
            answer = (await asking)[address]
        except Exception:  # the next look tells whether it was the worker or the scheduler
            return None
        return None if isinstance(answer, OSError) else answer


class Workers:
    """`timeout` is how long to wait while there are none, and `advice` what to say then.

    `maintain` is told the workers' names at every look, to replace those that are missing.
    Workers that `are_ours` were started from this very installation, and need no check.
    """

    def __init__(
        self,
        client: Client,
        timeout: float,
        advice: str,
        maintain: Callable[[set[str]], None] = lambda names: None,
        are_ours: bool = False,
    ) -> None:
        self.client = client
        self.timeout = timeout
        self.advice = advice
        self.maintain = maintain
        self.interval = 0.0  # between looks: short while workers come and go
        self.seconds_present = 0.0  # a clock that runs only while some worker can work
        self._check = None if are_ours else CodeCheck(client)
        self._connected: dict[str, Description] = {}  # by address
        self._approved: dict[str, Description] = {}
        self._stalled: list[str] = []
        self._threads = 0
        self._most = 0  # workers at one time
        self._lost = 0  # since the last result
        self._next_warning = FIRST_WARNING
        self._looked = self._changed = self._last_able = self._last_unpaused = time.monotonic()

    def threads(self) -> int:
        """How many tasks can run now. Says so when that is none, and in the end gives up."""
        now = time.monotonic()
        if now - self._looked >= self.interval:
            if self._threads:
                self.seconds_present += now - self._looked
            self._look(now)
            self.maintain({str(worker["name"]) for worker in self._connected.values()})
            self._refuse_to_lose_more()
            self._limit_the_wait(now)
        return self._threads

    def finish_checks(self) -> None:
        """Raises if a worker has other code, which would explain a task that could not be run."""
        if self._check is not None:
            self._look(time.monotonic())
            self._check.hear_answers(patience=ANSWER_SECONDS)

    def stranded_tasks(self) -> set[str]:
        """The keys of tasks that wait on a paused worker. Dask would leave them there."""
        if not self._stalled:
            return set()
        held = self._ask("processing")
        stranded = {key for address in self._stalled for key in held.get(address, ())}
        self._stalled = []
        return stranded

    def note_a_result(self) -> None:
        """Some worker was there to give it, even if no look found one."""
        self._lost = 0
        self._restart_the_wait(time.monotonic())

    def _ask(self, question: str, **details: Any) -> Any:
        try:
            asked = getattr(self.client.scheduler, question)
            return self.client.sync(asked, callback_timeout=ANSWER_SECONDS, **details)
        except (OSError, AttributeError, RuntimeError):
            raise Failure(SCHEDULER_LOST) from None
        except TypeError:
            raise Failure("the scheduler's Dask is too old; it needs this machine's") from None

    def _look(self, now: float) -> None:
        found = self._ask("identity", n_workers=-1)["workers"]
        if found.keys() != self._connected.keys():
            self._changed = now
        self._lost += len(self._connected.keys() - found.keys())
        self._most = max(self._most, len(found))
        self._looked = now
        self._connected = found
        self._approved = found if self._check is None else self._check.approved(found)
        self._stalled = [address for address, worker in found.items() if _is_stalled(worker)]
        able = [worker for worker in self._approved.values() if not _is_stalled(worker)]
        self._threads = sum(worker["nthreads"] for worker in able)
        interval = SHORTEST_INTERVAL + INTERVAL_FOR_A_WORKER * len(found)
        self.interval = min(interval + CALM_SHARE * (now - self._changed), LONGEST_INTERVAL)

    def _refuse_to_lose_more(self) -> None:
        if self._lost > SPARE_LIVES + LIVES_FOR_A_WORKER * self._most:
            raise Failure(
                f"workers keep dying: {self._lost} have come and gone without a result. "
                "They may be out of memory; each needs at least 500 MB"
            )

    def _restart_the_wait(self, now: float) -> None:
        self._last_able = self._last_unpaused = now
        self._next_warning = FIRST_WARNING

    def _limit_the_wait(self, now: float) -> None:
        if self._threads:
            self._restart_the_wait(now)
        elif self._approved:
            waited = now - self._last_unpaused
            limit = min(self.timeout, LONGEST_PAUSE)
            if waited > limit:
                raise Failure(self._why_paused())
            self._warn("All workers are paused for lack of memory", waited, limit)
        else:
            self._last_unpaused = now
            waited = now - self._last_able
            limit = max(self.timeout, ANSWER_SECONDS) if self._connected else self.timeout
            if waited > limit:
                raise Failure(f"no workers came in {duration(waited)}. {self.advice}")
            self._warn("No workers yet", waited, limit)

    def _warn(self, problem: str, waited: float, limit: float) -> None:
        if waited > self._next_warning:
            self._next_warning = 2 * waited
            logging.getLogger("pipeline").warning(
                f"{problem} after {duration(waited)}; waiting up to {duration(limit)}."
            )

    def _why_paused(self) -> str:
        address, worker = next(iter(self._approved.items()))
        used = worker["metrics"]["memory"] / 1e6
        limit = worker["memory_limit"] / 1e6
        return (
            f"all workers are paused for lack of memory: {address} uses {used:,.0f} MB of its "
            f"{limit:,.0f} MB while idle. Give them more, and run this again"
        )
