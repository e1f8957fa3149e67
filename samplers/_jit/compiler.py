"""The options with which Numba compiles our kernels, and what holds while it does."""

import gc
import weakref
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from samplers._jit import internals, notices

# A division is not checked for zero, and no kernel is called from C.
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, **internals.without_reference_counts()}

_numba: Any = numba  # its type stubs leave out the options and settings that are used here
_entry_points: "weakref.WeakSet[Any]" = weakref.WeakSet()


def for_python(function: Callable[..., Any]) -> Any:
    """A version of the function that Python can call, and that lets other threads run."""
    dispatcher = _jit(function, nogil=True)
    _entry_points.add(dispatcher)
    return dispatcher


def for_kernels(function: Callable[..., Any], **options: Any) -> Any:
    """A version that only kernels can call. It needs no code to unpack Python's objects."""
    return _jit(function, no_cpython_wrapper=True, **options)


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    """NUMBA_DISABLE_JIT is for debugging the user's own code. Kernels cannot run uncompiled."""
    disabled = _numba.config.DISABLE_JIT
    _numba.config.DISABLE_JIT = False
    try:
        return _numba.njit(**options, **OPTIONS)(function)
    finally:
        _numba.config.DISABLE_JIT = disabled


class _WhileCompiling(event.Listener):
    """Pauses the garbage collector, and NUMBA_DISABLE_JIT, for the compilation of a kernel.

    Compiling makes a great many objects and little garbage. Numba compiles one kernel at a time.
    """

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"] in _entry_points:
            self.was_collecting = gc.isenabled()
            self.was_disabled = _numba.config.DISABLE_JIT
            gc.disable()
            _numba.config.DISABLE_JIT = False

    def on_end(self, happening: Any) -> None:
        if happening.data["dispatcher"] in _entry_points:
            _numba.config.DISABLE_JIT = self.was_disabled
            if self.was_collecting:
                gc.enable()


class _AtEachPass(event.Listener):
    """Keeps a progress display ticking."""

    def on_start(self, happening: Any) -> None:
        notices.compiling()

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _WhileCompiling())
event.register("numba:run_pass", _AtEachPass())
internals.finish_compiling_before_forks()
