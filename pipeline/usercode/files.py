"""A user's Python file, together with the modules beside it that it imports.

Those modules are loaded under private names that hold a hash of the code. So a worker that outlives
an edit never runs the old version, and nothing shadows an installed package.
"""

import ast
import builtins
import functools
import hashlib
import importlib.abc
import importlib.util
import os
import sys
import tokenize
import types
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.errors import BadInput
from pipeline.usercode.code import MODULE_PREFIX, describe
from samplers._inputs import suggestion

MAX_MODULES = 500
NEVER_THE_USERS = sys.stdlib_module_names | {"samplers", "pipeline"}


class Module(NamedTuple):
    name: str  # as it is imported
    file: str  # as it is shown, and stored with its digest
    path: str
    text: str
    is_package: bool = False


def _digest(text: str) -> str:
    """The same for sources that differ only in comments and layout."""
    return hashlib.sha256(ast.unparse(ast.parse(text)).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class UserFile:
    main: Module
    beside: tuple[Module, ...]

    @functools.cached_property
    def digests(self) -> dict[str, str]:
        return {module.file: _digest(module.text) for module in (self.main, *self.beside)}

    def find(self, name: str) -> Any:
        names = {k: v for k, v in vars(_loaded(self)).items() if callable(v)}
        if name not in names:
            problem = f"has no function or class {name!r}; {suggestion(name, names)}"
            raise BadInput(f"{self.main.file} {problem}")
        return names[name]


def read_user_file(folder: Path, file: str) -> UserFile:
    """Modules are looked for beside it, and in the working folder if Python would look there."""
    path = folder / file
    places = [path.parent, *([Path()] if {"", os.getcwd()} & set(sys.path) else [])]
    main, beside = Module(path.stem, file, str(path.absolute()), _read(path)), dict[str, Module]()
    unread = [main]
    while unread:
        for name in _imported_by(unread.pop()):
            if name not in beside and (module := _locate(name, places, Path(file).parent)):
                beside[name] = module
                unread.append(module)
        if len(beside) > MAX_MODULES:
            raise BadInput(f"{path} imports over {MAX_MODULES} modules beside it; install them")
    return UserFile(main, tuple(sorted(beside.values())))


def _read(path: Path) -> str:
    try:
        with tokenize.open(path) as file:
            text = file.read()
        ast.parse(text, str(path))
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        raise BadInput(f"{path} is not valid Python: {error}") from None
    return text


def _imported_by(module: Module) -> Iterator[str]:
    """Every name that may be a module, after the packages that hold it."""
    for node in ast.walk(ast.parse(module.text)):
        origin = []
        if isinstance(node, ast.ImportFrom):
            package = module.name.split(".")
            origin = package[: len(package) + module.is_package - node.level] if node.level else []
            origin += node.module.split(".") if node.module else []
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            parts = origin + alias.name.split(".")
            yield from (".".join(parts[:k]) for k in range(1, len(parts) + 1))


def _locate(name: str, places: list[Path], shown_in: Path) -> Module | None:
    top, relative = name.partition(".")[0], Path(*name.split("."))
    for place in places if top not in NEVER_THE_USERS else ():
        for file in (relative / "__init__.py", relative.with_name(f"{relative.name}.py")):
            if (path := place / file).is_file():
                shown, is_package = str(shown_in / file), file.name == "__init__.py"
                return Module(name, shown, str(path.absolute()), _read(path), is_package)
        if (place / relative).is_dir() and not _is_installed(top):  # a folder with no __init__.py
            return Module(name, f"{shown_in / relative}/", str(place / relative), "", True)
    return None


def _is_installed(name: str) -> bool:
    return bool((spec := importlib.util.find_spec(name)) and spec.origin)


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Makes the modules beside one file the members of a private package."""

    def __init__(self, package: str, modules: tuple[Module, ...]) -> None:
        self.package = package
        self.modules = {f"{package}.{module.name}": module for module in modules}
        self.modules[package] = Module("", "", "", "", is_package=True)

    def find_spec(self, name: str, *where: Any) -> Any:  # type: ignore[override]
        if name in self.modules:
            is_package = self.modules[name].is_package
            return importlib.util.spec_from_loader(name, self, is_package=is_package)
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        self.run(self.modules[module.__name__], module)

    def run(self, source: Module, module: types.ModuleType) -> None:
        own_builtins = vars(builtins) | {"__import__": self._import}
        vars(module).update(__file__=source.path, __builtins__=own_builtins)
        exec(compile(source.text, source.file, "exec", dont_inherit=True), vars(module))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        top = f"{self.package}.{name.partition('.')[0]}"
        if level or top not in self.modules:
            return __import__(name, globals, locals, fromlist, level)
        module = __import__(f"{self.package}.{name}", fromlist=fromlist or ["__name__"])
        return module if fromlist else sys.modules[top]


@functools.lru_cache(32)
def _loaded(file: UserFile) -> types.ModuleType:
    name = MODULE_PREFIX + file.digests[file.main.file]
    together = hashlib.sha256(repr(file.digests).encode()).hexdigest()[:16]
    importer, module = _Importer(f"{name}_{together}", file.beside), types.ModuleType(name)
    if file.beside:
        sys.meta_path.insert(0, importer)
    sys.modules[name] = module  # so that its classes can be pickled
    try:
        importer.run(file.main, module)
    except (Exception, SystemExit) as error:
        raise BadInput(f"{file.main.file} failed when it was run: {describe(error)}") from None
    return module
