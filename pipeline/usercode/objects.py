"""A function or class from a notebook or a script: packed for the workers, and given a digest.

The digest covers its code and, in turn, every value and function of the user's that it refers to.
Installed packages count by name only.
"""

import functools
import hashlib
import pickle
import sys
import sysconfig
import types
from typing import Any

import cloudpickle

from pipeline.errors import BadInput
from pipeline.usercode.code import FROM_PYTHON, Pickled, describe
from samplers._engine import Observable

INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


def pickled(thing: Any) -> Pickled:
    reference, survey = FROM_PYTHON + Observable.of(thing).name, _Survey()
    by_value = []
    try:
        digest = hashlib.sha256(repr(survey.meaning(thing)).encode()).hexdigest()[:16]
        for name in survey.modules - {"__main__", *cloudpickle.list_registry_pickle_by_value()}:
            cloudpickle.register_pickle_by_value(sys.modules[name])  # workers may lack the file
            by_value.append(sys.modules[name])
        return Pickled(reference, digest, cloudpickle.dumps(thing))
    except Exception as error:
        raise BadInput(f"{reference} cannot be sent to the workers: {describe(error)}") from None
    finally:
        for module in by_value:
            cloudpickle.unregister_pickle_by_value(module)


def _names_in(code: types.CodeType) -> set[str]:
    inner = (_names_in(c) for c in code.co_consts if isinstance(c, types.CodeType))
    return set(code.co_names).union(*inner)


class _Survey:
    def __init__(self) -> None:
        self.modules: set[str] = set()  # the user's own, among those that were met
        self.seen: list[Any] = []

    def _is_the_users(self, module: str | None) -> bool:
        if module not in sys.modules:
            return True
        file = getattr(sys.modules[module], "__file__", None) or ""
        is_ours = module.partition(".")[0] in ("samplers", "pipeline")
        is_installed = not file or file.startswith(INSTALLED) or "site-packages" in file
        if module != "__main__" and (is_ours or is_installed):
            return False
        self.modules.add(module)
        return True

    def meaning(self, thing: Any, names: frozenset[str] = frozenset()) -> Any:
        """Plain values that stand for `thing`, wherever and whenever it was defined.

        Of a user's module, the members with these `names` count.
        """
        if thing is None or isinstance(thing, str | bytes | int | float | complex):
            return thing
        if isinstance(thing, list | tuple):
            return [self.meaning(item) for item in thing]
        if isinstance(thing, set | frozenset):
            return sorted(repr(self.meaning(item)) for item in thing)
        if isinstance(thing, dict):
            return self.meaning(list(thing.items()))
        if isinstance(thing, types.CodeType):
            return thing.co_code, thing.co_names, self.meaning(thing.co_consts)
        if isinstance(thing, types.ModuleType):
            own = names & vars(thing).keys() if self._is_the_users(thing.__name__) else ()
            return thing.__name__, [self.meaning(vars(thing)[name]) for name in sorted(own)]
        if any(thing is other for other in self.seen):
            return "as above"
        self.seen.append(thing)
        return self._meaning_of_an_object(thing)

    def _meaning_of_an_object(self, thing: Any) -> Any:
        if isinstance(thing, functools.partial):
            return self.meaning((thing.func, thing.args, thing.keywords))
        if isinstance(thing, types.MethodType):
            return self.meaning((thing.__func__, thing.__self__))
        if isinstance(thing, property):
            return self.meaning(thing.fget)
        if isinstance(thing, types.FunctionType) and self._is_the_users(thing.__module__):
            names = frozenset(_names_in(thing.__code__))
            used = [thing.__globals__[name] for name in sorted(names & thing.__globals__.keys())]
            used += [cell.cell_contents for cell in thing.__closure__ or ()]
            own = thing.__code__, thing.__defaults__, thing.__kwdefaults__
            return self.meaning(own), [self.meaning(value, names) for value in used]
        if isinstance(thing, type) and self._is_the_users(thing.__module__):
            members = vars(thing).items()
            kept = {k: v for k, v in members if callable(v) or not k.startswith(("__", "_abc"))}
            return self.meaning((thing.__bases__, kept))
        if hasattr(thing, "__wrapped__"):  # by a cache, by Numba, or as a static method
            return self.meaning(thing.__wrapped__)
        if hasattr(thing, "__qualname__"):
            return getattr(thing, "__module__", None), thing.__qualname__
        if self._is_the_users(type(thing).__module__):
            return self.meaning((type(thing), getattr(thing, "__dict__", None)))
        try:
            return hashlib.sha256(pickle.dumps(thing, 4)).hexdigest()
        except (pickle.PicklingError, TypeError, AttributeError):
            return type(thing).__qualname__
