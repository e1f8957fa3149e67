"""How kernels are compiled and cached.

Numba's own cache watches only the file of each function, fails without a writable folder and
takes no lock. Ours lives in a folder named after every source file of this package, so that old
code never runs, and whatever goes wrong with it costs only a compilation.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Words = NDArray[np.uint64]

Function = Callable[..., Any]

_numba: Any = numba  # its type stubs leave out the settings and options that are used here


def source_digest(package: Path) -> str:
    """A hash of all the Python in a package."""
    digest = hashlib.sha256()
    for source in sorted(package.rglob("*.py")):
        if source.relative_to(package).parts[0] != "shipped":
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """The first place that we own and can write to, if there is one."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = [Path(home, "burnside"), Path(tempfile.gettempdir(), f"burnside-{user}")]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        roots.insert(0, Path(chosen, "burnside"))
    checked = "-checked" if _numba.config.BOUNDSCHECK else ""
    name = f"{source_digest(Path(__file__).parents[1])}-numba{numba.__version__}{checked}"
    for root in roots:
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.stat().st_uid == user:  # cached files are code: trust only our own
                (root / name).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=root / name).close()
                return root / name
    return None


@contextlib.contextmanager
def _locked(folder: str) -> Iterator[None]:
    with open(Path(folder, "lock"), "w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.lockf(lock, fcntl.LOCK_EX)
        yield


class _ForgivingCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first register its whole library, a second's work that loading can skip.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged entry: forget it, and compile
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError), _locked(self.cache_path):
            super().save_overload(sig, data)


def _compile(function: Function, **options: Any) -> Function:
    compiled = _numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    if (folder := cache_folder()) is not None:
        setting, _numba.config.CACHE_DIR = _numba.config.CACHE_DIR, str(folder)
        with contextlib.suppress(RuntimeError):  # raised if the folder has since become unusable
            compiled._cache = _ForgivingCache(function)
        _numba.config.CACHE_DIR = setting
    return compiled


def kernel(function: Function) -> Function:
    """Compile on first use. Kernels release the GIL and cannot allocate, so count no references."""
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """A kernel small enough to be copied into its callers. Python cannot call it."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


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
    return copy
