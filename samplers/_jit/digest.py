"""A digest of all that goes into a kernel's machine code.

Numba compiles a function's bytecode, and freezes the global names that it mentions: constants,
other kernels, named tuples. The digest follows those same names. So it changes with any edit that
can change the kernel, however that was imported, and not with a comment or a neighbour.
"""

import enum
import functools
import hashlib
import inspect
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

# Their functions are known by name, since their versions are part of the cache's key.
LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic, np.dtype, enum.Enum)


class UnknownObject(Exception):
    """A kernel mentions something whose changes the digest could not see."""


def digest_of(function: Any) -> str:
    hashed = hashlib.sha256()
    for fact in _facts(function, seen=set()):
        hashed.update(fact if isinstance(fact, bytes) else ascii(fact).encode())
        hashed.update(b"\0")
    return hashed.hexdigest()


def _facts(value: Any, seen: set[int]) -> Iterator[Any]:
    """Plain values that together determine what `value` means to the compiler."""
    if isinstance(value, PLAIN) or value is Ellipsis:
        yield value
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape
        yield value.tobytes()
    elif isinstance(value, frozenset):
        yield sorted(map(ascii, value))
    elif isinstance(value, tuple | list):
        yield getattr(value, "_fields", len(value))
        for item in value:
            yield from _facts(item, seen)
    elif isinstance(value, types.CodeType):
        yield value.co_code
        yield value.co_names, value.co_varnames, value.co_argcount
        yield from _facts(value.co_consts, seen)
    else:
        yield from _facts_of_definition(value, seen)


def _facts_of_definition(value: Any, seen: set[int]) -> Iterator[Any]:
    """For a function, a kernel, an intrinsic or a class."""
    written = inspect.unwrap(value)
    home = getattr(written, "__module__", None) or type(written).__module__
    yield home, getattr(written, "__qualname__", None) or str(written)
    if home.partition(".")[0] in LIBRARIES or id(value) in seen:
        return
    seen.add(id(value))
    if isinstance(written, types.FunctionType):
        # A kernel has options. Anything else makes its code in ways that only its module shows.
        yield getattr(value, "options", None) or _source(home)
        yield from _facts_of_function(written, seen)
    elif isinstance(written, type):
        yield _source(home)
    else:
        raise UnknownObject(repr(written))


def _facts_of_function(function: types.FunctionType, seen: set[int]) -> Iterator[Any]:
    names = sorted(_names_in(function.__code__))
    mentioned = [function.__globals__[name] for name in names if name in function.__globals__]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    for value in [function.__code__, function.__defaults__, *mentioned, *enclosed]:
        yield from _facts(tuple(_members(value, names)), seen)


def _members(value: Any, names: list[str]) -> Iterator[Any]:
    """The value itself; or for one of our modules, what `module.name` may stand for."""
    if not isinstance(value, types.ModuleType):
        yield value
        return
    yield value.__name__
    if value.__name__.partition(".")[0] in LIBRARIES:
        return
    for name in names:
        if hasattr(value, name):
            yield from _members(getattr(value, name), [other for other in names if other != name])


def _names_in(code: types.CodeType) -> set[str]:
    inner = (_names_in(const) for const in code.co_consts if isinstance(const, types.CodeType))
    return set(code.co_names).union(*inner)


@functools.cache
def _source(module: str) -> bytes:
    try:
        return Path(inspect.getfile(sys.modules[module])).read_bytes()
    except (KeyError, TypeError, OSError) as error:
        raise UnknownObject(module) from error
