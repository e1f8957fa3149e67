"""`timings`: what a step costs, against the size of the problem.

Each chain is one repeat. It is timed in processor time, which leaves out time given to other
processes, and in up to ten blocks of which the median counts. Repeats of a point are spread over
the run, and the summary takes their median. The fastest would depend on which points met a quiet
spell.
"""

import math
import platform
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from pipeline.config.document import BadKey
from pipeline.config.fields import Positive, Steps, between
from pipeline.config.points import Point, build, maker_of
from pipeline.errors import BadInput
from pipeline.experiments.base import Experiment, Findings, Variant
from pipeline.experiments.series import curves
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from pipeline.text import Row
from pipeline.usercode.code import Code
from samplers._engine import Sampler, Schedule, Walk
from samplers._jit import Floats

MAX_BLOCKS = 10
SHORTEST_BLOCK = 100  # steps: fewer can be lost in the jitter of the 10 µs that a call costs


class Curve(NamedTuple):
    title: str
    first: Point
    size: Floats
    time: Floats
    fit: Row


def _fit(size: Floats, time: Floats) -> Row:
    if not (size.min() > 0 and time.min() > 0 and size.max() > size.min()):
        return dict.fromkeys(["slope", "slope_error", "us_per_doubling"])
    x, y = (values - values.mean() for values in (np.log(size), np.log(time)))
    slope = float(x @ y / (x @ x))
    error = math.sqrt(np.sum((y - slope * x) ** 2) / max(len(x) - 2, 1) / (x @ x))
    per_doubling = float(np.polyfit(np.log2(size), time, 1)[0])
    return {"slope": slope, "slope_error": error, "us_per_doubling": per_doubling}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


def _timed(walk: Walk, budget: int) -> float:
    before = walk.seconds
    walk.advance(budget)
    return walk.seconds - before


class Timings(Experiment):
    """The cost of a step against the size of the problem."""

    chains: Annotated[int, between(1, 1000)] = 5
    steps: Positive
    seconds: Annotated[float, Field(gt=0)] | None = None  # a repeat that is this slow stops early
    burn_in: Steps = 0
    burn_in_with: str | None = None  # a sampler of the same family that mixes faster

    presentation_fields = {"seconds"}  # noqa: RUF012  # each row says how long it was timed

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        if self.burn_in_with:
            try:
                maker_of(self.burn_in_with, {})
            except (BadInput, KeyError) as error:
                raise BadKey(("burn_in_with",), str(error)) from None
            if len({name.partition(".")[0] for name in (self.burn_in_with, *self.sampler)}) > 1:
                raise BadKey(("burn_in_with",), "must be of the same family as every sampler")
        return [Variant({}, self.chains, Schedule(self.steps))]

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        columns = {
            "size": Column("int64", sampler.n_label),
            "seconds_per_step": Column("double"),
        }
        return columns | {"steps_timed": Column("int64"), "processor": Column("string")}

    def compute(self, task: Task, clock: Clock) -> Computed:
        """One repeat, however long: timings are not checkpointed."""
        point, chain = task.point, task.rows[:1]
        sampler, key = point.build(task.code), point.key(task.seed)
        warmer = build(self.burn_in_with, point.arguments, {}) if self.burn_in_with else sampler
        burn_in = Walk(warmer, key[::-1].copy(), Schedule(self.burn_in), chain, keep_states=True)
        starts = [warmer.decode(state) for chunk in burn_in for state in chunk.states]
        walk = Walk(sampler, key, point.schedule, chain, starts=starts)
        walk.advance(1)  # the start
        overhead = min(_timed(walk, 0) for _ in range(10))  # of calling the kernel at all
        times, names = [], self.own_columns(sampler, task.code)

        def is_spent() -> bool:
            return bool(self.seconds and walk.steps_taken and walk.seconds >= self.seconds)

        clock.start()
        call_seconds = min(0.5, (self.seconds or math.inf) / 10)
        blocks = min(max(self.steps // SHORTEST_BLOCK, 1), MAX_BLOCKS)
        for end in (self.steps * block // blocks for block in range(1, blocks + 1)):
            begin, seconds = walk.steps_taken, 0.0
            while walk.steps_taken < end and not is_spent():
                # Until a step's cost is known, few are risked: one may take a second.
                affordable = walk.steps_taken * min(10, call_seconds / max(walk.seconds, 1e-9))
                budget = min(end - walk.steps_taken, 1 + int(affordable))
                seconds += _timed(walk, budget) - overhead
                if clock.is_up() if task.trial else clock.cancelled():
                    return Computed({name: [] for name in names}, walk.steps_taken, walk.seconds)
            if walk.steps_taken > begin:
                times.append(max(seconds, 0) / (walk.steps_taken - begin))
        row = sampler.n, float(np.median(times)), walk.steps_taken, processor()
        columns = {k: [v] for k, v in zip(names, row, strict=True)}
        return Computed(columns, walk.steps_taken, walk.seconds)

    def analyse(self, run: StoredRun) -> Findings:
        findings, rows, processors = Findings(run.points), {}, set()
        for point in run.points:
            if len(repeats := run.all_chains(point, ["size", "seconds_per_step"])[:, 0]):
                times = 1e6 * repeats[:, 1]
                rows[point.id] = {
                    "size": int(repeats[0, 0]),
                    "us_per_step": float(np.median(times)),
                    "fastest_repeat": float(times.min()),
                    "slowest_repeat": float(times.max()),
                    "repeats": len(times),
                }
                processors |= {x for b in run.batches(point, ["processor"]) for x in b["processor"]}
        timed = [point for point in run.points if point.id in rows]
        for title, members in curves(timed).items() if timed else ():
            size, time = (
                np.array([rows[p.id][k] for p in members]) for k in ("size", "us_per_step")
            )
            fit = _fit(size, time)
            if time.min() == 0:
                findings.notes.append(f"{title}: too quick to time, so no slope. Raise steps.")
            findings.details.append(Curve(title, members[0], size, time, fit))
            for point in members:
                known = {"processor": ", ".join(sorted(processors))}
                findings.add(point, rows[point.id] | fit, rows[point.id] | fit | known)
        findings.notes.append(
            f"Timed on: {', '.join(sorted(processors))}. slope is fitted to log time against log "
            "size, and us_per_doubling to time against log size."
        )
        return findings
