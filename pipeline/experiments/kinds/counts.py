"""`counts`: the number of orbits, as a product of stages that all run in parallel.

A row is a block of one stage's steps, and holds the sum of their weights.
"""

from collections.abc import Hashable
from typing import Annotated, Any

import numpy as np

from pipeline.config.fields import between
from pipeline.config.points import Point
from pipeline.experiments.base import Experiment, Findings, Variant, walk_task
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from pipeline.usercode.code import Code
from samplers._engine import Sampler, StagedCount


class Counts(Experiment):
    """The number of tables or of conjugacy classes, with its error."""

    chains: Annotated[int, between(1, 1000)] = 4
    steps: Annotated[int, between(25)]

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        schedules = StagedCount(sampler).schedules(self.steps)
        return [Variant({"stage": k}, self.chains, each) for k, each in enumerate(schedules)]

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        return {"weight_sum": Column("double"), "log_scale": Column("double")}

    def sampler_at(self, point: Point, code: Code) -> Sampler:
        return point.build(code).counting_stages[point.variant["stage"]].sampler

    def compute(self, task: Task, clock: Clock) -> Computed:
        sampler = self.sampler_at(task.point, task.code)
        computed = walk_task(task, clock, sampler, summed=[StagedCount.weight])
        weights = computed.columns["weight_sum"]
        computed.columns["log_scale"] = np.full_like(weights, sampler.log_scale)
        return computed

    def analyse(self, run: StoredRun) -> Findings:
        findings = Findings(run.points)
        stages_of: dict[Hashable, list[Point]] = {}
        for point in run.points:
            stages_of.setdefault(point.setting, []).append(point)
        for points in stages_of.values():
            count = _estimate(run, points)
            if count is None:
                continue
            printed = {
                "count": f"{count:.6g}",
                "relative_error": count.relative_error,
                "log_value": count.log_value,
                "converged": count.converged,
            }
            in_full = printed | {"value": count.value, "standard_error": count.standard_error}
            findings.add(points[0], printed, in_full)
            findings.details.append((points[0], count))
            findings.converged &= count.converged
        if not findings.converged:
            findings.notes.append("A count that has not converged needs more steps.")
        return findings


def _estimate(run: StoredRun, points: list[Point]) -> Any:
    """Of one count, from the points of its stages. None while a stage has no whole chain."""
    observed = {}
    for point in points:
        blocks = run.all_chains(point, ["weight_sum", "log_scale"])
        if len(blocks):
            sums, log_scales = np.moveaxis(blocks, 2, 0)
            observed[point.variant["stage"]] = sums, log_scales, point.schedule.thin
    return StagedCount(points[0].known_sampler()).estimate(observed)
