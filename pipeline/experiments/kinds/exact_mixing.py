"""`exact_mixing`: total variation distance and spectral gap, from the whole transition matrix."""

import time
from typing import Annotated, Any

import numpy as np

from pipeline.config.fields import between
from pipeline.experiments.base import Experiment, Findings, Variant
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from pipeline.usercode.code import Code
from samplers._engine import Sampler, Schedule
from samplers._estimates import distances, second_eigenvalue

RESOLUTION = 1e-13  # smaller distances are rounding error


class ExactMixing(Experiment):
    """Total variation distance and spectral gap, from the whole transition matrix."""

    chains: Annotated[int, between(1, 1)] = 1
    steps: Annotated[int, between(1, 10_000)]
    bounds: list[float] = []  # noqa: RUF012  # multiples of lambda^j to draw

    presentation_fields = {"bounds"}  # noqa: RUF012

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        sampler.check_transitions()
        return [Variant({}, 1, Schedule(0, 1, self.steps + 1))]

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        return {"distance": Column("double"), "gap": Column("double"), "orbits": Column("int64")}

    def compute(self, task: Task, clock: Clock) -> Computed:
        began = time.thread_time()
        matrix, start = task.point.build(task.code).transitions()
        distance = distances(matrix, start, self.steps)[task.rows.start : task.rows.stop]
        gap, orbits = 1 - second_eigenvalue(matrix), matrix.shape[0]
        columns = {
            "distance": distance,
            "gap": [gap] * len(distance),
            "orbits": [orbits] * len(distance),
        }
        return Computed(columns, self.steps, time.thread_time() - began)

    def analyse(self, run: StoredRun) -> Findings:
        findings = Findings(run.points)
        for point in run.points:
            for (rows,) in run.whole_chains(point, ["distance", "gap", "orbits"]):
                distance, gap = rows[:, 0], float(rows[0, 1])
                row: dict[str, Any] = {"orbits": int(rows[0, 2]), "gap": gap}
                for level in (0.25, 0.001):
                    below = np.flatnonzero(distance <= level)
                    row[f"steps_to_{level}"] = int(below[0]) if len(below) else None
                j = np.flatnonzero(distance > 1e3 * RESOLUTION)
                scaled = distance[j[j >= 4]] / (1 - gap) ** j[j >= 4]
                row["least_ratio"] = float(scaled.min()) if len(scaled) else None
                row["greatest_ratio"] = float(scaled.max()) if len(scaled) else None
                findings.add(
                    point, {"states" if k == "orbits" else k: v for k, v in row.items()}, row
                )
                findings.details.append((point, distance, gap))
        findings.notes.append(
            "Distances are in total variation, from the start. gap is 1 - lambda, for the second "
            "largest modulus lambda of an eigenvalue. Ratios are distance / lambda^j, for j >= 4."
        )
        return findings
