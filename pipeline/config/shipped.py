"""The configs that come with the package, and finding a config by its path or name."""

import shutil
from pathlib import Path

from pipeline.errors import BadInput
from samplers._core.checks import suggestion


def shipped_folder() -> Path:
    package = Path(__file__).parents[1]
    in_wheel = package / "shipped"
    return in_wheel if in_wheel.is_dir() else package.parent / "configs"


def shipped_configs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder().glob("*.yaml"))}


def find_config(name: str) -> Path:
    path, shipped = Path(name), shipped_configs()
    if path.is_file():
        return path
    if (bare := name.removesuffix(".yaml")) in shipped:
        return shipped[bare]
    cause = "is a folder, not a config" if path.is_dir() else "no such file or shipped config"
    raise BadInput(f"{name}: {cause}; {suggestion(path.stem, shipped)}")


def copy_shipped(folder: Path) -> list[str]:
    """Copy the shipped files, never over another. Returns a line about each."""
    lines = []
    for source in sorted(shipped_folder().rglob("*")):
        if source.suffix in (".yaml", ".py"):
            target = folder / source.relative_to(shipped_folder())
            lines.append(f"{'kept' if target.exists() else 'wrote'} {target}")
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
    return lines
