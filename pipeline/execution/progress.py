"""How far a run has come: a bar on a terminal, and plain lines in a batch log."""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pipeline.points import Point
from pipeline.tasks import Outcome
from pipeline.terminal import duration, printable, say

FIRST_LINE, LONGEST_SILENCE = 5.0, 300.0  # seconds


class Progress:
    """Weighs each point's remaining steps by what its steps have cost so far."""

    def __init__(self, name: str, work: Sequence[tuple[Point, range]]) -> None:
        self.name = name
        self.total: dict[str, float] = defaultdict(float)
        self.steps: dict[str, float] = defaultdict(float)
        self.seconds: dict[str, float] = defaultdict(float)
        for point, rows in work:
            self.total[point.id] += point.schedule.steps_in(rows)
        self.time_left: float | None = None
        self.began = self.shown = self.said = time.monotonic()
        self.bar: Any = None

    def record(self, point: Point, outcome: Outcome) -> None:
        self.steps[point.id] += outcome.steps or outcome.table.num_rows
        self.seconds[point.id] += outcome.elapsed

    def seconds_for(self, point: Point, rows: range) -> float:
        """One core's time for these rows; inf while nothing is known of the point."""
        if not self.steps[point.id]:
            return math.inf
        return point.schedule.steps_in(rows) * self.seconds[point.id] / self.steps[point.id]

    def show(self, threads: int) -> None:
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
        if self.bar:
            self.bar.update(self.bar.task_ids[0], completed=100 * share, remark=remark)
        elif now - self.said >= min(max(FIRST_LINE, (now - self.began) / 4), LONGEST_SILENCE):
            self.said = now
            say(f"{self.name}: {share:.0%} after {duration(now - self.began)}, {remark}")

    def __enter__(self) -> None:
        if sys.stderr.isatty():
            from rich import console, progress

            self.bar = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TextColumn("{task.fields[remark]}"),
                console=console.Console(stderr=True),
                transient=True,
                refresh_per_second=4,
            )
            self.bar.add_task(printable(self.name), remark="starting")
            self.bar.start()

    def __exit__(self, *error: object) -> None:
        if self.bar:
            self.bar.stop()
