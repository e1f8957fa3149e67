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
from typing import Any

from pipeline.errors import Failure

WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",  # there is a worker for each core already
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTHONHASHSEED": "6640",  # as Dask gives its workers everywhere else
}
SPARE_LIVES = 4  # deaths while no worker is connected, besides two for each worker


def ending(status: int) -> str:
    if status == -9:
        return "killed by signal 9, as when memory runs out"
    return f"killed by signal {-status}" if status < 0 else f"ended with status {status}"


def note_death(scratch: str, cause: str) -> None:
    with contextlib.suppress(OSError), Path(scratch, "deaths").open("a") as file:
        print(" ".join(cause.split()), file=file)


class Launcher:
    def __init__(self) -> None:
        self.host: subprocess.Popen[bytes] | None = None
        self.order: dict[str, Any] | None = None

    def load_libraries(self) -> "subprocess.Popen[bytes]":
        if self.host is None:
            path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
            self.host = subprocess.Popen(
                [sys.executable, "-P", "-m", "pipeline.execution.host"],
                stdin=subprocess.PIPE,
                env=WORKER_ENVIRONMENT | dict(os.environ) | {"PYTHONPATH": path},
                start_new_session=True,  # deaf to Ctrl-C: we stop the workers ourselves
            )
        return self.host

    def start_workers(self, **order: Any) -> None:
        """The arguments are those of `host.keep_running`."""
        self.order, pipe = order, self.load_libraries().stdin
        assert pipe is not None
        with contextlib.suppress(BrokenPipeError), pipe:  # `maintain` will find it dead
            pipe.write(json.dumps(order).encode())

    def maintain(self, connected: set[str]) -> None:
        """Replace the host if it has died, and give up if workers die before they connect."""
        assert self.order is not None
        if self.host is not None and (status := self.host.poll()) is not None:
            note_death(self.order["scratch"], f"their parent process {ending(status)}")
            self.stop()
            self.start_workers(**self.order)
        with contextlib.suppress(OSError):
            deaths = Path(self.order["scratch"], "deaths")
            if connected:
                deaths.unlink()
            causes = deaths.read_text().splitlines()
            if len(causes) >= SPARE_LIVES + 2 * self.order["count"]:
                raise Failure(f"the local workers cannot start: {causes[-1]}")

    def stop(self) -> None:
        """At once: workers hold nothing that is not stored."""
        if (host := self.host) is not None:
            self.host = None
            with contextlib.suppress(ProcessLookupError, PermissionError), host:
                os.killpg(host.pid, signal.SIGKILL) if os.name == "posix" else host.kill()
