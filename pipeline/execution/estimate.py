"""What a run will cost, measured by trying its points briefly in this process."""

import dataclasses

from pipeline.execution.progress import steps_in
from pipeline.store.data import parquet_bytes
from pipeline.store.manifest import Manifest
from pipeline.tasks import perform
from pipeline.user_code import Code

MOST_TRIALS = 24
TRIAL_SECONDS = 4.0  # for all the points together


def estimate(
    manifest: Manifest, code: Code, missing: dict[str, list[range]]
) -> tuple[float, float]:
    """Seconds of one core, and bytes. With many points, an evenly spread few stand for all."""
    points = [point for point in manifest.points if point.id in missing]
    trials = min(len(points), MOST_TRIALS)
    seconds = size = 0.0
    for k in range(trials):
        point = points[(2 * k + 1) * len(points) // (2 * trials)]
        task = dataclasses.replace(
            manifest.blank_task(code),
            point=point,
            rows=range(point.rows),
            seconds=min(1.0, TRIAL_SECONDS / trials),
            trial=True,
        )
        outcome = perform(task)
        rate = outcome.elapsed / max(outcome.steps, outcome.table.num_rows, 1)
        seconds += rate * sum(steps_in(point, rows) for rows in missing[point.id])
        tried, wanted = outcome.table.num_rows, sum(map(len, missing[point.id]))
        empty = len(parquet_bytes(outcome._replace(table=outcome.table[:0])))
        per_row = (len(parquet_bytes(outcome)) - empty) / tried if tried else 8 * len(task.schema)
        size += 2 * empty + wanted * min(
            per_row, outcome.table.nbytes / tried if tried else per_row
        )
    return seconds * len(points) / max(trials, 1), size * len(points) / max(trials, 1)
