"""Carrying out a plan: claim its folder, find what is missing, and have workers do that."""

import contextlib
import functools
import logging
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from pipeline.execution.dispatch import Dispatcher
from pipeline.execution.estimate import estimate_cost
from pipeline.execution.progress import Display, one_line_display
from pipeline.execution.workers import Workers
from pipeline.experiments.planning.merge import revised
from pipeline.experiments.planning.plan import Plan
from pipeline.store.claim import claim, sound_files, stored_manifest
from pipeline.store.data import Missing, count_rows, files_by_point, missing_rows
from pipeline.store.manifest import Manifest
from pipeline.store.origins import lacks_earlier_rows
from pipeline.store.shards import WHOLE, Shard
from samplers._engine import duration
from samplers._inputs import threads_for

MAX_LISTED = 20

log = logging.getLogger("pipeline")


@contextlib.contextmanager
def claim_for(
    plan: Plan, folder: Path, shard: Shard = WHOLE, fresh: bool = False
) -> Iterator[tuple[Manifest, Missing]]:
    """Hold a share of the plan's run, whose damaged files are set aside; say what it lacks."""
    while True:
        with claim(folder, functools.partial(revised, plan, folder), shard, fresh) as manifest:
            files = sound_files(folder, manifest, shard)
            missing = missing_rows(shard.rows(manifest.points), files)
            if not any(lacks_earlier_rows(point, missing) for point in manifest.points):
                yield manifest, missing
                return
        fresh = False  # the next claim hands the torn chains over to today's kernel


def complete(
    plan: Plan,
    folder: Path,
    workers: Callable[[], Workers],
    shard: Shard = WHOLE,
    fresh: bool = False,
    display: Display = one_line_display,
) -> None:
    with claim_for(plan, folder, shard, fresh) as (manifest, missing):
        for remark in _choices(manifest):
            log.info(remark)
        if not missing:
            return log.info(f"{plan.name}: nothing is missing.")
        log.info(f"{plan.name}: {count_rows(missing):,} rows to do, with seed {manifest.seed}.")
        ready, began = workers(), time.monotonic()
        Dispatcher(folder, manifest, plan, missing).run(ready, display)
        log.info(f"{plan.name}: sampled in {duration(time.monotonic() - began)}.")


def _choices(manifest: Manifest) -> list[str]:
    """What `auto` chose, which users should hear of."""
    chosen = [(p, p.chosen.partition(".")[2]) for p in manifest.points if p.chosen]
    return [f"{point}: auto picked {method}" for point, method in chosen[:MAX_LISTED]]


def dry_run(plan: Plan, folder: Path, workers: int | None, shard: Shard, fresh: bool) -> str:
    stored = stored_manifest(folder)
    manifest = revised(plan, folder, None if fresh else stored)
    missing = missing_rows(shard.rows(manifest.points), {} if fresh else files_by_point(folder))
    seconds, size = estimate_cost(manifest, plan, missing)
    cores, points = threads_for(workers), manifest.points
    lines = [
        f"{point}: {point.chains:,} chains of {point.schedule.last:,} steps"
        for point in points[:MAX_LISTED]
    ]
    if len(points) > MAX_LISTED:
        lines.append(f"... and {len(points) - MAX_LISTED:,} more")
    lines += [
        *_choices(manifest),
        f"points: {len(points):,}",
        f"chains: {sum(point.chains for point in points):,}",
        f"rows to do: {count_rows(missing):,}",
        f"estimated time: {duration(seconds / cores)} on {cores} cores like this machine's "
        f"({duration(seconds)} on one), plus start-up",
        f"estimated disk: {size / 1e6:,.2f} MB in {folder}",
    ]
    return "\n".join(lines)
