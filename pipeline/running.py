"""Carrying out a plan: claim its folder, find what is missing, and have workers do that."""

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.execution.placement import Placement, allocated_cores
from pipeline.plan import Plan
from pipeline.store.claim import claim, missing_rows, reconcile
from pipeline.store.data import gaps, pieces_by_point
from pipeline.store.shards import WHOLE, Shard
from pipeline.terminal import duration, say

if TYPE_CHECKING:
    from pipeline.execution.workers import Workers

MOST_LISTED = 20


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
        for remark in plan.remarks[:MOST_LISTED]:
            say(remark)
        if not (missing := missing_rows(folder, manifest, shard)):
            say(f"{plan.name}: nothing is missing.")
            return
        from pipeline.execution.dispatch import Dispatcher

        rows = sum(len(gap) for left in missing.values() for gap in left)
        say(f"{plan.name}: {rows:,} rows to do, with seed {manifest.seed}.")
        ready, began = workers(), time.monotonic()
        Dispatcher(folder, manifest, plan.code, missing).run(ready)
        say(f"{plan.name}: sampled in {duration(time.monotonic() - began)}.")


def dry_run(plan: Plan, folder: Path, placement: Placement, shard: Shard, fresh: bool) -> str:
    from pipeline.execution.estimate import estimate

    manifest = reconcile(plan, folder, fresh)[1]
    pieces = {} if fresh else pieces_by_point(folder)
    shares = shard.rows(manifest.points).items()
    missing = {id: left for id, rows in shares if (left := list(gaps(rows, pieces.get(id, []))))}
    seconds, size = estimate(manifest, plan.code, missing)
    cores, points = placement.workers or allocated_cores(), manifest.points
    lines = [
        f"{point}: {point.chains:,} chains of {point.schedule.last:,} steps"
        for point in points[:MOST_LISTED]
    ]
    if len(points) > MOST_LISTED:
        lines.append(f"... and {len(points) - MOST_LISTED:,} more")
    lines += plan.remarks[:MOST_LISTED]
    lines += [
        f"points: {len(points):,}",
        f"chains: {sum(point.chains for point in points):,}",
        f"rows to do: {sum(len(gap) for left in missing.values() for gap in left):,}",
        f"estimated time: {duration(seconds / cores)} on {cores} cores like this machine's "
        f"({duration(seconds)} on one), plus start-up",
        f"estimated disk: {size / 1e6:,.2f} MB in {folder}",
    ]
    return "\n".join(lines)
