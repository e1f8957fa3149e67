"""Starting local worker processes quickly, and deaf to Ctrl-C: the client stops them in order.

On Linux one process imports the libraries while the client is still reading its config, and the
workers are forked from that.
"""

import atexit
import contextlib
import functools
import os
import signal
import sys
from collections.abc import Iterator
from multiprocessing import resource_tracker


@contextlib.contextmanager
def deaf_children() -> Iterator[None]:
    """Threads and processes that start in here never see Ctrl-C."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # it would unblock the signal if it were started later
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@functools.cache
def prepare() -> str:
    """Begin the imports in the background. Returns the start method for Dask to use."""
    if sys.platform != "linux":
        return "spawn"
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(["pipeline.execution.preload"])
    before = os.environ.copy()
    # Our own import path, and the hash seed that Dask gives its workers everywhere else.
    os.environ.update(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path))
    os.environ.setdefault("PYTHONHASHSEED", "6640")
    try:
        with deaf_children():
            forkserver.ensure_running()
    except OSError:  # its socket's path is too long, say
        return "spawn"
    finally:
        os.environ.clear()
        os.environ.update(before)
    atexit.register(_stop, forkserver._forkserver._forkserver_pid)  # type: ignore[attr-defined]
    return "forkserver"


def _stop(process: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.kill(process, signal.SIGKILL)
