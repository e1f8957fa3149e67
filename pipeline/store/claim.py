"""Opening a run's folder for work: create or extend the run, and lock this process's share."""

import contextlib
import itertools
import time
from collections.abc import Iterator
from pathlib import Path

from pipeline.config.document import BadKey
from pipeline.errors import BadInput
from pipeline.plan import Plan
from pipeline.store.data import DataFile, files_by_point
from pipeline.store.files import UNFINISHED
from pipeline.store.manifest import Manifest
from pipeline.store.merge import merged, new_manifest
from pipeline.store.shards import DOOR, WHOLE, Locks, Shard
from pipeline.terminal import say

# In the order in which they are moved aside: run.json goes last, so no data is left without it.
CONTENTS = (
    "data",
    "checkpoints",
    "damaged",
    "figures",
    "summary.parquet",
    "report.html",
    "run.json",
)


def reconcile(plan: Plan, folder: Path, fresh: bool = False) -> tuple[Manifest | None, Manifest]:
    """The stored manifest, if any, and the one that the plan would leave. Writes nothing."""
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder} is a file, not a folder for results")
    found = [name for name in CONTENTS if (folder / name).exists()]
    if not (folder / "run.json").exists():
        if found:
            raise BadInput(f"{folder} holds {found[0]} but is not a run; choose another --out")
        return None, new_manifest(plan)
    stored = Manifest.read(folder)
    if fresh:
        return stored, new_manifest(plan)
    try:
        return stored, merged(stored, plan, files_by_point(folder))
    except BadKey as bad:
        advice = f"Choose another --out than {folder}, or add --fresh to move the old run aside"
        raise plan.document.error(bad.key, f"{bad.problem}. {advice}") from None


@contextlib.contextmanager
def claim(
    plan: Plan, folder: Path, shard: Shard = WHOLE, fresh: bool = False
) -> Iterator[Manifest]:
    """Waits while another process works on the same share."""
    reconcile(plan, folder, fresh)  # a refusal comes before anything is touched
    folder.mkdir(parents=True, exist_ok=True)
    locks = Locks(folder)
    with locks.file:
        for attempt in itertools.count():
            if manifest := _try_to_claim(plan, folder, shard, fresh, locks):
                yield manifest
                return
            if attempt == 10:
                say(f"Another process is working in {folder}; waiting for it.")
            time.sleep(0.2)


def _try_to_claim(
    plan: Plan, folder: Path, shard: Shard, fresh: bool, locks: Locks
) -> Manifest | None:
    if not locks.take(DOOR):
        return None
    try:
        stored, manifest = reconcile(plan, folder, fresh)
        if not locks.supported:
            say(f"{folder} offers no file locks: do not start the same share twice at once.")
            if stored is None and shard != WHOLE and plan.config.seed is None:
                raise BadInput("without file locks, shards need a seed in the config")
        if manifest is not stored:
            if not locks.take(WHOLE.stretch):
                return None
            if stored and fresh:
                _move_aside(folder)
            manifest.write(folder)
            locks.release(WHOLE.stretch)
        return manifest if locks.take(shard.stretch) else None
    finally:
        locks.release(DOOR)


def _move_aside(folder: Path) -> None:
    folder = folder.resolve()
    names = (folder.with_name(f"{folder.name}.old-{k}") for k in itertools.count(1))
    aside = next(name for name in names if not name.exists())
    aside.mkdir()
    for name in CONTENTS:
        if (folder / name).exists():
            (folder / name).rename(aside / name)
    say(f"The old run is now in {aside}")


def sound_files(folder: Path, manifest: Manifest, shard: Shard) -> dict[str, list[DataFile]]:
    """The data files that remain once a claimed share's damaged ones are set aside."""
    if shard == WHOLE:
        for draft in folder.glob(f"{UNFINISHED}*"):
            if time.time() - draft.stat().st_mtime > 600:  # a newer one may be a running `plot`'s
                draft.unlink()
    files = files_by_point(folder)
    for id, share in shard.rows(manifest.points).items():
        for file in list(files.get(id, [])):
            is_ours = file.rows.start < share.stop and share.start < file.rows.stop
            if (is_ours or shard == WHOLE) and not file.is_whole(thoroughly=True):
                say(f"{file.path.name} is damaged: it goes to damaged/, and its rows are redone.")
                (folder / "damaged").mkdir(exist_ok=True)
                with contextlib.suppress(FileNotFoundError):  # a neighbouring shard moved it
                    file.path.replace(folder / "damaged" / file.path.name)
                files[id].remove(file)
    return files
