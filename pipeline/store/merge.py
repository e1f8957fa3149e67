"""What a plan adds to a stored run, and the changes that are refused."""

import dataclasses
import secrets

from pipeline import user_code
from pipeline.config.document import BadKey
from pipeline.plan import Plan
from pipeline.points import Point
from pipeline.store.data import DataFile, gaps
from pipeline.store.manifest import Manifest, current_versions


def new_manifest(plan: Plan) -> Manifest:
    seed = secrets.randbits(48) if plan.config.seed is None else plan.config.seed
    digests = {name: user_code.digest(source) for name, source in plan.code.items()}
    return Manifest(
        plan.name, plan.config, seed, plan.points, plan.columns, digests, plan.command,
        current_versions(),
    )  # fmt: skip


def merged(stored: Manifest, plan: Plan, files: dict[str, list[DataFile]]) -> Manifest:
    """The stored run with the plan's points and chains added; `stored` itself if nothing changes.

    Finished chains always stay. Unfinished ones that the plan no longer asks for are not pursued.
    """
    new = new_manifest(plan)
    _check_meaning(stored, new)
    old, asked = ({point.id: point for point in m.points} for m in (stored, new))
    points = []
    for id, point in (old | asked).items():
        chains = point.chains if id in asked else 0
        if id in old:
            missing = next(gaps(range(old[id].rows), files.get(id, [])), None)
            kept = old[id].chains if missing is None else missing.start // old[id].schedule.rows
            _check_point(old[id], point, is_extended=chains > kept)
            chains = max(chains, kept)
        if chains or id in files:
            points.append(dataclasses.replace(old.get(id, point), chains=chains))
    if points == stored.points and new.config.presentation() == stored.config.presentation():
        return stored
    return dataclasses.replace(
        new, seed=stored.seed, points=points, columns=stored.columns,
        user_code=stored.user_code | new.user_code,
    )  # fmt: skip


def _differs(key: tuple[str, ...], old: object, new: object) -> BadKey:
    return BadKey(key, f"is {new}, but the stored run has {old}")


def _check_meaning(stored: Manifest, new: Manifest) -> None:
    old_config, new_config = stored.config.meaning(), new.config.meaning()
    for key, value in new_config.items():
        if old_config.get(key) != value:
            raise _differs((key,), old_config.get(key), value)
    if new.config.seed not in (None, stored.seed):
        raise _differs(("seed",), stored.seed, new.config.seed)
    for name, digest in new.user_code.items():
        if stored.user_code.get(name, digest) != digest:
            key = "sampler" if any(s.startswith(name) for s in new.config.sampler) else "record"
            raise BadKey((key,), f"the code in {name} has changed since the stored rows were made")

    def values(manifest: Manifest, name: str) -> set[object]:
        return {point.columns.get(name) for point in manifest.points}

    swept = stored.config.swept() | new.config.swept()
    for name in stored.config.params.keys() | new.config.params.keys():
        before, after = values(stored, name), values(new, name)
        if name not in swept and not after <= before:
            raise _differs(("params", name), *(", ".join(map(str, v)) for v in (before, after)))
    for name, column in new.columns.items():
        before_type = stored.columns[name].type if name in stored.columns else None
        if column.type != before_type and (before_type, column.type) != ("double", "int64"):
            key = "sweep" if name in swept else "sampler"
            problem = f"needs a column {name} of type {column.type}, which the stored rows lack"
            raise BadKey((key,), problem)


def _check_point(old: Point, new: Point, is_extended: bool) -> None:
    for name in old.arguments.keys() & new.arguments.keys():
        if old.arguments[name] != new.arguments[name]:
            raise BadKey(("params", name), f"{new.columns[name]} has changed since it was stored")
    if is_extended and (old.chosen, old.stream_version) != (new.chosen, new.stream_version):
        problem = f"{new.sampler} draws other numbers in this release than in the stored run's"
        raise BadKey(("sampler",), problem)
