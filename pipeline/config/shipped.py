"""The configs that come with the package, and finding a config by its path or name."""

import logging
import os
import shutil
from pathlib import Path

from pipeline.errors import BadInput
from samplers._inputs import suggestion


def shipped_folder() -> Path:
    package = Path(__file__).parents[1]
    in_wheel = package / "shipped"
    return in_wheel if in_wheel.is_dir() else package.parent / "configs"


def shipped_configs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder().glob("*.yaml"))}


def find_config(given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise BadInput(f"a config is a path, a shipped name or a dict, not {given!r:.60}")
    path = Path(given).expanduser()
    if path.is_file():
        return path
    name = os.fspath(given)
    bare = name.removesuffix(".yaml")
    shipped = shipped_configs()
    if bare in shipped:
        own = Path("configs", f"{bare}.yaml")
        if own.is_file() and own.read_bytes() != shipped[bare].read_bytes():
            logging.getLogger("pipeline").warning(
                f"{name} is the shipped config, not your edited {own}. Give that path to run it."
            )
        return shipped[bare]
    cause = "is a folder, not a config" if path.is_dir() else "no such file or shipped config"
    raise BadInput(f"{name}: {cause}; {suggestion(path.stem, shipped)}")


def copy_shipped(folder: Path) -> dict[Path, bool]:
    """Copy the shipped files, never over another. Says of each copy whether it is new."""
    copies = {}
    for source in sorted(shipped_folder().rglob("*")):
        if source.is_file() and "__pycache__" not in source.parts:
            target = folder / source.relative_to(shipped_folder())
            copies[target] = not target.exists()
            if copies[target]:
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
    return copies
