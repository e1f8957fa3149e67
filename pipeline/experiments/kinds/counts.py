"""`counts`: the number of orbits, as a product of stages that all run in parallel.

A row is a block of one stage's steps, and holds the sum of their weights.
"""

from typing import Annotated

import numpy as np

from pipeline.config.fields import between
from pipeline.config.points import Point
from pipeline.experiments.base import Experiment, Findings, Variant, walk_task
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from pipeline.usercode.code import Code
from samplers._engine import Sampler, counting


class Counts(Experiment):
    """The number of tables or of conjugacy classes, with its error."""

    chains: Annotated[int, between(1, 1000)] = 4
    steps: Annotated[int, between(25)]

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        return [
            Variant({"stage": k}, self.chains, counting.stage_schedule(stage, self.steps))
            for k, stage in enumerate(sampler.counting_stages)
        ]

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        return {"weight_sum": Column("double"), "log_scale": Column("double")}

    def sampler_at(self, point: Point, code: Code) -> Sampler:
        return point.build(code).counting_stages[point.variant["stage"]].sampler

    def compute(self, task: Task, clock: Clock) -> Computed:
        sampler = self.sampler_at(task.point, task.code)
        computed = walk_task(task, clock, sampler, summed=[counting.WEIGHT])
        weights = computed.columns["weight_sum"]
        computed.columns["log_scale"] = np.full_like(weights, sampler.log_scale)
        return computed

    def analyse(self, run: StoredRun) -> Findings:
        findings, staged = Findings(run.points), dict[str, list[Point]]()
        for point in run.points:
            staged.setdefault(repr(point.description), []).append(point)
        for points in staged.values():
            factors, stages = [], points[0].known_sampler().counting_stages
            for point in points:
                if len(blocks := run.all_chains(point, ["weight_sum", "log_scale"])):
                    # Chains from different releases may have different scales.
                    log_scale = blocks[:, :, 1].max()
                    sums = blocks[:, :, 0] * np.exp(blocks[:, :, 1] - log_scale)
                    stage = stages[point.variant["stage"]]
                    factors.append(counting.factor(stage, sums, point.schedule.thin, log_scale))
            if len(factors) < len(stages):
                continue
            count = counting.product(factors)
            row = {"count": str(count).split()[0], "relative_error": count.relative_error}
            row |= {"log_value": count.log_value, "converged": count.converged}
            more = {"value": count.value, "standard_error": count.standard_error}
            findings.add(points[0], row, row | more)
            findings.details.append((points[0], count))
            findings.converged &= count.converged
        if not findings.converged:
            findings.notes.append("A count that has not converged needs more steps.")
        return findings
