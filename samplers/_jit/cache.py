"""Where compiled kernels are kept between runs.

A cached kernel is machine code, so a wrong one crashes the process. Numba's own cache has no
checksum, watches only the file of each function, and lets processors overwrite each other's code.
Here each kernel is one file, named by a key: a hash of its code, its argument types, the processor
and the compiler. The file begins with a checksum of that key and of its contents. What does not
match is compiled again, so whatever goes wrong with the cache costs only time.
"""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from llvmlite import binding as llvm

from samplers._jit import internals, notices
from samplers._jit.digest import UnknownObject, digest_of

# The settings of Numba that change the code that it makes.
SETTINGS = "BOUNDSCHECK OPT CPU_NAME CPU_FEATURES ENABLE_AVX LOOP_VECTORIZE SLP_VECTORIZE"
OUR_FOLDERS = re.compile(r"[0-9a-f]{16}-numba.+")
UNUSED_SECONDS = 30 * 86_400  # after which a kernel is deleted
LONGEST_WAIT = 120  # seconds, for another process that is compiling the same kernel
POLL_SECONDS = 0.05
CHECKSUM_BYTES = hashlib.sha256().digest_size


@functools.cache
def cache_root() -> Path | None:
    """The first place that we own and can write to, if there is one."""
    user = os.getuid() if hasattr(os, "getuid") else 0  # on Windows every file's owner reads 0
    roots = [
        platformdirs.user_cache_path("burnside", appauthor=False),
        Path(tempfile.gettempdir(), f"burnside-{user}"),
    ]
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
def platform_name() -> str:
    """A folder's name, for this processor and this compiler. Nodes may share a home folder."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell, and then uses none
        features = ""
    processor = (llvm.get_process_triple(), llvm.get_host_cpu_name(), features)
    versions = (sys.version, llvmlite.__version__, np.__version__)
    settings = [getattr(numba.config, name, None) for name in SETTINGS.split()]
    return f"{_hash(processor, versions, settings)[:16]}-numba{numba.__version__}"


def _hash(*facts: Any) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()


def _field_names(kind: Any) -> Any:
    """Of the named tuples among the argument types, whose own names leave them out."""
    members = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return getattr(kind, "fields", None), *map(_field_names, members)


def _checksum(file: Path, data: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + data).digest()


def read_checked(file: Path) -> bytes | None:
    """What `write_checked` put in this very file; None if it is missing or damaged."""
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    data = stored[CHECKSUM_BYTES:]
    if stored[:CHECKSUM_BYTES] != _checksum(file, data):
        return None
    with contextlib.suppress(OSError):
        os.utime(file)  # it is in use
    return data


def write_checked(file: Path, data: bytes) -> None:
    with tempfile.NamedTemporaryFile(dir=file.parent, suffix=".partial", delete=False) as partial:
        partial.write(_checksum(file, data) + data)
    os.replace(partial.name, file)


@functools.cache
def clear_unused(root: Path) -> None:
    """Once in a process. Kernels that are loaded stay in memory, so no running process minds."""
    oldest_kept = time.time() - UNUSED_SECONDS
    for folder in root.iterdir():
        if not OUR_FOLDERS.fullmatch(folder.name):
            continue
        with contextlib.suppress(OSError):
            entries = list(folder.iterdir())
            unused = [entry for entry in entries if entry.stat().st_mtime < oldest_kept]
            if len(unused) == len(entries) and folder.stat().st_mtime < oldest_kept:
                shutil.rmtree(folder)
                continue
            for entry in unused:
                entry.unlink()


@functools.cache
def _filelock() -> Any:
    """It takes a while to load, and a warm cache does not need it."""
    import filelock

    # It too holds a lock over a fork, and a compilation needs that one to end. The hook that was
    # registered last runs first, so ours must be registered again.
    internals.finish_compiling_before_forks()
    return filelock


class KernelCache:
    """The files of one kernel, with the methods that Numba calls before and after it compiles.

    Processes take turns: the first to miss a kernel holds a lock until it has saved it.
    """

    def __init__(self, kernel: Any) -> None:
        self.kernel = kernel
        self.cache_path = cache_root()
        self.lock: Any = None

    def load_overload(self, signature: Any, target: Any) -> Any:
        file = self._file_for(signature)
        if file is None:
            return None
        data = read_checked(file)
        if data is None:
            self._wait_for_turn(file)
            data = read_checked(file)
        if data is None:
            return None
        self.end_turn()
        return internals.from_bytes(data, target)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        file = self._file_for(signature)
        data = internals.to_bytes(compiled)
        if file is not None and data is not None:
            with contextlib.suppress(OSError):
                write_checked(file, data)
                clear_unused(file.parents[1])
        self.end_turn()

    def end_turn(self) -> None:
        if self.lock is not None:
            self.lock.release()
            self.lock = None

    @functools.cached_property
    def _digest(self) -> str | None:
        try:
            return digest_of(self.kernel)
        except UnknownObject:
            return None

    def _file_for(self, signature: Any) -> Path | None:
        if self.cache_path is None or self._digest is None:
            return None
        platform = platform_name()
        key = _hash(self._digest, platform, str(signature), _field_names(signature))
        name = re.sub(r"\W", "", self.kernel.__name__)
        return self.cache_path / platform / f"{name}-{key[:32]}.kernel"

    def _wait_for_turn(self, file: Path) -> None:
        """Where there are no locks, or the wait is too long, each process compiles for itself."""
        filelock = _filelock()
        deadline = time.monotonic() + LONGEST_WAIT
        with contextlib.suppress(OSError, NotImplementedError):
            file.parent.mkdir(parents=True, exist_ok=True)
            lock = filelock.FileLock(file.with_suffix(".lock"), thread_local=False)
            while self.lock is None and time.monotonic() < deadline:
                try:
                    lock.acquire(timeout=POLL_SECONDS)
                    self.lock = lock
                except filelock.Timeout:
                    notices.compiling()
