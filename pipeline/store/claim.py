"""Opening a run's folder for work: create or extend the run, and lock this process's share."""

import contextlib
import itertools
import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from pipeline.errors import BadInput
from pipeline.store.data import DataFile, files_by_point, overlap
from pipeline.store.files import UNFINISHED, set_aside
from pipeline.store.manifest import Manifest
from pipeline.store.origins import set_aside_torn_chains
from pipeline.store.shards import MANIFEST_LOCK, WHOLE, Locks, Shard
from pipeline.store.staging import STAGING, adoption_is_unfinished, finish_adoption

# In the order in which they are moved aside: run.json goes last, so no data is left without it.
CONTENTS = (
    "data",
    "checkpoints",
    "damaged",
    "superseded",
    "failures",
    STAGING,
    "figures",
    "summary.parquet",
    "report.html",
    "run.json",
)
RETRY_SECONDS = 0.2
SILENT_TRIES = 10  # for a lock, before the user is told of the wait
ABANDONED_SECONDS = 600  # a newer draft may be that of a `plot` that is still running

# From the stored manifest, if any, to the one that is wanted: the same object if nothing changes.
Revise = Callable[[Manifest | None], Manifest]

log = logging.getLogger("pipeline")
_within_this_process: dict[Path, threading.Lock] = defaultdict(threading.Lock)


def stored_manifest(folder: Path) -> Manifest | None:
    """None if the folder is free for a new run."""
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder} is a file, not a folder for results")
    found = [name for name in CONTENTS if (folder / name).exists()]
    if (folder / "run.json").exists():
        return Manifest.read(folder)
    if found:
        raise BadInput(f"{folder} holds {found[0]} but is not a run; choose another folder")
    return None


@contextlib.contextmanager
def claim(
    folder: Path, revise: Revise, shard: Shard = WHOLE, fresh: bool = False
) -> Iterator[Manifest]:
    """Waits while another process works on the same share."""
    stored = stored_manifest(folder)
    revise(None if fresh else stored)  # a refusal comes before anything is touched
    folder.mkdir(parents=True, exist_ok=True)
    with _within_this_process[folder.resolve()]:  # file locks do not keep threads apart
        locks = Locks(folder)
        with locks.file:
            for attempt in itertools.count():
                manifest = _try_to_claim(folder, revise, shard, fresh, locks)
                if manifest is not None:
                    yield manifest
                    return
                if attempt == SILENT_TRIES:
                    log.warning(f"Another process is working in {folder}; waiting for it.")
                time.sleep(RETRY_SECONDS)


def _try_to_claim(
    folder: Path, revise: Revise, shard: Shard, fresh: bool, locks: Locks
) -> Manifest | None:
    if not locks.take(MANIFEST_LOCK):
        return None
    try:
        if adoption_is_unfinished(folder):
            if not locks.take(WHOLE.stretch):  # whoever began it is still there
                return None
            finish_adoption(folder)
            locks.release(WHOLE.stretch)
        stored = stored_manifest(folder)
        manifest = revise(None if fresh else stored)
        if not locks.supported:
            _go_without_locks(folder, manifest, is_first_shard=stored is None and shard != WHOLE)
        if manifest is not stored:
            if not locks.take(WHOLE.stretch):
                return None
            if stored and fresh:
                _move_aside(folder)
            elif stored:
                manifest = _prepare_files(folder, stored, revise)
            manifest.write(folder)
            locks.release(WHOLE.stretch)
        return manifest if locks.take(shard.stretch) else None
    finally:
        locks.release(MANIFEST_LOCK)


def _go_without_locks(folder: Path, manifest: Manifest, is_first_shard: bool) -> None:
    log.warning(f"{folder} offers no file locks: do not start one share twice at once.")
    if is_first_shard and manifest.config["seed"] is None:  # each might draw one of its own
        raise BadInput("without file locks, shards need a seed in the config")


def _prepare_files(folder: Path, stored: Manifest, revise: Revise) -> Manifest:
    """Only sound files may count when a point is handed over to another kernel."""
    files = sound_files(folder, stored, WHOLE)
    manifest = revise(stored)
    before = {point.id: point for point in stored.points}
    for point in manifest.points:
        if point.id in before:
            set_aside_torn_chains(folder, before[point.id], point, files.get(point.id, []))
    return manifest


def _move_aside(folder: Path) -> None:
    folder = folder.resolve()
    names = (folder.with_name(f"{folder.name}.old-{k}") for k in itertools.count(1))
    aside = next(name for name in names if not name.exists())
    aside.mkdir()
    for name in CONTENTS:
        if (folder / name).exists():
            (folder / name).rename(aside / name)
    log.info(f"The old run is now in {aside}")


def sound_files(folder: Path, manifest: Manifest, shard: Shard) -> dict[str, list[DataFile]]:
    """The data files that remain once a claimed share's damaged ones are set aside."""
    if shard == WHOLE:
        for draft in folder.glob(f"{UNFINISHED}*"):
            if time.time() - draft.stat().st_mtime > ABANDONED_SECONDS:
                draft.unlink()
    files = files_by_point(folder)
    schema = manifest.schema
    for id, share in shard.rows(manifest.points).items():
        for file in list(files.get(id, [])):
            is_ours = shard == WHOLE or overlap(file.rows, share)
            if is_ours and not file.is_whole(schema, thoroughly=True):
                name = file.path.name
                log.warning(f"{name} is damaged: it goes to damaged/, and its rows are redone.")
                with contextlib.suppress(FileNotFoundError):  # a neighbouring shard moved it
                    set_aside(file.path, folder / "damaged")
                files[id].remove(file)
    return files
