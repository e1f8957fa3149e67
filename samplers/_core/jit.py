"""How kernels are compiled, and the types of their arrays."""

import hashlib
import types
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from samplers._core.cache import keep_compiled

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Words = NDArray[np.uint64]

Function = Callable[..., Any]

_numba: Any = numba  # its type stubs leave out the options that are used here


def _modules(function: Function) -> frozenset[str]:
    """Where a function was written and, if it is a specialised copy, its callees too."""
    return getattr(function, "modules", frozenset([function.__module__]))


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    compiled = _numba.njit(**options)(function)
    keep_compiled(compiled, _modules(function))
    return compiled


def kernel(function: Function) -> Function:
    """Compile on first use. Kernels release the GIL and cannot allocate, so count no references."""
    return _compile(function)


def inline(function: Function) -> Function:
    """A kernel small enough to be copied into its callers. Python cannot call it."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def in_python(compiled: Any) -> Function:
    """A kernel as it was written."""
    return compiled.py_func


def specialise(template: Function, **callees: Function) -> Function:
    """A copy of `template` in which the given global names stand for the given functions.

    Numba cannot cache a kernel that takes kernels as arguments; it can cache such a copy.
    """
    copy: Any = types.FunctionType(template.__code__, template.__globals__ | callees)
    origins = "".join(f"{f.__module__}.{f.__qualname__}" for f in callees.values())
    copy.__qualname__ = f"{template.__name__}_{hashlib.sha256(origins.encode()).hexdigest()[:8]}"
    copy.modules = _modules(template).union(*map(_modules, callees.values()))
    return copy
