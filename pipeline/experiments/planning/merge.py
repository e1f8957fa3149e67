"""What a plan adds to a stored run, and the changes that are refused."""

import contextlib
import dataclasses
import platform
import secrets
from collections.abc import Iterator
from pathlib import Path

from pipeline.config.document import BadKey
from pipeline.config.points import Point
from pipeline.experiments.base import Experiment
from pipeline.experiments.kinds.registry import experiment_of
from pipeline.experiments.planning.changes import change_of
from pipeline.experiments.planning.plan import RunPlan
from pipeline.experiments.tasks import source_digest
from pipeline.store.data import DataFile, files_by_point, gaps
from pipeline.store.manifest import Manifest, installed_version
from pipeline.store.origins import handed_over
from pipeline.usercode.code import digests

LIBRARIES = ("burnside", "numpy", "numba", "scipy", "dask", "distributed", "pyarrow")
SEED_BITS = 48  # of a drawn seed, which any reader of JSON then holds exactly


@contextlib.contextmanager
def refusing(plan: RunPlan, folder: Path) -> Iterator[None]:
    """Turn a key that does not fit the stored run into an error, with the two ways out."""
    try:
        yield
    except BadKey as bad:
        out, fresh = ("out=", "fresh=True") if plan.document.from_python else ("--out", "--fresh")
        advice = f"Choose another {out} than {folder}, or add {fresh} to move the old run aside"
        raise plan.document.error(bad.key, f"{bad.problem}. {advice}") from None


def revised(plan: RunPlan, folder: Path, stored: Manifest | None) -> Manifest:
    """The manifest that the plan would leave in the folder. Writes nothing."""
    if stored is None:
        return _new_manifest(plan)
    with refusing(plan, folder):
        change = change_of(plan, stored)
        if not change.needs_all_rows:
            return _merged(stored, plan, files_by_point(folder))
        _merged(change.applied(), plan, files_by_point(folder))  # any other refusal comes first
        how = "`burnside run` without --shard makes the rows again, and goes on if they agree"
        raise BadKey(change.key, f"{change}. {how}")


def _new_manifest(plan: RunPlan) -> Manifest:
    versions = {"python": platform.python_version(), "fingerprint": source_digest()}
    versions |= {library: installed_version(library) for library in LIBRARIES}
    return Manifest(
        name=plan.name,
        config=plan.config.model_dump(),
        seed=secrets.randbits(SEED_BITS) if plan.config.seed is None else plan.config.seed,
        points=plan.points,
        columns=plan.columns,
        user_code=digests(plan.code),
        command=plan.command,
        versions=versions,
    )


def _merged(stored: Manifest, plan: RunPlan, files: dict[str, list[DataFile]]) -> Manifest:
    """The stored run with the plan's points and chains added; `stored` itself if nothing changes.

    Finished chains always stay. Unfinished ones that the plan no longer asks for are not pursued.
    """
    new = _new_manifest(plan)
    before = experiment_of(stored)
    swept = before.swept() | plan.config.swept()
    _check_fields(stored, before, plan.config)
    _check_fixed_parameters(stored, new, (before.params.keys() | plan.config.params.keys()) - swept)
    _check_columns(stored, plan, swept)
    asked = {point.id: point for point in plan.points}
    points = [
        _extended(point, asked.pop(point.id, None), files.get(point.id, []), plan)
        for point in stored.points
    ]
    points = [point for point in [*points, *asked.values()] if point.chains or point.id in files]
    user_code = stored.user_code | new.user_code
    is_same = points == stored.points and user_code == stored.user_code
    if is_same and plan.config.presentation() == before.presentation():
        return stored
    return dataclasses.replace(
        new, seed=stored.seed, points=points, columns=stored.columns, user_code=user_code
    )


def _extended(old: Point, asked: Point | None, files: list[DataFile], plan: RunPlan) -> Point:
    """A point keeps its schedule and the method that `auto` chose, so its chains are all alike."""
    first_gap = next(gaps(range(old.rows), files), None)
    finished = old.chains if first_gap is None else first_gap.start // old.schedule.rows
    if asked is None:
        return dataclasses.replace(old, chains=finished)
    # With the same id, arguments can differ only in a file's content, or as the kind chose them.
    shared = old.arguments.keys() & asked.arguments.keys()
    for name in shared - plan.config.preferred_params.keys():
        if old.arguments[name] != asked.arguments[name]:
            raise BadKey(("params", name), f"{asked.columns[name]} has changed since it was stored")
    if asked.chains <= finished:
        return dataclasses.replace(old, chains=finished)
    point = dataclasses.replace(old, chains=asked.chains, chosen=old.chosen or asked.chosen)
    return handed_over(point, files, plan.config.sampler_at(point, plan.code).stream_version)


def _differs(key: tuple[str, ...], old: object, new: object) -> BadKey:
    return BadKey(key, f"is {new}, but the stored run has {old}")


def _check_fields(stored: Manifest, before: Experiment, config: Experiment) -> None:
    old_meaning = before.meaning()
    for key, value in config.meaning().items():
        if old_meaning.get(key) != value:
            raise _differs((key,), old_meaning.get(key), value)
    if config.seed not in (None, stored.seed):
        raise _differs(("seed",), stored.seed, config.seed)


def _check_fixed_parameters(stored: Manifest, new: Manifest, names: set[str]) -> None:
    for name in names:
        had = {point.columns.get(name) for point in stored.points}
        has = {point.columns.get(name) for point in new.points}
        if not has <= had:
            raise _differs(("params", name), ", ".join(map(str, had)), ", ".join(map(str, has)))


def _check_columns(stored: Manifest, plan: RunPlan, swept: set[str]) -> None:
    for name, column in plan.columns.items():
        old = stored.columns.get(name)
        if old is None:
            fits = name in plan.config.later_columns
        else:
            fits = old.type == column.type or (old.type, column.type) == ("double", "int64")
        if not fits:
            key = "sweep" if name in swept else "sampler"
            problem = f"needs a column {name} of type {column.type}, which the stored rows lack"
            raise BadKey((key,), problem)
