"""Starting and stopping the program in `host.py`, which keeps this machine's workers running.

It is a program of its own, so the user's script is never imported again, and nothing changes in
this process. It can load its libraries while we are still reading the config.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.errors import Failure

WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",  # there is a worker for each core already
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTHONHASHSEED": "6640",  # as Dask gives its workers everywhere else
    "JE_ARROW_MALLOC_CONF": "background_thread:false",  # the host forks, so it must have no threads
}
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
HAS_SESSIONS = os.name == "posix"
# So many deaths are borne since a worker was last connected: some in any case, and more for each.
SPARE_LIVES = 4
LIVES_FOR_A_WORKER = 2


class Instructions(NamedTuple):
    """What the host is told."""

    workers: int
    scratch: str  # a folder for the workers, and for the causes of their deaths
    scheduler: str
    options: dict[str, Any]  # of a Dask worker
    settings: dict[str, Any]  # of Dask
    start_method: str


def ending(status: int) -> str:
    if status == -9:
        return "killed by signal 9, as when memory runs out"
    return f"killed by signal {-status}" if status < 0 else f"ended with status {status}"


def _deaths(scratch: str) -> Path:
    """The file of their causes, one a line."""
    return Path(scratch, "deaths")


def note_death(scratch: str, cause: str) -> None:
    with contextlib.suppress(OSError), _deaths(scratch).open("a", encoding="utf-8") as file:
        print(" ".join(cause.split()), file=file)


def forget_deaths(scratch: str) -> None:
    """When a worker has connected, which shows that workers can start."""
    with contextlib.suppress(OSError):
        _deaths(scratch).unlink()


def _kill_with_descendants(pid: int) -> None:
    if HAS_SESSIONS:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
        return
    import psutil  # which `--help` should not wait for

    family = []
    with contextlib.suppress(psutil.Error):
        head = psutil.Process(pid)
        family = [head, *head.children(recursive=True)]
    for process in family:
        with contextlib.suppress(psutil.Error):
            process.kill()


class Launcher:
    def __init__(self) -> None:
        self.host: subprocess.Popen[bytes] | None = None
        self.instructions: Instructions | None = None

    def load_libraries(self) -> "subprocess.Popen[bytes]":
        """The host is deaf to Ctrl-C: we stop the workers ourselves."""
        if self.host is None:
            path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
            self.host = subprocess.Popen(
                [sys.executable, "-P", "-m", "pipeline.execution.local.host"],
                stdin=subprocess.PIPE,
                env=WORKER_ENVIRONMENT | dict(os.environ) | {"PYTHONPATH": path},
                start_new_session=HAS_SESSIONS,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        return self.host

    def start_workers(self, instructions: Instructions) -> None:
        """The pipe stays open for as long as they are wanted."""
        self.instructions = instructions
        pipe = self.load_libraries().stdin
        assert pipe is not None
        with contextlib.suppress(OSError):  # `maintain` will find it dead
            pipe.write(json.dumps(instructions).encode() + b"\n")
            pipe.flush()

    def maintain(self, connected: set[str]) -> None:
        """Replace the host if it has died, and give up if workers die before they connect."""
        instructions = self.instructions
        assert instructions is not None
        if self.host is not None and self.host.poll() is not None:
            note_death(instructions.scratch, f"their parent process {ending(self.host.returncode)}")
            self.stop()
            self.start_workers(instructions)
        if connected:
            forget_deaths(instructions.scratch)
            return
        with contextlib.suppress(OSError):
            causes = _deaths(instructions.scratch).read_text("utf-8").splitlines()
            if len(causes) >= SPARE_LIVES + LIVES_FOR_A_WORKER * instructions.workers:
                raise Failure(f"the local workers cannot start: {causes[-1]}")

    def stop(self) -> None:
        """At once: workers hold nothing that is not stored."""
        host = self.host
        if host is None:
            return
        self.host = None
        if HAS_SESSIONS or host.poll() is None:  # a dead process's id may be another's by now
            _kill_with_descendants(host.pid)
        with contextlib.suppress(OSError), host:  # closes the pipe, and waits
            pass
