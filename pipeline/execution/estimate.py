"""What a run will cost, measured by trying its points briefly in this process."""

import dataclasses

from pipeline.experiments.planning.plan import Plan
from pipeline.experiments.tasks import Outcome, perform
from pipeline.store.data import Missing, parquet_bytes
from pipeline.store.manifest import Manifest

MAX_TRIALS = 24
TRIAL_SECONDS = 4.0  # for all the points together


def estimate_cost(manifest: Manifest, plan: Plan, missing: Missing) -> tuple[float, float]:
    """Seconds of one core, and bytes. With many points, an evenly spread few stand for all."""
    points = [point for point in manifest.points if point.id in missing]
    trials = min(len(points), MAX_TRIALS)
    seconds = size = 0.0
    for k in range(trials):
        point = points[(2 * k + 1) * len(points) // (2 * trials)]
        task = dataclasses.replace(
            plan.blank_task(manifest),
            point=point,
            rows=range(point.rows),
            seconds=min(1.0, TRIAL_SECONDS / trials),
            trial=True,
        )
        outcome = perform(task)
        rate = outcome.elapsed / max(outcome.steps, outcome.table.num_rows, 1)
        seconds += rate * sum(map(point.schedule.steps_in, missing[point.id]))
        size += _bytes_for(sum(map(len, missing[point.id])), outcome)
    return seconds * len(points) / max(trials, 1), size * len(points) / max(trials, 1)


def _bytes_for(rows: int, trial: Outcome) -> float:
    table = trial.table
    empty = len(parquet_bytes(table[:0], trial.cost))
    if table.num_rows:  # a few rows are mostly overhead, which their size in memory leaves out
        per_row = min(len(parquet_bytes(table, trial.cost)) - empty, table.nbytes) / table.num_rows
    else:
        per_row = 8 * table.num_columns
    return 2 * empty + rows * per_row
