"""`timings`: what a step costs, against the size of the problem.

Each chain is one repeat. It is timed in processor time, which leaves out time given to other
processes, and in up to ten blocks of which the median counts. Repeats of a point are spread over
the run, and the summary takes their median. The fastest would depend on which points happened to
meet an idle machine.
"""

import math
import platform
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from pipeline.config.document import BadKey
from pipeline.config.fields import Positive, Steps, between
from pipeline.config.points import Point, build, maker_of
from pipeline.errors import BadInput
from pipeline.experiments.base import Experiment, Findings, Variant
from pipeline.experiments.series import curves
from pipeline.experiments.summaries.moments import Floats
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from pipeline.text import Row
from pipeline.usercode.code import Code
from samplers._engine import Sampler, Schedule, Walk

MAX_BLOCKS = 10
SHORTEST_BLOCK = 100  # steps: fewer can be lost in the jitter of the 10 µs that a call costs
EMPTY_CALLS = 10  # the quickest of these is the cost of calling the kernel at all
LONGEST_CALL = 0.5  # seconds, so that a cancelled task stops soon
MOST_GROWTH = 10  # a call takes at most so many times the steps whose cost is known


class Fit(NamedTuple):
    """Of one curve. These are columns of the summary."""

    slope: float  # of log time against log size
    slope_error: float
    us_per_doubling: float  # the slope of time against log size


class Curve(NamedTuple):
    title: str
    first: Point
    sizes: Floats
    times: Floats  # in microseconds
    fit: Fit | None

    @property
    def is_logarithmic(self) -> bool:
        """Whether in theory its cost grows like log n, and not like a power."""
        return self.first.known_sampler().cost_exponent == 0


def _fit(sizes: Floats, times: Floats) -> Fit | None:
    """By least squares."""
    if not (sizes.min() > 0 and times.min() > 0 and sizes.max() > sizes.min()):
        return None
    x = np.log(sizes) - np.log(sizes).mean()
    y = np.log(times) - np.log(times).mean()
    slope = float(x @ y / (x @ x))
    residual_variance = np.sum((y - slope * x) ** 2) / max(len(x) - 2, 1)
    per_doubling = float(np.polyfit(np.log2(sizes), times, 1)[0])
    return Fit(slope, math.sqrt(residual_variance / (x @ x)), per_doubling)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


class _Stopwatch:
    """Times a walk's steps, a few at a time, until a limit of seconds."""

    def __init__(self, walk: Walk, limit: float) -> None:
        self.walk = walk
        self.limit = limit
        walk.advance(1)  # to the start
        self.overhead = min(self._time(0) for _ in range(EMPTY_CALLS))

    def _time(self, steps: int) -> float:
        before = self.walk.seconds
        self.walk.advance(steps)
        return self.walk.seconds - before

    @property
    def is_spent(self) -> bool:
        return self.walk.steps_taken > 0 and self.walk.seconds >= self.limit

    def time_some(self, most: int) -> float:
        """The seconds for up to `most` steps. Until their cost is known, few are risked."""
        call_seconds = min(LONGEST_CALL, self.limit / MAX_BLOCKS)
        growth = min(MOST_GROWTH, call_seconds / max(self.walk.seconds, 1e-9))
        return self._time(min(most, 1 + int(self.walk.steps_taken * growth))) - self.overhead


class Timings(Experiment):
    """The cost of a step against the size of the problem."""

    chains: Annotated[int, between(1, 1000)] = 5
    steps: Positive
    seconds: Annotated[float, Field(gt=0)] | None = None  # a repeat that is this slow stops early
    burn_in: Steps = 0
    burn_in_with: str | None = None  # a sampler of the same family that mixes faster

    presentation_fields = {"seconds"}  # noqa: RUF012  # each row says how long it was timed
    repeatable = False

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        return [Variant({}, self.chains, Schedule(self.steps))]

    def check_point(self, point: Point) -> None:
        if self.burn_in_with is None:
            return
        try:
            maker_of(self.burn_in_with, {})
        except (BadInput, KeyError) as error:
            raise BadKey(("burn_in_with",), str(error)) from None
        if self.burn_in_with.partition(".")[0] != point.family:
            raise BadKey(("burn_in_with",), "must be of the same family as every sampler")

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        return {
            "size": Column("int64", sampler.n_label),
            "seconds_per_step": Column("double"),
            "steps_timed": Column("int64"),
            "processor": Column("string"),
        }

    def compute(self, task: Task, clock: Clock) -> Computed:
        """One repeat, however long: timings are not checkpointed."""
        sampler = task.point.build(task.code)
        key = task.point.key(task.seed)
        starts = self._burnt_in(task, sampler)
        walk = Walk(sampler, key, task.point.schedule, task.rows[:1], starts=starts)
        stopwatch = _Stopwatch(walk, self.seconds or math.inf)
        clock.start()
        times = self._time_blocks(stopwatch, clock.is_up if task.trial else clock.cancelled)
        columns: dict[str, list[Any]] = {name: [] for name in self.own_columns(sampler, task.code)}
        if times:
            columns["size"].append(sampler.n)
            columns["seconds_per_step"].append(float(np.median(times)))
            columns["steps_timed"].append(walk.steps_taken)
            columns["processor"].append(processor())
        return Computed(columns, walk.steps_taken, walk.seconds)

    def _burnt_in(self, task: Task, sampler: Sampler) -> list[Any]:
        """The state from which to time, reached by a random stream of its own."""
        warmer = sampler
        if self.burn_in_with:
            warmer = build(self.burn_in_with, (task.point.like or task.point).arguments, {})
        key = task.point.key(task.seed)[::-1].copy()
        walk = Walk(warmer, key, Schedule(self.burn_in), task.rows[:1], keep_states=True)
        return [warmer.decode(state) for chunk in walk for state in chunk.states]

    def _time_blocks(self, stopwatch: _Stopwatch, must_stop: Any) -> list[float]:
        """The seconds for a step in each block; nothing, if the task was stopped."""
        walk = stopwatch.walk
        blocks = min(max(self.steps // SHORTEST_BLOCK, 1), MAX_BLOCKS)
        times = []
        for block in range(1, blocks + 1):
            begin = walk.steps_taken
            end = self.steps * block // blocks
            seconds = 0.0
            while walk.steps_taken < end and not stopwatch.is_spent:
                seconds += stopwatch.time_some(end - walk.steps_taken)
                if must_stop():
                    return []
            if walk.steps_taken > begin:
                times.append(max(seconds, 0) / (walk.steps_taken - begin))
        return times

    def analyse(self, run: StoredRun) -> Findings:
        findings = Findings(run.points)
        rows = {point.id: row for point in run.points if (row := _over_repeats(run, point))}
        timed = [point for point in run.points if point.id in rows]
        if not timed:
            return findings
        processors = _processors(run)
        for title, points in curves(timed).items():
            sizes = np.array([rows[point.id]["size"] for point in points])
            times = np.array([rows[point.id]["us_per_step"] for point in points])
            curve = Curve(title, points[0], sizes, times, _fit(sizes, times))
            findings.details.append(curve)
            findings.notes += _note_on(curve)
            fit = curve.fit._asdict() if curve.fit else dict.fromkeys(Fit._fields)
            for point in points:
                row = rows[point.id]
                findings.add(point, row, row | fit | {"processor": processors})
        findings.notes.append(f"Times are in microseconds, on {processors}.")
        return findings


def _over_repeats(run: StoredRun, point: Point) -> Row | None:
    repeats = run.all_chains(point, ["size", "seconds_per_step"])[:, 0]
    if not len(repeats):
        return None
    times = 1e6 * repeats[:, 1]
    return {
        "size": int(repeats[0, 0]),
        "us_per_step": float(np.median(times)),
        "fastest_repeat": float(times.min()),
        "slowest_repeat": float(times.max()),
        "repeats": len(times),
    }


def _processors(run: StoredRun) -> str:
    batches = (batch for point in run.points for batch in run.batches(point, ["processor"]))
    return ", ".join(sorted({name for batch in batches for name in batch["processor"]}))


def _note_on(curve: Curve) -> list[str]:
    if curve.times.min() == 0:
        return [f"{curve.title}: too quick to time, so no slope. Raise steps."]
    if curve.fit is None:
        return []
    error = f" ± {curve.fit.slope_error:.1g}" if len(curve.sizes) > 2 else ""
    note = f"{curve.title}: log time against log size has the slope {curve.fit.slope:.2f}{error}"
    if curve.is_logarithmic:
        note += f", and doubling the size adds {curve.fit.us_per_doubling:.3f} µs"
    return [f"{note}."]
