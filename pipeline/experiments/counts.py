"""`counts`: the number of orbits, as a product of stages that all run in parallel.

A row is a block of one stage's steps, and holds the sum of their weights.
"""

import math
from typing import TYPE_CHECKING, Annotated

import numpy as np

from pipeline.config.fields import between
from pipeline.experiments.base import Column, Experiment, Figures, Findings, Variant, walk_task
from pipeline.experiments.series import axis_of, curves
from pipeline.points import Point
from pipeline.tasks import Clock, Computed, Task
from pipeline.user_code import Code
from samplers._core import counting
from samplers._core.sampler import Sampler

if TYPE_CHECKING:
    from pipeline.store.run import StoredRun


class Counts(Experiment):
    """The number of orbits, with its error."""

    chains: Annotated[int, between(1, 1000)] = 4
    steps: Annotated[int, between(25)]

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        return [
            Variant({"stage": k}, self.chains, counting.stage_schedule(stage, self.steps))
            for k, stage in enumerate(sampler.counting_stages)
        ]

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        return {"weight_sum": Column("double"), "log_scale": Column("double")}

    def compute(self, task: Task, clock: Clock) -> Computed:
        stage = task.point.build(task.code).counting_stages[task.point.variant["stage"]]
        computed = walk_task(task, clock, stage.sampler, summed=[counting.WEIGHT])
        computed.columns["log_scale"] = np.full_like(
            computed.columns["weight_sum"], stage.sampler.log_scale
        )
        return computed

    def analyse(self, run: "StoredRun") -> Findings:
        findings, staged = Findings(run.points), dict[str, list[Point]]()
        for point in run.points:
            staged.setdefault(repr(point.description), []).append(point)
        for points in staged.values():
            factors, stages = [], points[0].known_sampler().counting_stages
            for point in points:
                if len(blocks := run.all_chains(point, ["weight_sum", "log_scale"])):
                    # The stored scale rules: a later release might choose another.
                    sums, log_scale = blocks[:, :, 0], blocks[0, 0, 1]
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

    def draw(self, run: "StoredRun", findings: Findings) -> Figures:
        from pipeline.figures import style

        if not findings.details:
            return {}
        points, counts = [p for p, _ in findings.details], {p.id: c for p, c in findings.details}
        axis, (figure, (sizes, errors)) = axis_of(points), style.flowing_panels(2)
        looks = style.looks()
        for k, (title, members) in enumerate(curves(points).items()):
            look = next(looks)
            x = [point.columns[axis] if axis else k + 1 for point in members]
            found = [counts[point.id] for point in members]
            sizes.plot(
                x, [c.log_value / math.log(10) for c in found], label=style.plain(title), **look
            )
            errors.plot(x, [100 * c.relative_error for c in found], **look)
        for ax, label in ((sizes, "log₁₀ of the number of orbits"), (errors, "standard error (%)")):
            ax.locator_params(axis="x", integer=True)
            ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
            style.label(ax, axis or "point", label)
        style.shared_legend(figure)
        return {run.manifest.name: figure}
