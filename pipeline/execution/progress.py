"""How far a run has come, and how long it has left."""

import contextlib
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from pipeline.config.points import Point
from pipeline.experiments.tasks import Outcome
from pipeline.text import printable
from samplers._core.waiting import Waiting, duration

Show = Callable[[float, float, str], None]  # of the seconds so far, the share done, and a remark
Display = Callable[[str], contextlib.AbstractContextManager[Show]]  # from the run's name


@contextlib.contextmanager
def one_line_display(name: str) -> Iterator[Show]:
    """As for any long library call: at a terminal or in a notebook, and otherwise silent."""
    with Waiting(printable(name)) as waiting:
        yield lambda elapsed, share, remark: waiting.tell(f"{share:.0%} done, {remark}")


class Progress:
    """Weighs each point's remaining steps by what its steps have cost so far."""

    def __init__(self, work: Sequence[tuple[Point, range]]) -> None:
        self.total: dict[str, float] = defaultdict(float)
        self.steps: dict[str, float] = defaultdict(float)
        self.seconds: dict[str, float] = defaultdict(float)
        for point, rows in work:
            self.total[point.id] += point.schedule.steps_in(rows)
        self.time_left: float | None = None
        self.began = self.shown = time.monotonic()

    def record(self, point: Point, outcome: Outcome) -> None:
        self.steps[point.id] += outcome.steps or outcome.table.num_rows
        self.seconds[point.id] += outcome.elapsed

    def seconds_for(self, point: Point, rows: range) -> float:
        """One core's time for these rows; inf while nothing is known of the point."""
        if not self.steps[point.id]:
            return math.inf
        return point.schedule.steps_in(rows) * self.seconds[point.id] / self.steps[point.id]

    def update(self, threads: int, show: Show) -> None:
        now, spent = time.monotonic(), sum(self.seconds.values())
        if now - self.shown < 0.25 or not spent:
            return
        self.shown, typical = now, spent / max(sum(self.steps.values()), 1)
        left = sum(
            max(0, total - self.steps[id])
            * (self.seconds[id] / self.steps[id] if self.steps[id] else typical)
            for id, total in self.total.items()
        )
        self.time_left = left / max(threads, 1)
        share, remark = spent / (spent + left), f"about {duration(self.time_left)} left"
        if untried := sum(not self.steps[id] for id in self.total):
            remark += f", with {untried:,} of the points not yet timed"
        show(now - self.began, share, remark)
