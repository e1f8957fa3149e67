"""A place for rows that are made a second time, to check them or to give them more columns.

A stage is a run's folder in small, with its own data and checkpoints, so its work can be resumed.
The run itself stays as it is until the stage is whole. Then the stage gets a run.json, and from
that moment the exchange of the two is only a matter of renaming, which anyone can finish.
"""

import shutil
from pathlib import Path

from pipeline.config.points import identity
from pipeline.store.manifest import Manifest

STAGING = "recomputing"


def open_stage(folder: Path, wanted: Manifest) -> Path:
    """The stage for these columns and this code. One for any others is of no more use."""
    stage = folder / STAGING / identity(list(wanted.columns.items()), wanted.user_code)
    for other in set(folder.glob(f"{STAGING}/*")) - {stage}:
        shutil.rmtree(other)
    (stage / "data").mkdir(parents=True, exist_ok=True)
    return stage


def discard_stage(folder: Path) -> None:
    shutil.rmtree(folder / STAGING, ignore_errors=True)


def adopt_stage(folder: Path, stage: Path, manifest: Manifest) -> None:
    """Make the stage's rows the run's."""
    manifest.write(stage)
    finish_adoption(folder)


def adoption_is_unfinished(folder: Path) -> bool:
    return any(folder.glob(f"{STAGING}/*/run.json"))


def finish_adoption(folder: Path) -> None:
    """Each step can be told from what it leaves, so this may begin again after a crash."""
    for manifest in list(folder.glob(f"{STAGING}/*/run.json")):
        stage = manifest.parent
        if (stage / "data").exists():
            if (folder / "data").exists():
                (folder / "data").rename(stage / "replaced")
            (stage / "data").rename(folder / "data")
        manifest.replace(folder / "run.json")
        discard_stage(folder)
