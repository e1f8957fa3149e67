"""How far a run has come, and how long it has left."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.config.points import Point
from pipeline.experiments.tasks import Outcome
from samplers._engine import duration

FAIR_SAMPLE = 10  # timed points, which may then stand for the others
SLOW_SET_UP = 1.0  # seconds: a point's first task that needs more has probably compiled
USUAL_SILENCE = 3.0  # seconds without a result that are never worth a remark
INSTANT = 1e-6  # seconds, added to a time so that one can divide by it


class Status(NamedTuple):
    elapsed: float
    share: float | None  # of the work, once that can be told
    remark: str

    def __str__(self) -> str:
        if self.share is None:
            return self.remark
        return f"{int(100 * self.share)}% done, {self.remark}"


@dataclass
class _PointCost:
    """What is known of the cost of one point."""

    steps: float = 0
    steps_done: float = 0
    seconds: float = 0
    set_up: float = math.inf  # the shortest, which is without compiling

    @property
    def is_timed(self) -> bool:
        return math.isfinite(self.set_up)

    @property
    def seconds_left(self) -> float:
        return max(0, self.steps - self.steps_done) * self.seconds / max(self.steps_done, 1)


class Progress:
    """Each point's remaining steps are weighed by what its steps have cost so far. That work is
    turned into time by the pace at which work has really come back, which allows for idle threads
    and for all that a task costs besides its steps.
    """

    def __init__(self, work: Sequence[tuple[Point, range]]) -> None:
        self.costs: dict[str, _PointCost] = defaultdict(_PointCost)
        for point, rows in work:
            self.costs[point.id].steps += point.schedule.steps_in(rows)
        self.timed = 0  # points
        self.threads = 0
        self.spent = self.left = 0.0  # seconds of one core, on the timed points
        self.used = self.offered = 0.0  # seconds of one thread
        self.pace = 0.0  # the share of the offered time that is used
        self.began = self.noted = self.last_result = time.monotonic()

    def note_threads(self, threads: int, now: float) -> None:
        self.offered += self.threads * (now - self.noted)
        self.threads = threads
        self.noted = now

    def record(self, point: Point, outcome: Outcome, now: float) -> None:
        cost = self.costs[point.id]
        self.note_threads(self.threads, now)
        self.used += outcome.elapsed
        if not cost.is_timed:
            if not self.timed or outcome.set_up > SLOW_SET_UP:  # starting up does not recur
                self.used = self.offered = 0.0
            self.timed += 1
        self.left -= cost.seconds_left
        cost.steps_done += outcome.steps or outcome.table.num_rows
        cost.seconds += outcome.elapsed
        cost.set_up = min(cost.set_up, outcome.set_up)
        self.left += cost.seconds_left
        self.spent += outcome.elapsed
        unreported = self.threads * outcome.elapsed / 2  # the other tasks are half done
        self.pace = min(1.0, (self.used + unreported + INSTANT) / (self.offered + INSTANT))
        self.last_result = now

    def give_up(self, point: Point) -> None:
        """The rest of this point will not be done."""
        cost = self.costs.pop(point.id)
        self.left -= cost.seconds_left
        self.timed -= cost.is_timed

    def seconds_for(self, point: Point, rows: range) -> float:
        """One core's time for these rows; inf while nothing is known of the point."""
        cost = self.costs[point.id]
        if not cost.steps_done:
            return math.inf
        return point.schedule.steps_in(rows) * cost.seconds / cost.steps_done

    def set_up(self, point: Point) -> float:
        return self.costs[point.id].set_up

    def work_left(self) -> float | None:
        """In seconds of one core; None while too few points have been timed."""
        if self.timed < min(len(self.costs), FAIR_SAMPLE):
            return None
        untimed = len(self.costs) - self.timed
        for_a_point = (self.spent + self.left) / max(self.timed, 1)
        return max(self.left, 0) + untimed * for_a_point

    def status(self) -> Status:
        left = self.work_left()
        share = None if left is None else self.spent / max(self.spent + left, INSTANT)
        return Status(self.noted - self.began, share, self._remark(left))

    def _remark(self, work_left: float | None) -> str:
        points = len(self.costs)
        if not self.threads:
            return "waiting for workers"
        if not self.timed:
            return "starting (the first use of a sampler compiles it)"
        if work_left is None:
            return f"{self.timed} of the {points:,} points timed so far"
        remark = self._time_left(work_left / (self.threads * self.pace))
        if self.timed < points:
            remark += f", to judge by {self.timed:,} of the {points:,} points"
        return remark

    def _time_left(self, at_last_result: float) -> str:
        silence = self.noted - self.last_result
        expected_silence = min(at_last_result, self.last_result - self.began)
        if silence > max(expected_silence, USUAL_SILENCE):
            return f"nothing has come back for {duration(silence)}"
        left = at_last_result - silence
        return f"about {duration(left)} left" if left >= 1 else "nearly done"
