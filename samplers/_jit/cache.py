"""Where compiled kernels are kept between runs.

Numba's own cache watches only the file of each function, fails without a writable folder and takes
no lock. Ours names a kernel's folder after its module and all the modules that this imports, so old
code never runs. Whatever goes wrong with it costs only a compilation.
"""

import contextlib
import functools
import gc
import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from samplers._jit import notices

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(r"^ *from (samplers[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
FOLDER_NAME = re.compile(r"[0-9a-f]{16}-numba.+")
UNUSED_DAYS = 30  # after which a folder is deleted
LONGEST_WAIT = 120  # seconds, for another process that is compiling the same kernel

_numba: Any = numba  # its type stubs leave out the settings that are used here


@functools.cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """A module's source, and the names that it imports from this package."""
    path = PACKAGE.parent / f"{module.replace('.', '/')}.py"
    if not (module.startswith("samplers.") and path.is_file()):
        return b"", []
    source, imported = path.read_bytes(), []
    for origin, names in IMPORT.findall(source.decode()):
        imported += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return source, imported


@functools.cache
def source_digest(modules: frozenset[str]) -> str:
    """A hash of these modules, and of all that they import from this package."""
    reached, unread = set(), list(modules)
    while unread:
        if (module := unread.pop()) not in reached:
            reached.add(module)
            unread += _read(module)[1]
    return hashlib.sha256(b"".join(_read(name)[0] for name in sorted(reached))).hexdigest()[:16]


@functools.cache
def cache_root() -> Path | None:
    """The first place that we own and can write to, if there is one."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = [Path(home, "burnside"), Path(tempfile.gettempdir(), f"burnside-{user}")]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        roots.insert(0, Path(chosen, "burnside"))
    for root in roots:
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.stat().st_uid == user:  # cached files are code: trust only our own
                tempfile.TemporaryFile(dir=root).close()
                return root
    return None


@functools.cache
def _folder(root: Path, digest: str) -> Path:
    checked = "-checked" if _numba.config.BOUNDSCHECK else ""
    folder = root / f"{digest}-numba{numba.__version__}{checked}"
    folder.mkdir(exist_ok=True)
    os.utime(folder)  # it is in use
    return folder


@functools.cache
def clear_unused(root: Path) -> None:
    """Once in a process. Kernels that are loaded stay in memory, so no running process minds."""
    for folder in root.iterdir():
        with contextlib.suppress(OSError):
            idle_days = (time.time() - folder.stat().st_mtime) / 86_400
            if FOLDER_NAME.fullmatch(folder.name) and idle_days > UNUSED_DAYS:
                shutil.rmtree(folder)


def _field_names(kind: Any) -> Any:
    """Of the named tuples in a signature. They may be declared outside the hashed modules."""
    members = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return getattr(kind, "fields", None), *map(_field_names, members)


class _ForgivingCache(FunctionCache):
    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return super()._index_key(sig, codegen), _field_names(sig)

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
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)
            clear_unused(Path(self.cache_path).parents[1])


@contextlib.contextmanager
def _our_turn(lock_file: Path) -> Iterator[None]:
    """Wait while another process compiles this kernel. We then find it in the cache."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # with no locks, each process compiles for itself
            if sys.platform != "win32":
                _lock(stack.enter_context(lock_file.open("w")))
        yield


def _lock(file: Any) -> None:
    import fcntl

    deadline = time.monotonic() + LONGEST_WAIT
    while time.monotonic() < deadline:
        with contextlib.suppress(BlockingIOError, PermissionError):
            return fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        notices.compiling()
        time.sleep(0.02)


def keep_compiled(dispatcher: Any, digest: str) -> None:
    """Give a kernel a cache, which holds for as long as its source has this digest."""
    if (root := cache_root()) is None:
        return
    compile_alone = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with _numba.core.compiler_lock.global_compiler_lock, contextlib.ExitStack() as stack:
            setting = _numba.config.CACHE_DIR
            with contextlib.suppress(OSError, RuntimeError):  # the folder has become unusable
                _numba.config.CACHE_DIR = str(folder := _folder(root, digest))
                dispatcher._cache = _ForgivingCache(dispatcher.py_func)
                stack.enter_context(_our_turn(folder / f"{dispatcher.__qualname__}.lock"))
            _numba.config.CACHE_DIR = setting
            if gc.isenabled():  # compiling makes a great many objects, and little garbage
                gc.disable()
                stack.callback(gc.enable)
            return compile_alone(signature)

    dispatcher.compile = compile_in_turn
