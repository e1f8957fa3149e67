"""Keeping watch on a cluster's workers, so that a run that cannot go on says why, and ends."""

import logging
import time
from collections.abc import Callable
from typing import Any

from distributed import Client

from pipeline.errors import Failure
from samplers._engine import duration

SCHEDULER_LOST = "the connection to the Dask scheduler was lost"
LONGEST_PAUSE = 30.0  # seconds, for which all the workers may be paused for memory
SPARE_LIVES = 12  # workers may be lost with no result, besides three for each that we have had


def _is_stalled(worker: dict[str, Any]) -> bool:
    """Dask pauses a worker at 80% of its memory. It ends its task, and begins no other."""
    return worker["status"] == "paused" and not worker["metrics"]["task_counts"].get("executing")


class Workers:
    """`timeout` is how long to wait while there are none, and `advice` what to say then.

    `maintain` is told the workers' names at every look, to replace those that are missing.
    """

    def __init__(
        self,
        client: Client,
        timeout: float,
        advice: str,
        maintain: Callable[[set[str]], None] = lambda names: None,
    ) -> None:
        self.client, self.timeout, self.advice, self.maintain = client, timeout, advice, maintain
        self.interval = 0.0  # between looks: short while workers come and go
        self.seconds_present = 0.0  # a clock that runs only while some worker can work
        self._found: dict[str, dict[str, Any]] = {}
        self._stalled: list[str] = []
        self._threads = self._most = self._lost = self._complaints = 0
        self._looked = self._changed = self._last_able = self._last_unpaused = time.monotonic()

    def threads(self) -> int:
        """How many tasks can run now. Says so when that is none, and in the end gives up."""
        if (now := time.monotonic()) - self._looked >= self.interval:
            self.seconds_present += (now - self._looked) * bool(self._threads)
            self._look(now)
            self.maintain({str(worker["name"]) for worker in self._found.values()})
            self._judge(now)
        return self._threads

    def stranded_tasks(self) -> set[str]:
        """The keys of tasks that wait on a paused worker. Dask would leave them there."""
        stalled, self._stalled = self._stalled, []
        held = self._ask("processing") if stalled else {}
        return {key for address in stalled for key in held.get(address, ())}

    def note_a_result(self) -> None:
        self._lost = 0

    def _ask(self, question: str, **details: Any) -> Any:
        try:
            asked = getattr(self.client.scheduler, question)
            return self.client.sync(asked, callback_timeout=30, **details)
        except (OSError, AttributeError, RuntimeError):
            raise Failure(SCHEDULER_LOST) from None
        except TypeError:
            raise Failure("the scheduler's Dask is too old; it needs this machine's") from None

    def _look(self, now: float) -> None:
        found = self._ask("identity", n_workers=-1)["workers"]
        if found.keys() != self._found.keys():
            self._changed = now
        self._lost += len(self._found.keys() - found.keys())
        self._found, self._looked, self._most = found, now, max(self._most, len(found))
        self._stalled = [address for address, worker in found.items() if _is_stalled(worker)]
        self._threads = sum(w["nthreads"] for w in found.values() if not _is_stalled(w))
        self.interval = min(1.0, 0.02 + 0.005 * len(found) + (now - self._changed) / 8)

    def _judge(self, now: float) -> None:
        if self._lost > SPARE_LIVES + 3 * self._most:
            raise Failure(
                f"workers keep dying: {self._lost} have come and gone without a result. "
                "They may be out of memory; each needs at least 500 MB"
            )
        if self._threads or not self._found:
            self._last_unpaused = now
        if self._threads:
            self._last_able, self._complaints = now, 0
            return
        waited, timeout, problem = now - self._last_able, self.timeout, "No workers yet"
        if self._found:
            waited, timeout = now - self._last_unpaused, min(timeout, LONGEST_PAUSE)
            problem = "All workers are paused for lack of memory"
        if waited > timeout:
            raise Failure(
                self._why_paused()
                if self._found
                else f"no workers came in {duration(waited)}. {self.advice}"
            )
        if waited > 5 * 2**self._complaints:
            self._complaints += 1
            logging.getLogger("pipeline").warning(
                f"{problem} after {duration(waited)}; waiting up to {duration(timeout)}."
            )

    def _why_paused(self) -> str:
        address, worker = next(iter(self._found.items()))
        used, limit = worker["metrics"]["memory"] / 1e6, worker["memory_limit"] / 1e6
        return (
            f"all workers are paused for lack of memory: {address} uses {used:,.0f} MB of its "
            f"{limit:,.0f} MB while idle. Give them more, and run this again"
        )
