"""How far a run has come, and how long it has left."""

import contextlib
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.config.points import Point
from pipeline.experiments.tasks import Outcome
from pipeline.text import printable
from samplers._engine import Waiting, duration

FAIR_SAMPLE = 10  # timed points, which may then stand for the others
SLOW_SET_UP = 1.0  # seconds: a point's first task that needs more has probably compiled


class Status(NamedTuple):
    elapsed: float
    share: float | None  # of the work, once that can be told
    remark: str

    def __str__(self) -> str:
        return (
            self.remark if self.share is None else f"{int(100 * self.share)}% done, {self.remark}"
        )


Show = Callable[[Status], None]  # is called often, and decides by itself when to write
Display = Callable[[str], contextlib.AbstractContextManager[Show]]  # from the run's name


@contextlib.contextmanager
def one_line_display(name: str) -> Iterator[Show]:
    """As for any long library call: at a terminal or in a notebook, and otherwise silent."""
    with Waiting(printable(name)) as waiting:
        yield lambda status: waiting.tell(str(status))


@dataclass
class _Account:
    """Of one point."""

    steps: float = 0
    steps_done: float = 0
    seconds: float = 0
    set_up: float = math.inf  # the shortest, which is without compiling

    @property
    def seconds_left(self) -> float:
        return max(0, self.steps - self.steps_done) * self.seconds / max(self.steps_done, 1)


class Progress:
    """Each point's remaining steps are weighed by what its steps have cost so far. That work is
    turned into time by the pace at which work has really come back, which allows for idle threads
    and for all that a task costs besides its steps.
    """

    def __init__(self, work: Sequence[tuple[Point, range]]) -> None:
        self.accounts: dict[str, _Account] = defaultdict(_Account)
        for point, rows in work:
            self.accounts[point.id].steps += point.schedule.steps_in(rows)
        self.timed, self.threads = 0, 0
        self.spent = self.left = 0.0  # seconds of one core, on the timed points
        self.used = self.offered = self.pace = 0.0  # the first two in seconds of one thread
        self.began = self.noted = self.last_result = time.monotonic()

    def note_threads(self, threads: int, now: float) -> None:
        self.offered += self.threads * (now - self.noted)
        self.threads, self.noted = threads, now

    def record(self, point: Point, outcome: Outcome, now: float) -> None:
        account = self.accounts[point.id]
        self.note_threads(self.threads, now)
        self.used += outcome.elapsed
        if math.isinf(account.set_up):
            if not self.timed or outcome.set_up > SLOW_SET_UP:  # starting up does not recur
                self.used = self.offered = 0.0
            self.timed += 1
        self.left -= account.seconds_left
        account.steps_done += outcome.steps or outcome.table.num_rows
        account.seconds += outcome.elapsed
        account.set_up = min(account.set_up, outcome.set_up)
        self.left += account.seconds_left
        self.spent += outcome.elapsed
        unreported = self.threads * outcome.elapsed / 2  # the other tasks are half done
        self.pace = min(1.0, (self.used + unreported + 1e-6) / (self.offered + 1e-6))
        self.last_result = now

    def seconds_for(self, point: Point, rows: range) -> float:
        """One core's time for these rows; inf while nothing is known of the point."""
        if not (account := self.accounts[point.id]).steps_done:
            return math.inf
        return point.schedule.steps_in(rows) * account.seconds / account.steps_done

    def set_up(self, point: Point) -> float:
        return self.accounts[point.id].set_up

    def work_left(self) -> float | None:
        """In seconds of one core; None while too few points have been timed."""
        if self.timed < min(len(self.accounts), FAIR_SAMPLE):
            return None
        untimed = len(self.accounts) - self.timed
        return max(self.left, 0) + untimed * (self.spent + self.left) / max(self.timed, 1)

    def status(self) -> Status:
        left, points = self.work_left(), len(self.accounts)
        share = None if left is None else self.spent / max(self.spent + left, 1e-9)
        if not self.threads:
            remark = "waiting for workers"
        elif not self.timed:
            remark = "starting (first use compiles, 5 to 30 s)"
        elif left is None:
            remark = f"{self.timed} of the {points:,} points timed so far"
        else:
            remark = self._time_left(left / (self.threads * self.pace))
            if self.timed < points:
                remark += f", to judge by {self.timed:,} of the {points:,} points"
        return Status(self.noted - self.began, share, remark)

    def _time_left(self, at_last_result: float) -> str:
        silence = self.noted - self.last_result
        if silence > max(min(at_last_result, self.last_result - self.began), 3):
            return f"nothing has come back for {duration(silence)}"
        left = at_last_result - silence
        return f"about {duration(left)} left" if left >= 1 else "nearly done"
