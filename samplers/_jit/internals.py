"""All that we use of Numba beyond its documented interface.

Nothing here is needed for a right answer. Where a name has gone from Numba, its function does
nothing: kernels are then compiled anew in each process, or count references and are slower.
"""

import contextlib
import os
from typing import Any

# What Python raises when a private name has gone, or takes other arguments.
CHANGED = (ImportError, AttributeError, TypeError)


def without_reference_counts() -> dict[str, bool]:
    """The option that spares a kernel from counting references to the arrays that it passes on."""
    with contextlib.suppress(*CHANGED):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "_nrt"):
            return {"_nrt": False}
    return {}


def use_cache(dispatcher: Any, cache: Any) -> None:
    """Have a compiled function call `cache.load_overload` and `cache.save_overload`."""
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = cache


def to_bytes(compiled: Any) -> bytes | None:
    """One compiled signature of a function; None if it would not work in another process."""
    with contextlib.suppress(*CHANGED):
        from numba.core.serialize import dumps

        if not compiled.library.has_dynamic_globals:
            return dumps(compiled._reduce())
    return None


def from_bytes(data: bytes, target: Any) -> Any:
    """The inverse of `to_bytes`; None if it cannot be done."""
    with contextlib.suppress(*CHANGED):
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys
        from numba.core.serialize import loads

        # Numba's own cache registers its whole library first: a second that loading does not need.
        rtsys.initialize(target)
        return CompileResult._rebuild(target, *loads(data))
    return None


def finish_compiling_before_forks() -> None:
    """A thread that Ctrl-C abandoned may still compile. A fork would inherit its lock, and hang."""
    with contextlib.suppress(*CHANGED):  # Windows has no fork
        from numba.core.compiler_lock import global_compiler_lock as lock

        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
