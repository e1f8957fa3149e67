"""Carrying out a plan: claim its folder, find what is missing, and have workers do that."""

import contextlib
import functools
import logging
from collections.abc import Callable, Iterator
from pathlib import Path

from pipeline.execution.dispatch.watch import Workers
from pipeline.execution.estimate import estimate_cost
from pipeline.experiments.planning.merge import revised
from pipeline.experiments.planning.plan import RunPlan
from pipeline.runs.old_defaults import too_few_steps
from pipeline.runs.recomputing import bring_up_to_date, pending_change
from pipeline.runs.sampling import PointsFailed, Sampling
from pipeline.store.claim import claim, sound_files, stored_manifest
from pipeline.store.data import Missing, count_rows, files_by_point, missing_rows
from pipeline.store.failures import forget_failures
from pipeline.store.manifest import Manifest
from pipeline.store.origins import lacks_earlier_rows
from pipeline.store.shards import WHOLE, Shard
from samplers._engine import duration
from samplers._inputs import counted, threads_for

MAX_LISTED = 20

log = logging.getLogger("pipeline")


@contextlib.contextmanager
def claim_for(
    plan: RunPlan, folder: Path, shard: Shard = WHOLE, fresh: bool = False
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
    plan: RunPlan,
    folder: Path,
    workers: Callable[[], Workers],
    shard: Shard = WHOLE,
    fresh: bool = False,
    logged: bool = True,
) -> None:
    """If points fail, raises `PointsFailed` once the others are done.

    If `logged`, progress is also written where there is no terminal.
    """
    if shard == WHOLE and not fresh:
        bring_up_to_date(plan, folder, workers, logged)
    with claim_for(plan, folder, shard, fresh) as (manifest, missing):
        for remark in _choices(manifest):
            log.info(remark)
        for remark in too_few_steps(manifest, plan.config, plan.points) + _doubts(plan, folder):
            log.warning(remark)
        work = Sampling(folder, plan.blank_task(manifest), logged)
        if missing:
            rows = counted(count_rows(missing), "row")
            log.info(f"{plan.name}: {rows} to do, with seed {manifest.seed}.")
            seconds = work.run(plan.name, manifest.points, missing, workers())
            log.info(f"{plan.name}: sampled in {duration(seconds)}.")
        else:
            log.info(f"{plan.name}: nothing is missing.")
        if shard == WHOLE and not work.stopped_early:
            forget_failures(folder, except_for=list(work.failures.values()))
        if work.failures:
            outcome = "Finished work is stored, and a rerun tries these again:"
            raise PointsFailed(work.failures_in_words(manifest.points, outcome))


def _doubts(plan: RunPlan, folder: Path) -> list[str]:
    """Rows are never reused in silence if their code could have been edited unseen."""
    doubts = [f"{home}: {source.doubt}" for home, source in plan.code.items() if source.doubt]
    if not doubts or not files_by_point(folder):
        return []
    advice = "The stored rows are reused: after such an edit, start afresh."
    return [f"{doubt}. {advice}" for doubt in doubts]


def _choices(manifest: Manifest) -> list[str]:
    """What `auto` chose, which users should hear of."""
    chosen = [(p, p.chosen.partition(".")[2]) for p in manifest.points if p.chosen]
    return [f"{point}: auto picked {method}" for point, method in chosen[:MAX_LISTED]]


def dry_run(plan: RunPlan, folder: Path, workers: int | None, shard: Shard, fresh: bool) -> str:
    stored = stored_manifest(folder)
    files = files_by_point(folder)
    if fresh:
        stored = None
        files = {}
    change = pending_change(plan, folder, stored) if shard == WHOLE else None
    manifest = revised(plan, folder, change.applied() if change else stored)
    missing = missing_rows(shard.rows(manifest.points), files)
    lines = _points_in_words(manifest) + too_few_steps(manifest, plan.config, plan.points)
    lines.append(f"rows to do: {count_rows(missing):,}")
    if change:
        again = {found.point.id: found.rows for found in change.recomputations(files)}
        lines.append(f"rows to make again: {count_rows(again):,}, because {change}")
        missing = {id: missing.get(id, []) + again.get(id, []) for id in missing | again}
    seconds, size = estimate_cost(manifest, plan, missing)
    cores = threads_for(workers)
    lines += [
        f"estimated time: {duration(seconds / cores)} on {counted(cores, 'core')} like this "
        f"machine's ({duration(seconds)} on one), plus start-up",
        f"estimated disk: {size / 1e6:,.2f} MB in {folder}",
    ]
    return "\n".join(lines)


def _points_in_words(manifest: Manifest) -> list[str]:
    points = manifest.points
    lines = [
        f"{point}: {counted(point.chains, 'chain')} of {counted(point.schedule.last, 'step')}"
        for point in points[:MAX_LISTED]
    ]
    if len(points) > MAX_LISTED:
        lines.append(f"... and {len(points) - MAX_LISTED:,} more")
    return [
        *lines,
        *_choices(manifest),
        f"points: {len(points):,}",
        f"chains: {sum(point.chains for point in points):,}",
    ]
