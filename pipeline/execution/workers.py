"""Where tasks run: on this machine's cores, on someone's Dask cluster, or in batch jobs."""

import contextlib
import logging
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import dask
from distributed import Client, LocalCluster, Security

from pipeline.errors import BadInput, Failure
from pipeline.execution import launcher
from pipeline.execution.placement import Placement
from pipeline.terminal import duration, say
from samplers._core.resources import allocated_cores

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
SCHEDULER_LOST = "the connection to the Dask scheduler was lost"
DASK_SETTINGS = {
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",  # at the default 20 ms, it costs a tenth of a core
    "distributed.admin.tick.limit": "1h",  # compiling holds the GIL, which is no cause for alarm
    "distributed.worker.profile.enabled": False,
    "distributed.admin.large-graph-warning-threshold": "1 TB",  # a checkpoint may be large
}
NO_DASHBOARD = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}


@dataclass
class Workers:
    client: Client
    patience: float  # how long to wait while there are no workers
    advice: str  # for when none come
    maintain: Callable[[set[str]], None] = lambda names: None
    _threads: int = 0
    _checked: float = 0.0
    _last_seen: float = field(default_factory=time.monotonic)
    _complaints: int = 0

    def threads(self) -> int:
        """How many tasks can run now. Says so when that is none, and in the end gives up."""
        now = time.monotonic()
        if now - self._checked < (1 if self._threads else 0.1):
            return self._threads
        try:
            identity = self.client.sync(
                self.client.scheduler.identity, n_workers=-1, callback_timeout=30
            )
        except (OSError, AttributeError, RuntimeError):
            raise Failure(SCHEDULER_LOST) from None
        found = identity["workers"].values()
        self._threads, self._checked = sum(worker["nthreads"] for worker in found), now
        self.maintain({str(worker["name"]) for worker in found})
        waited = now - self._last_seen
        if self._threads:
            self._last_seen, self._complaints = now, 0
        elif waited > self.patience:
            raise Failure(f"no workers came in {duration(waited)}. {self.advice}")
        elif waited > 5 * 2**self._complaints:
            self._complaints += 1
            say(
                f"No workers yet after {duration(waited)}; waiting up to {duration(self.patience)}."
            )
        return self._threads


@contextlib.contextmanager
def connect(placement: Placement) -> Iterator[Workers]:
    # Dask logs every lost worker with a traceback. We retry, and report what matters ourselves.
    for name in ("distributed", "dask_jobqueue", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    with dask.config.set(DASK_SETTINGS), contextlib.ExitStack() as stack:
        if placement.scheduler:
            client = stack.enter_context(_existing(placement))
            yield Workers(client, placement.wait, f"Start some on {placement.scheduler}")
        elif placement.cluster:
            from pipeline.execution.jobqueue import batch_jobs

            jobs = stack.enter_context(batch_jobs(placement.cluster))
            client = stack.enter_context(Client(jobs.cluster, set_as_default=False))
            yield Workers(client, placement.wait, jobs.advice, jobs.replace_ended)
        else:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="burnside-"))
            method = {"distributed.worker.multiprocessing-method": launcher.prepare()}
            stack.enter_context(dask.config.set(method, temporary_directory=scratch))
            with launcher.deaf_children():
                cluster = stack.enter_context(_local(placement.workers or allocated_cores()))
            client = stack.enter_context(Client(cluster, set_as_default=False))
            yield Workers(client, 120, "The local workers failed to start")


def _local(count: int) -> Any:
    """Whoever reaches a scheduler can run code on it, so every port is on loopback."""
    return LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        processes=True,
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs=NO_DASHBOARD,
        memory_limit=0,
        silence_logs=logging.CRITICAL + 1,
    )


def _existing(placement: Placement) -> Client:
    files = {"tls_ca_file": placement.tls_ca_file, "tls_client_cert": placement.tls_cert}
    files["tls_client_key"] = placement.tls_key
    given = {name: str(path) for name, path in files.items() if path}
    try:
        security = Security(require_encryption=True, **given) if given else None
        return Client(
            placement.scheduler, security=security, timeout=CONNECT_SECONDS, set_as_default=False
        )
    except (ValueError, TypeError, RuntimeError) as error:
        hint = "A tls:// address needs --tls-ca-file, --tls-cert and --tls-key, and they need one"
        raise BadInput(f"--scheduler {placement.scheduler}: {error}. {hint}") from None
    except OSError as error:
        cause = error.__cause__ or error
        raise Failure(f"cannot reach a scheduler at {placement.scheduler}: {cause}") from None
