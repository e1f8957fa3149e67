"""Which modules are the user's own, and so may be edited between runs, and which are installed."""

import functools
import importlib.metadata
import importlib.util
import sys
import sysconfig
from importlib.machinery import ModuleSpec
from pathlib import Path

NEVER_THE_USERS = sys.stdlib_module_names | {"samplers", "pipeline"}
LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


def is_the_users(module: str | None) -> bool:
    """For the `__module__` of a function or a class. Code made by `exec` may name none."""
    if module == "__main__" or module not in sys.modules:
        return True
    return users_location(module.partition(".")[0]) is not None


def users_location(top: str) -> Path | None:
    """The file or folder of a top-level module, if it can be imported and is the user's."""
    if top in NEVER_THE_USERS:
        return None
    locations = _locations(top)
    if not locations or any(map(is_installed, locations)):
        return None
    return locations[0]


def _locations(top: str) -> list[Path]:
    """The folders of a package, or the file of a module."""
    if top in sys.modules:
        members = getattr(sys.modules[top], "__dict__", {})
        folders = members.get("__path__")
        file = members.get("__file__")
    else:
        spec = importlib.util.find_spec(top) or ModuleSpec(top, None)
        folders = spec.submodule_search_locations
        file = spec.origin if spec.has_location else None
    return [Path(place) for place in folders or [file] if place]


def is_installed(location: Path) -> bool:
    if LIBRARY_FOLDERS & set(location.parts) or location.parent == STANDARD_LIBRARY:
        return True
    return is_listed_by_pip(location)


def is_listed_by_pip(location: Path) -> bool:
    """Libraries live in other folders too, as after `pip install --target`."""
    folder = location.absolute().parent
    return folder.is_dir() and location.name in _installed_in(folder, folder.stat().st_mtime_ns)


@functools.cache
def _installed_in(folder: Path, modified: int) -> set[str]:
    names = set()
    for distribution in importlib.metadata.distributions(path=[str(folder)]):
        for line in (distribution.read_text("RECORD") or "").splitlines():
            file = line.partition(",")[0]
            names.add(file.partition("/")[0])
    return names
