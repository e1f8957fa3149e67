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
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.errors import BadInput
from pipeline.usercode import ownership
from pipeline.usercode.code import IN_PART, MODULE_PREFIX, describe, doubt_about, stamped
from pipeline.usercode.generators import STAND_INS
from samplers._engine import seeded_by
from samplers._inputs import suggestion

MAX_MODULES = 500  # they travel with every task


class Module(NamedTuple):
    name: str  # as it is imported
    file: str  # as it is shown, and stored with its digest
    path: str
    text: str
    is_package: bool = False

    @property
    def unseen_code(self) -> set[str]:
        calls = (node.func for node in ast.walk(ast.parse(self.text)) if isinstance(node, ast.Call))
        named = (call for call in calls if isinstance(call, ast.Name | ast.Attribute))
        spelt = (call.id if isinstance(call, ast.Name) else _of_importlib(call) for call in named)
        # Only another module can be missed: all of this one is hashed.
        return {"import_module", "__import__"}.intersection(spelt)

    @property
    def digest(self) -> str:
        """The same for sources that differ only in comments and layout."""
        try:
            text = ast.unparse(ast.parse(self.text))
        except ValueError:  # it has an integer that is too long to print
            text = self.text
        hashed = hashlib.sha256(text.encode()).hexdigest()
        return stamped("", hashed, is_whole=not self.unseen_code)


def _of_importlib(call: ast.Attribute) -> str:
    is_importlib = isinstance(call.value, ast.Name) and call.value.id == "importlib"
    return call.attr if is_importlib else ""


@dataclass(frozen=True)
class UserFile:
    main: Module
    beside: tuple[Module, ...]
    elsewhere: tuple[tuple[str, str], ...] = ()  # the user's other modules: files and digests

    @functools.cached_property
    def digests(self) -> dict[str, str]:
        sent = {module.file: module.digest for module in (self.main, *self.beside)}
        return sent | dict(self.elsewhere)

    @property
    def doubt(self) -> str | None:
        for module in (self.main, *self.beside):
            if doubt := doubt_about(module.unseen_code):
                return f"{module.file} {doubt}"
        for file, digest in self.elsewhere:
            if digest.endswith(IN_PART):
                return f"{file} {doubt_about({'import_module'})}"
        return None

    def find(self, name: str) -> Any:
        members = vars(_loaded(self))
        usable = [
            key for key, value in members.items() if callable(value) or hasattr(value, "step")
        ]
        if name not in usable:
            problem = f"has no function, class or chain {name!r}; {suggestion(name, usable)}"
            raise BadInput(f"{self.main.file} {problem}")
        return members[name]


def read_user_file(folder: Path, file: str) -> UserFile:
    """Modules are looked for beside it, and in the working folder if Python would look there."""
    path = folder / file
    places = [path.parent]
    if {"", os.getcwd()} & set(sys.path):
        places.append(Path())
    main = Module(path.stem, file, str(path.absolute()), _read(path))
    beside = _reached([main], lambda name: _locate(name, places, Path(file).parent))
    if len(beside) > MAX_MODULES:
        raise BadInput(f"{path} imports over {MAX_MODULES} modules beside it; install them")
    sent = {module.name for module in beside}
    elsewhere = _reached([main, *beside], lambda name: None if name in sent else _on_path(name))
    return UserFile(main, beside, tuple((module.file, module.digest) for module in elsewhere))


def _reached(first: list[Module], locate: Callable[[str], Module | None]) -> tuple[Module, ...]:
    """The modules that these import, directly or not, among those that `locate` finds."""
    found: dict[str, Module] = {}
    unread = list(first)
    while unread and len(found) <= MAX_MODULES:
        for name in _imported_by(unread.pop()):
            if name not in found and (module := locate(name)):
                found[name] = module
                unread.append(module)
    return tuple(sorted(found.values()))


def _on_path(name: str) -> Module | None:
    """A module of the user's that workers import for themselves, as from an editable install."""
    location = ownership.users_location(name.partition(".")[0])
    if location is None:
        return None
    try:
        return _locate(name, [location.parent], Path("sys.path"))
    except BadInput:  # it may never be imported; if it is, Python will say what is wrong
        return None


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
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        origin = _origin(node, module) if isinstance(node, ast.ImportFrom) else []
        for alias in node.names:
            parts = origin + alias.name.split(".")
            for length in range(1, len(parts) + 1):
                yield ".".join(parts[:length])


def _origin(statement: ast.ImportFrom, module: Module) -> list[str]:
    """The parts of the name after `from`, with its leading dots resolved."""
    parts = statement.module.split(".") if statement.module else []
    if not statement.level:
        return parts
    own = module.name.split(".")
    return own[: len(own) + module.is_package - statement.level] + parts


def _locate(name: str, places: list[Path], shown_in: Path) -> Module | None:
    top = name.partition(".")[0]
    if top in ownership.NEVER_THE_USERS:
        return None
    relative = Path(*name.split("."))
    for place in places:
        if ownership.is_listed_by_pip(place / top) and _can_be_imported(top):
            continue
        for file in (relative / "__init__.py", relative.with_name(f"{relative.name}.py")):
            path = place / file
            if path.is_file():
                is_package = file.name == "__init__.py"
                shown = str(shown_in / file)
                return Module(name, shown, str(path.absolute()), _read(path), is_package)
        if (place / relative).is_dir() and not _can_be_imported(top):  # it has no __init__.py
            return Module(name, f"{shown_in / relative}/", str(place / relative), "", True)
    return None


def _can_be_imported(name: str) -> bool:
    spec = importlib.util.find_spec(name)
    return bool(spec and spec.origin)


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
        code = compile(source.text, source.file, "exec", dont_inherit=True)
        with seeded_by(source.name):
            exec(code, vars(module))
        for name, value in list(vars(module).items()):
            if type(value) in STAND_INS:
                setattr(module, name, STAND_INS[type(value)]())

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
    name = MODULE_PREFIX + file.main.digest.rstrip(IN_PART)
    together = hashlib.sha256(repr(file.digests).encode()).hexdigest()[:16]
    importer = _Importer(f"{name}_{together}", file.beside)
    module = types.ModuleType(name)
    if file.beside:
        sys.meta_path.insert(0, importer)
    sys.modules[name] = module  # so that its classes can be pickled
    try:
        importer.run(file.main, module)
    except (Exception, SystemExit) as error:
        raise BadInput(f"{file.main.file} failed when it was run: {describe(error)}") from None
    return module
