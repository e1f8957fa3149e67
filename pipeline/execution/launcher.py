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
from typing import Any

WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",  # there is a worker for each core already
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTHONHASHSEED": "6640",  # as Dask gives its workers everywhere else
}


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
        with contextlib.suppress(BrokenPipeError), pipe:  # `revive` will find it dead
            pipe.write(json.dumps(order).encode())

    def revive(self) -> None:
        if self.host is not None and self.order is not None and self.host.poll() is not None:
            self.stop()
            self.start_workers(**self.order)

    def stop(self) -> None:
        """At once: workers hold nothing that is not stored."""
        if (host := self.host) is not None:
            self.host = None
            with contextlib.suppress(ProcessLookupError, PermissionError), host:
                os.killpg(host.pid, signal.SIGKILL) if os.name == "posix" else host.kill()
