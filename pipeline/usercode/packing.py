"""What is sent to the workers for an object from a notebook or a script.

Cloudpickle does the work. It sends what it can by name, but a worker may lack the user's modules,
or hold an older version. So all of the user's code goes by value: functions, classes, the members
of modules that they use, and what they import in their bodies.
"""

import builtins
import contextlib
import functools
import hashlib
import importlib
import importlib.util
import io
import re
import sys
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from pipeline.usercode import bytecode, ownership
from pipeline.usercode.generators import STAND_INS

CACHED_FUNCTION = type(functools.cache(len))
CLASS_TAG = re.compile("[0-9a-f]{32}")  # by which cloudpickle knows a class that it meets again
NAMING = ("__name__", "__package__", "__file__")  # the globals that say where code comes from


class ModuleCopy:
    """Arrives as an empty module, to which each function adds the members that it uses."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __reduce__(self) -> tuple[Any, ...]:
        return types.ModuleType, (self.name,)


class Surroundings(NamedTuple):
    """All that a function needs beside its code. It is filled in last, since it may be circular."""

    names: dict[str, Any]  # its globals
    members: list[tuple[Any, str, Any]]  # a module's copy, a name, and its value
    imports: dict[str, Any]  # the copy of each module that its body imports
    enclosed: dict[int, Any]  # the values in its closure, by their place
    attributes: dict[str, Any]  # such as its defaults


class Packer(cloudpickle.Pickler):
    """Use it in a `with` block, which undoes what it imports and what it tells cloudpickle."""

    def __init__(self, sends_modules: bool = True) -> None:
        self.file = io.BytesIO()
        super().__init__(self.file)
        self.sends_modules = sends_modules  # or else only the notebook or script itself
        self.left_behind: set[str] = set()  # the user's modules that go by name
        self.copies: dict[str, ModuleCopy] = {}
        self.shared: dict[int, Any] = {}  # globals and cells, which functions have in common
        self.undo = contextlib.ExitStack()

    def __enter__(self) -> "Packer":
        return self

    def __exit__(self, *error: object) -> None:
        self.undo.close()

    def pack(self, thing: Any) -> bytes:
        self.dump(thing)
        return self.file.getvalue()

    def reducer_override(self, thing: Any) -> Any:
        """How to rebuild one object, in the form of `__reduce__`. Pickle asks for each in turn."""
        if type(thing) in STAND_INS:
            return STAND_INS[type(thing)], ()
        if isinstance(thing, types.ModuleType) and self.is_sent(thing.__name__):
            return _same, (self._copy_of(thing),), _members_of(thing)
        if isinstance(thing, types.FunctionType) and self.sends(thing):
            return self._reduce_function(thing)
        if isinstance(thing, type) and self.is_sent(thing.__module__):
            return self._reduce_class(thing)
        if isinstance(thing, CACHED_FUNCTION) and self.is_sent(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, functools.cached_property):  # which may hold a lock
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        if type(thing) is np.vectorize:  # which keeps ufuncs once it has been called
            options = (thing.otypes, None, thing.excluded, thing.cache, thing.signature)
            return np.vectorize, (thing.pyfunc, *options)
        return super().reducer_override(thing)

    def is_sent(self, module: str | None) -> bool:
        if module is None or module == "__main__" or module not in sys.modules:
            return True
        if not ownership.is_the_users(module):
            return False
        file = getattr(sys.modules[module], "__file__", None) or ".py"  # a bare folder has none
        if self.sends_modules and file.endswith(".py"):
            return True
        self.left_behind.add(module)
        return False

    def sends(self, definition: Any) -> bool:
        """A user's wrapper may bear a library's name, by `functools.wraps`."""
        written_in = getattr(definition, "__globals__", {}).get("__name__")
        if written_in in sys.modules and self.is_sent(written_in):
            return True
        return self.is_sent(definition.__module__)

    def _copy_of(self, module: types.ModuleType) -> ModuleCopy:
        return self.copies.setdefault(module.__name__, ModuleCopy(module.__name__))

    def _is_sent_module(self, value: Any) -> bool:
        return isinstance(value, types.ModuleType) and self.is_sent(value.__name__)

    def _reduce_class(self, kind: type) -> Any:
        module = sys.modules.get(kind.__module__)
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self.undo.callback(cloudpickle.unregister_pickle_by_value, module)
        reduced = super().reducer_override(kind)
        if reduced is NotImplemented:
            return reduced
        make, arguments, *rest = reduced
        return make, tuple(map(_retagged, arguments)), *rest

    def _reduce_function(self, function: types.FunctionType) -> Any:
        names = self.shared.setdefault(id(function.__globals__), {})
        closure = function.__closure__ or ()
        cells = tuple(self.shared.setdefault(id(cell), types.CellType()) for cell in closure)
        arguments = (function.__code__, names, cells)
        return _new_function, arguments, self.surroundings(function), None, None, _surround

    def surroundings(self, function: types.FunctionType) -> Surroundings:
        known = function.__globals__
        found = Surroundings({}, [], {}, _enclosed(function), _attributes(function))
        found.names.update({name: known[name] for name in NAMING if name in known})
        for name, *attributes in bytecode.dotted_names(function.__code__):
            if name in known:
                found.names[name] = self._part_used(known[name], attributes, found)
                _import_submodules(known[name], attributes, found)
        for statement in bytecode.imports(function.__code__):
            self._add_import(statement, known.get("__package__"), found)
        return found

    def _part_used(self, value: Any, attributes: list[str], found: Surroundings) -> Any:
        """Of `mylib` in `mylib.stats.g`, only `stats.g`: the rest may change, or be unsendable."""
        if not (self._is_sent_module(value) and attributes and hasattr(value, attributes[0])):
            return value
        member = self._part_used(getattr(value, attributes[0]), attributes[1:], found)
        found.members.append((self._copy_of(value), attributes[0], member))
        return self._copy_of(value)

    def _add_import(
        self, statement: bytecode.Import, package: str | None, found: Surroundings
    ) -> None:
        try:
            name = importlib.util.resolve_name(statement.module, package)
            top = name.partition(".")[0]
            if ownership.users_location(top) is None:
                return
            with self._imported_for_now():
                __import__(name, fromlist=statement.names)
        except ImportError:  # the function may expect that, and if not it will say so itself
            return
        module = sys.modules[name]
        if not self.is_sent(name):
            return
        if statement.names:
            for member in statement.names:
                found.imports[name] = self._part_used(module, [member], found)
        else:
            found.imports[name] = module
            found.imports[top] = sys.modules[top]

    @contextlib.contextmanager
    def _imported_for_now(self) -> Iterator[None]:
        """What the user has not imported is read from its file each time, as it may be edited."""
        before = set(sys.modules)
        wrote_bytecode = not sys.dont_write_bytecode
        sys.dont_write_bytecode = True  # which would hide an edit that is made within a second
        try:
            yield
        finally:
            sys.dont_write_bytecode = not wrote_bytecode
            new = [name for name in set(sys.modules) - before if self.is_sent(name)]
            self.undo.callback(_forget, new)


def _forget(modules: list[str]) -> None:
    for name in modules:
        del sys.modules[name]
        package, _, member = name.rpartition(".")
        if package in sys.modules:
            vars(sys.modules[package]).pop(member, None)


def _import_submodules(value: Any, attributes: list[str], found: Surroundings) -> None:
    """`xml.dom` exists only where someone has imported it. Sending it makes the worker do so."""
    for name in attributes:
        if not isinstance(value, types.ModuleType):
            return
        member = sys.modules.get(f"{value.__name__}.{name}")
        if member is not None and not ownership.is_the_users(member.__name__):
            found.imports[member.__name__] = member
        value = member


def _members_of(module: types.ModuleType) -> dict[str, Any]:
    """Without those that Python adds, such as its loader."""
    kept = (*NAMING, "__getattr__", "__version__")
    members = sorted(vars(module).items())
    return {name: value for name, value in members if name in kept or not name.startswith("__")}


def _enclosed(function: types.FunctionType) -> dict[int, Any]:
    values = {}
    for place, cell in enumerate(function.__closure__ or ()):
        with contextlib.suppress(ValueError):  # it has no value yet
            values[place] = cell.cell_contents
    return values


def _attributes(function: types.FunctionType) -> dict[str, Any]:
    names = ["__name__", "__qualname__", "__module__", "__doc__", "__defaults__", "__kwdefaults__"]
    attributes = {name: getattr(function, name) for name in names} | vars(function)
    with contextlib.suppress(NameError):  # since Python 3.14, they may name what does not exist
        attributes["__annotations__"] = function.__annotations__
    return attributes


def _retagged(argument: Any) -> Any:
    """Under its own tag, a class that is unpacked in this process would overwrite the user's."""
    if isinstance(argument, str) and CLASS_TAG.fullmatch(argument):
        return hashlib.sha256(argument.encode()).hexdigest()[: len(argument)]
    return argument


# The rest runs where the object is unpacked.


def _same(thing: Any) -> Any:
    return thing


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Importer:
    """Stands for `__import__`, so that a function's body finds the modules that came with it."""

    def __init__(self) -> None:
        self.modules: dict[str, Any] = {}

    def __call__(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        package = globals.get("__package__") if globals else None
        full_name = importlib.util.resolve_name("." * level + name, package)
        wanted = full_name if fromlist else full_name.partition(".")[0]
        if full_name in self.modules and wanted in self.modules:
            return self.modules[wanted]
        return builtins.__import__(name, globals, locals, fromlist, level)


def _new_function(code: types.CodeType, names: dict[str, Any], cells: tuple[Any, ...]) -> Any:
    names.setdefault("__builtins__", vars(builtins) | {"__import__": _Importer()})
    return types.FunctionType(code, names, closure=cells)


def _surround(function: Any, surroundings: Surroundings) -> None:
    function.__globals__.update(surroundings.names)
    function.__builtins__["__import__"].modules.update(surroundings.imports)
    for module, name, value in surroundings.members:
        setattr(module, name, value)
    for place, value in surroundings.enclosed.items():
        function.__closure__[place].cell_contents = value
    for name, value in surroundings.attributes.items():
        setattr(function, name, value)
