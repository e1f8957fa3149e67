"""What a plan adds to a stored run, and the changes that are refused."""

import dataclasses
import platform
import secrets
from pathlib import Path

from pipeline.config.document import BadKey
from pipeline.config.points import Point
from pipeline.experiments.base import Experiment
from pipeline.experiments.kinds.registry import experiment_of
from pipeline.experiments.planning.plan import Plan
from pipeline.experiments.tasks import fingerprint
from pipeline.store.data import DataFile, files_by_point, gaps
from pipeline.store.manifest import Manifest, installed_version
from pipeline.store.origins import handed_over
from pipeline.usercode.code import digests

LIBRARIES = ("burnside", "numpy", "numba", "scipy", "dask", "distributed", "pyarrow")


def revised(plan: Plan, folder: Path, stored: Manifest | None) -> Manifest:
    """The manifest that the plan would leave in the folder. Writes nothing."""
    if stored is None:
        return _new_manifest(plan)
    try:
        return _merged(stored, plan, files_by_point(folder))
    except BadKey as bad:
        out, fresh = ("out=", "fresh=True") if plan.document.from_python else ("--out", "--fresh")
        advice = f"Choose another {out} than {folder}, or add {fresh} to move the old run aside"
        raise plan.document.error(bad.key, f"{bad.problem}. {advice}") from None


def _new_manifest(plan: Plan) -> Manifest:
    seed = secrets.randbits(48) if plan.config.seed is None else plan.config.seed
    versions = {"python": platform.python_version(), "fingerprint": fingerprint()}
    versions |= {library: installed_version(library) for library in LIBRARIES}
    return Manifest(
        plan.name, plan.config.model_dump(), seed, plan.points, plan.columns, digests(plan.code),
        plan.command, versions,
    )  # fmt: skip


def _merged(stored: Manifest, plan: Plan, files: dict[str, list[DataFile]]) -> Manifest:
    """The stored run with the plan's points and chains added; `stored` itself if nothing changes.

    Finished chains always stay. Unfinished ones that the plan no longer asks for are not pursued.
    """
    new, before = _new_manifest(plan), experiment_of(stored)
    _check_meaning(stored, before, new, plan)
    old, asked = ({point.id: point for point in m.points} for m in (stored, new))
    points = [
        _extended(old[id], asked.get(id), files.get(id, []), plan) if id in old else point
        for id, point in (old | asked).items()
    ]
    points = [point for point in points if point.chains or point.id in files]
    user_code = stored.user_code | new.user_code
    is_same = (points, user_code) == (stored.points, stored.user_code)
    if is_same and plan.config.presentation() == before.presentation():
        return stored
    return dataclasses.replace(
        new, seed=stored.seed, points=points, columns=stored.columns, user_code=user_code
    )


def _extended(old: Point, asked: Point | None, files: list[DataFile], plan: Plan) -> Point:
    """A point keeps its schedule and the method that `auto` chose, so its chains are all alike."""
    missing = next(gaps(range(old.rows), files), None)
    finished = old.chains if missing is None else missing.start // old.schedule.rows
    if asked is None:
        return dataclasses.replace(old, chains=finished)
    for name in old.arguments.keys() & asked.arguments.keys():
        if old.arguments[name] != asked.arguments[name]:
            raise BadKey(("params", name), f"{asked.columns[name]} has changed since it was stored")
    if asked.chains <= finished:
        return dataclasses.replace(old, chains=finished)
    point = dataclasses.replace(old, chains=asked.chains, chosen=old.chosen or asked.chosen)
    return handed_over(point, files, plan.config.sampler_at(point, plan.code).stream_version)


def _differs(key: tuple[str, ...], old: object, new: object) -> BadKey:
    return BadKey(key, f"is {new}, but the stored run has {old}")


def _check_meaning(stored: Manifest, before: Experiment, new: Manifest, plan: Plan) -> None:
    config, old_meaning = plan.config, before.meaning()
    for key, value in config.meaning().items():
        if old_meaning.get(key) != value:
            raise _differs((key,), old_meaning.get(key), value)
    if config.seed not in (None, stored.seed):
        raise _differs(("seed",), stored.seed, config.seed)
    for home, source in plan.code.items():
        for name, digest in source.digests.items():
            if stored.user_code.get(name, digest) != digest:
                key = "sampler" if any(s.startswith(home) for s in config.sampler) else "record"
                raise BadKey((key,), f"the code in {name} has changed since the rows were stored")

    def values(manifest: Manifest, name: str) -> set[object]:
        return {point.columns.get(name) for point in manifest.points}

    swept = before.swept() | config.swept()
    for name in before.params.keys() | config.params.keys():
        had, has = values(stored, name), values(new, name)
        if name not in swept and not has <= had:
            raise _differs(("params", name), *(", ".join(map(str, v)) for v in (had, has)))
    for name, column in new.columns.items():
        before_type = stored.columns[name].type if name in stored.columns else None
        if column.type != before_type and (before_type, column.type) != ("double", "int64"):
            key = "sweep" if name in swept else "sampler"
            problem = f"needs a column {name} of type {column.type}, which the stored rows lack"
            raise BadKey((key,), problem)
