"""How kernels are compiled, and the types of their arrays."""

import functools
import hashlib
import types
from collections.abc import Callable
from typing import Any

import numba.extending
import numpy as np
from numpy.typing import NDArray

from samplers._jit import internals
from samplers._jit.cache import KernelCache
from samplers._jit.compiler import OPTIONS, for_kernels, for_python

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Words = NDArray[np.uint64]

Function = Callable[..., Any]


class _Kernel:
    """One function, compiled for callers in Python and, more cheaply, for other kernels."""

    def __init__(self, function: Function, forceinline: bool = False) -> None:
        functools.update_wrapper(self, function)
        self.as_written = function
        self.forceinline = forceinline
        self.options = OPTIONS | {"forceinline": forceinline}  # for the digest

    @functools.cached_property
    def cache(self) -> KernelCache:
        return KernelCache(self)

    @functools.cached_property
    def compiled(self) -> Any:
        dispatcher = for_python(self.as_written)
        internals.use_cache(dispatcher, self.cache)
        return dispatcher

    @functools.cached_property
    def callee(self) -> Any:
        return for_kernels(self.as_written, forceinline=self.forceinline)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.compiled(*arguments)
        except BaseException:  # such as Ctrl-C while compiling: let another process try
            self.cache.end_turn()
            raise


@numba.extending.typeof_impl.register(_Kernel)
def _type_of_kernel(named: _Kernel, context: Any) -> Any:
    """What Numba takes a kernel for, when another kernel names it."""
    return numba.typeof(named.callee)


def kernel(function: Function) -> Function:
    """Compile on first use. A kernel lets other threads run, and cannot allocate."""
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
    return copy
