"""Carrying out a plan: claim its folder, find what is missing, and have workers do that."""

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.execution.placement import Placement
from pipeline.plan import Plan
from pipeline.store.claim import claim, reconcile, sound_files
from pipeline.store.data import count_rows, files_by_point, missing_rows
from pipeline.store.shards import WHOLE, Shard
from pipeline.terminal import duration, say
from samplers._core.resources import allocated_cores

if TYPE_CHECKING:
    from pipeline.execution.workers import Workers

MAX_LISTED = 20


@contextlib.contextmanager
def workers_on_demand(placement: Placement) -> Iterator[Callable[[], "Workers"]]:
    """A function that gives the one cluster, which starts only if there is work for it."""
    with contextlib.ExitStack() as stack:
        started: list[Workers] = []

        def workers() -> "Workers":
            if not started:
                from pipeline.execution.workers import connect

                started.append(stack.enter_context(connect(placement)))
            return started[0]

        yield workers


def complete(
    plan: Plan,
    folder: Path,
    workers: Callable[[], "Workers"],
    shard: Shard = WHOLE,
    fresh: bool = False,
) -> None:
    with claim(plan, folder, shard, fresh) as manifest:
        for remark in plan.remarks[:MAX_LISTED]:
            say(remark)
        missing = missing_rows(shard.rows(manifest.points), sound_files(folder, manifest, shard))
        if not missing:
            say(f"{plan.name}: nothing is missing.")
            return
        from pipeline.execution.dispatch import Dispatcher

        say(f"{plan.name}: {count_rows(missing):,} rows to do, with seed {manifest.seed}.")
        ready, began = workers(), time.monotonic()
        Dispatcher(folder, manifest, plan.code, missing).run(ready)
        say(f"{plan.name}: sampled in {duration(time.monotonic() - began)}.")


def dry_run(plan: Plan, folder: Path, placement: Placement, shard: Shard, fresh: bool) -> str:
    from pipeline.execution.estimate import estimate_cost

    manifest = reconcile(plan, folder, fresh)[1]
    missing = missing_rows(shard.rows(manifest.points), {} if fresh else files_by_point(folder))
    seconds, size = estimate_cost(manifest, plan.code, missing)
    cores, points = placement.workers or allocated_cores(), manifest.points
    lines = [
        f"{point}: {point.chains:,} chains of {point.schedule.last:,} steps"
        for point in points[:MAX_LISTED]
    ]
    if len(points) > MAX_LISTED:
        lines.append(f"... and {len(points) - MAX_LISTED:,} more")
    lines += plan.remarks[:MAX_LISTED]
    lines += [
        f"points: {len(points):,}",
        f"chains: {sum(point.chains for point in points):,}",
        f"rows to do: {count_rows(missing):,}",
        f"estimated time: {duration(seconds / cores)} on {cores} cores like this machine's "
        f"({duration(seconds)} on one), plus start-up",
        f"estimated disk: {size / 1e6:,.2f} MB in {folder}",
    ]
    return "\n".join(lines)
