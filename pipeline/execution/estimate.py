"""What a run will cost, measured by trying its points briefly in this process."""

import dataclasses
import logging

from pipeline.errors import Failure
from pipeline.experiments.planning.plan import RunPlan
from pipeline.experiments.tasks import Outcome, TaskError, perform
from pipeline.store.data import Missing, parquet_bytes
from pipeline.store.failures import FailedPoint
from pipeline.store.manifest import Manifest

MAX_TRIALS = 24
TRIAL_SECONDS = 4.0  # for all the points together
LONGEST_TRIAL = 1.0  # seconds
BYTES_FOR_A_VALUE = 8  # where no row was reached to measure


def estimate_cost(manifest: Manifest, plan: RunPlan, missing: Missing) -> tuple[float, float]:
    """Seconds of one core, and bytes. With many points, an evenly spread few stand for all."""
    points = [point for point in manifest.points if point.id in missing]
    trials = min(len(points), MAX_TRIALS)
    seconds = size = 0.0
    failures = []
    for k in range(trials):
        point = points[(2 * k + 1) * len(points) // (2 * trials)]
        task = dataclasses.replace(
            plan.blank_task(manifest),
            point=point,
            rows=range(point.rows),
            seconds=min(LONGEST_TRIAL, TRIAL_SECONDS / trials),
            trial=True,
        )
        outcome = perform(task)
        if isinstance(outcome, TaskError):
            failures.append(FailedPoint(point, *outcome))
            continue
        rate = outcome.elapsed / max(outcome.steps, outcome.table.num_rows, 1)
        seconds += rate * sum(map(point.schedule.steps_in, missing[point.id]))
        size += _bytes_for(sum(map(len, missing[point.id])), outcome)
    if failures and len(failures) == trials:
        raise Failure(str(failures[0]))
    for failed in failures:
        logging.getLogger("pipeline").warning(f"This point fails, and is not counted: {failed}")
    points_for_a_trial = len(points) / max(trials, 1)
    return seconds * points_for_a_trial, size * points_for_a_trial


def _bytes_for(rows: int, trial: Outcome) -> float:
    table = trial.table
    empty = len(parquet_bytes(table[:0], trial.cost))
    if table.num_rows:  # a few rows are mostly overhead, which their size in memory leaves out
        per_row = min(len(parquet_bytes(table, trial.cost)) - empty, table.nbytes) / table.num_rows
    else:
        per_row = BYTES_FOR_A_VALUE * table.num_columns
    return 2 * empty + rows * per_row
