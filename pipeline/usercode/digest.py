"""A digest of what is sent for an object: the same wherever and whenever it was defined.

The pickle itself would not do. It holds line numbers, the order of sets, and which equal objects
happen to be one. So each object is taken apart as the packer does it, and the parts are hashed.
"""

import copyreg
import hashlib
import pickle
import sys
import types
from collections.abc import Iterator
from typing import Any

from pipeline.usercode import bytecode
from pipeline.usercode.code import UNSEEN_CODE
from pipeline.usercode.packing import NAMING, Packer

PROTOCOL = 4  # in which an array's reduced form holds its bytes
PLAIN = (type(None), bool, int, float, complex, str, bytes, bytearray)
# What Python notes on a class or a module about its place, its layout and its past use.
INCIDENTAL = {
    *("__dict__", "__weakref__", "__slotnames__", "_abc_impl", "__firstlineno__", "__doc__"),
    *("__annotations__", "__annotations_cache__", "__annotate_func__", "__static_attributes__"),
    *("_value2member_map_", *NAMING),
}


class Digester:
    def __init__(self, packer: Packer) -> None:
        self.packer = packer
        self.depth = 0
        self.unseen: set[str] = set()  # the calls that were met, of those in UNSEEN_CODE
        self.known: dict[int, tuple[Any, bytes]] = {}  # the object is kept, so that its id is too

    def digest(self, thing: Any) -> bytes:
        if type(thing) in PLAIN:
            return hashlib.sha256(pickle.dumps(thing, PROTOCOL)).digest()
        if id(thing) not in self.known:
            self.known[id(thing)] = thing, b"%d" % self.depth  # for where it contains itself
            self.depth += 1
            hashed = hashlib.sha256(type(thing).__name__.encode())
            for part in self._parts(thing):
                hashed.update(self.digest(part))
            self.known[id(thing)] = thing, hashed.digest()
            self.depth -= 1
        return self.known[id(thing)][1]

    def _parts(self, thing: Any) -> Any:
        if type(thing) in (list, tuple):
            return thing
        if type(thing) is dict:
            is_class_body = "__firstlineno__" in thing  # which annotations keep, since Python 3.14
            return _essential(thing) if is_class_body else thing.items()
        if isinstance(thing, set | frozenset):
            return type(thing), getattr(thing, "__dict__", None), sorted(map(self.digest, thing))
        if isinstance(thing, types.CodeType):
            return _parts_of_code(thing)
        if isinstance(thing, types.FunctionType | type):
            return self._parts_of_definition(thing)
        if isinstance(thing, types.ModuleType):
            return self._parts_of_module(thing)
        if hasattr(type(thing), "disable_compile"):  # Numba's, which would add a random tag
            return thing.py_func, thing.targetoptions
        return self._parts_as_sent(thing)

    def _parts_of_definition(self, thing: Any) -> Any:
        is_class = isinstance(thing, type)
        if self.packer.sends(thing):
            if is_class:
                return thing.__name__, type(thing), thing.__bases__, _essential(vars(thing))
            return self._parts_of_function(thing)
        if is_class or "<" not in thing.__qualname__:
            return thing.__module__, thing.__qualname__
        # A library made it on the spot, perhaps around a function of the user's.
        surroundings = self.packer.surroundings(thing)
        return thing.__qualname__, surroundings.enclosed, _essential(surroundings.attributes)

    def _parts_of_function(self, function: types.FunctionType) -> Any:
        for dotted in bytecode.dotted_names(function.__code__):
            if dotted[-1] in UNSEEN_CODE and dotted[0] in (dotted[-1], "importlib"):
                self.unseen.add(dotted[-1])
        found = self.packer.surroundings(function)
        returns = found.attributes.get("__annotations__", {}).get("return")  # int, or not
        used = (_essential(found.names), found.members, found.imports, found.enclosed)
        return function.__code__, used, _essential(found.attributes), returns

    def _parts_of_module(self, module: types.ModuleType) -> Any:
        if not self.packer.is_sent(module.__name__):
            return [module.__name__]
        _, _, members = self.packer.reducer_override(module)
        return module.__name__, _essential(members)

    def _parts_as_sent(self, thing: Any) -> Iterator[Any]:
        """The order in which pickle looks for a way to rebuild an object."""
        reduced = self.packer.reducer_override(thing)
        if reduced is NotImplemented:
            tables = {**copyreg.dispatch_table, **self.packer.dispatch_table}
            reduce = tables.get(type(thing))
            reduced = reduce(thing) if reduce else thing.__reduce_ex__(PROTOCOL)
        if isinstance(reduced, str):  # it goes by its name
            home = getattr(thing, "__module__", None)
            if home in sys.modules and self.packer.is_sent(home):
                self.packer.left_behind.add(home)
            yield home, reduced
            return
        for part in reduced:
            yield list(part) if isinstance(part, Iterator) else part


def _parts_of_code(code: types.CodeType) -> Any:
    signature = (code.co_argcount, code.co_kwonlyargcount, code.co_varnames)
    return code.co_code, code.co_exceptiontable, code.co_names, code.co_consts, signature


def _essential(members: Any) -> list[tuple[str, Any]]:
    return [(name, members[name]) for name in sorted(members) if name not in INCIDENTAL]
