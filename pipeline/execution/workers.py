"""Where tasks run: on this machine's cores, on someone's Dask cluster, or in batch jobs."""

import contextlib
import functools
import logging
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import dask
from distributed import Client, Scheduler, Security, SpecCluster

from pipeline.errors import BadInput, Failure
from pipeline.execution.jobqueue import batch_jobs, read_cluster_file
from pipeline.execution.placement import LOOPBACK, NO_DASHBOARD, Placement
from samplers._core.checks import BadValue
from samplers._core.resources import threads_for
from samplers._core.waiting import duration

DASK_LOGGERS = ("distributed", "dask_jobqueue", "tornado", "asyncio")
CONNECT_SECONDS = 10
SCHEDULER_LOST = "the connection to the Dask scheduler was lost"
DASK_SETTINGS = {
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",  # at the default 20 ms, it costs a tenth of a core
    "distributed.admin.tick.limit": "1h",  # compiling holds the GIL, which is no cause for alarm
    "distributed.worker.profile.enabled": False,
    "distributed.admin.large-graph-warning-threshold": "1 TB",  # a checkpoint may be large
}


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
            logging.getLogger("pipeline").warning(
                f"No workers yet after {duration(waited)}; waiting up to {duration(self.patience)}."
            )
        return self._threads


@contextlib.contextmanager
def workers_on_demand(placement: Placement) -> Iterator[Callable[[], Workers]]:
    """A function that gives the one cluster, which starts only if there is work for it."""
    _check(placement)
    with contextlib.ExitStack() as stack:
        yield functools.cache(lambda: stack.enter_context(connect(placement)))


def _check(placement: Placement) -> None:
    try:
        threads_for(placement.workers)
    except BadValue as bad:
        raise BadInput(str(bad)) from None
    if placement.cluster:
        read_cluster_file(placement.cluster)
    if (client := placement.client) is not None:
        if not isinstance(client, Client) or client.asynchronous:
            raise BadInput(f"client must be a distributed.Client that blocks, not {client!r:.80}")
        if client.status != "running":
            raise BadInput(f"client is {client.status}; make a new one")


@contextlib.contextmanager
def _dask_kept_quiet() -> Iterator[None]:
    """Dask logs every lost worker with a traceback. We retry, and report what matters ourselves."""
    levels = {logger: logger.level for logger in map(logging.getLogger, DASK_LOGGERS)}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL + 1)
        with dask.config.set(DASK_SETTINGS):
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextlib.contextmanager
def connect(placement: Placement) -> Iterator[Workers]:
    if placement.client is not None:
        yield Workers(placement.client, placement.wait, "Give the client's cluster some")
        return
    with _dask_kept_quiet(), contextlib.ExitStack() as stack:
        if placement.scheduler:
            client = stack.enter_context(_existing(placement))
            yield Workers(client, placement.wait, f"Start some on {placement.scheduler}")
        elif placement.cluster:
            jobs = stack.enter_context(batch_jobs(placement.cluster))
            client = stack.enter_context(Client(jobs.cluster, set_as_default=False))
            yield Workers(client, placement.wait, jobs.advice, jobs.replace_ended)
        else:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="burnside-"))
            cluster, launcher = stack.enter_context(_local_scheduler()), placement.launcher
            stack.callback(launcher.stop)
            launcher.start_workers(
                parent=os.getpid(),
                count=threads_for(placement.workers),
                scratch=scratch,
                scheduler=cluster.scheduler_address,
                options=NO_DASHBOARD | {"host": LOOPBACK, "memory_limit": 0},
                settings=DASK_SETTINGS,
            )
            client = stack.enter_context(Client(cluster, set_as_default=False))
            advice = "The local workers failed to start"
            yield Workers(client, 120, advice, lambda names: launcher.revive())


def _local_scheduler() -> SpecCluster:
    """Whoever reaches a scheduler can run code on it, so every port is on loopback."""
    options = NO_DASHBOARD | {"host": LOOPBACK, "port": 0, "protocol": "tcp"}
    return SpecCluster(scheduler={"cls": Scheduler, "options": options})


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
