"""How kernels are compiled, and the types of their arrays."""

import functools
import hashlib
import types
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samplers._jit.cache import keep_compiled, source_digest
from samplers._jit.compiler import for_kernels, for_python

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Words = NDArray[np.uint64]

Function = Callable[..., Any]


def _modules(function: Function) -> frozenset[str]:
    """Where a function was written and, if it is a specialised copy, its callees too."""
    return getattr(function, "modules", frozenset([function.__module__]))


class _Kernel:
    """One function, compiled for callers in Python and, more cheaply, for other kernels."""

    def __init__(self, function: Function, **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.as_written, self.options = function, options
        self.digest = source_digest(_modules(function))  # now, before anyone can edit the files

    @functools.cached_property
    def compiled(self) -> Any:
        keep_compiled(compiled := for_python(self.as_written), self.digest)
        return compiled

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """What Numba takes it for, when another kernel names it."""
        self.callee = for_kernels(self.as_written, **self.options)  # the type does not keep it
        return self.callee._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


def kernel(function: Function) -> Function:
    """Compile on first use. Kernels release the GIL and cannot allocate, so count no references."""
    return _Kernel(function)


def inline(function: Function) -> Function:
    """A kernel small enough to be copied into its callers."""
    return _Kernel(function, forceinline=True)


def in_python(compiled: Any) -> Function:
    """A kernel as it was written."""
    return compiled.as_written


def specialise(template: Function, **callees: Function) -> Function:
    """A copy of `template` in which the given global names stand for the given functions.

    Numba cannot cache a kernel that takes kernels as arguments; it can cache such a copy.
    """
    copy: Any = types.FunctionType(template.__code__, template.__globals__ | callees)
    origins = "".join(f"{f.__module__}.{f.__qualname__}" for f in callees.values())
    copy.__qualname__ = f"{template.__name__}_{hashlib.sha256(origins.encode()).hexdigest()[:8]}"
    copy.modules = _modules(template).union(*map(_modules, callees.values()))
    return copy
