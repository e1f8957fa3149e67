"""Where tasks run: on this machine's cores, on someone's Dask cluster, or in batch jobs."""

import contextlib
import functools
import logging
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import dask
from distributed import Client, Scheduler, Security, SpecCluster

from pipeline.errors import BadInput, Failure
from pipeline.execution.batch.cluster_file import read_cluster_file
from pipeline.execution.batch.jobqueue import batch_jobs, system_of
from pipeline.execution.dispatch.watch import Arrivals, Workers
from pipeline.execution.local import launcher
from pipeline.execution.local.descriptors import make_room
from pipeline.execution.placement import LOOPBACK, NO_DASHBOARD, Placement
from samplers._inputs import BadValue, threads_for

DASK_LOGGERS = ("distributed", "dask_jobqueue", "tornado", "asyncio")
CONNECT_SECONDS = 10
LOCAL_START_SECONDS = 120
DASK_SETTINGS = {
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",  # at the default 20 ms, it costs a tenth of a core
    "distributed.admin.tick.limit": "1h",  # compiling holds the GIL, which is no cause for alarm
    "distributed.scheduler.worker-ttl": "1h",  # nor is a long step: a death closes the connection
    "distributed.worker.profile.enabled": False,
    "distributed.admin.large-graph-warning-threshold": "1 TB",  # a checkpoint may be large
}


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
        system_of(read_cluster_file(placement.cluster))
    client = placement.client
    if client is not None:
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
            yield _in_batch_jobs(placement.cluster, placement.wait, stack)
        else:
            yield _on_this_machine(placement, stack)


def _on_this_machine(placement: Placement, stack: contextlib.ExitStack) -> Workers:
    """Whoever reaches a scheduler can run code on it, so every port is on loopback."""
    wanted = threads_for(placement.workers)
    count = make_room(wanted)
    if count < wanted:
        logging.getLogger("pipeline").warning(
            f"Using {count} of {wanted} workers: no more fit the limit on open files (ulimit -n)."
        )
    scratch = tempfile.TemporaryDirectory(prefix="burnside-", ignore_cleanup_errors=True)
    stack.enter_context(scratch)
    cluster = stack.enter_context(_scheduler(NO_DASHBOARD | {"host": LOOPBACK, "port": 0}))
    stack.callback(placement.launcher.stop)
    instructions = launcher.Instructions(
        workers=count,
        scratch=scratch.name,
        scheduler=cluster.scheduler_address,
        options=NO_DASHBOARD | {"host": LOOPBACK, "memory_limit": 0},
        settings=DASK_SETTINGS,
        start_method=launcher.START_METHOD,
    )
    cluster.scheduler.add_plugin(Arrivals(lambda _: launcher.forget_deaths(scratch.name)))
    placement.launcher.start_workers(instructions)
    client = stack.enter_context(Client(cluster, set_as_default=False))
    advice = "The local workers failed to start"
    return Workers(client, LOCAL_START_SECONDS, advice, placement.launcher.maintain, are_ours=True)


def _in_batch_jobs(path: Path, timeout: float, stack: contextlib.ExitStack) -> Workers:
    file = read_cluster_file(path)
    wanted = file.jobs * file.processes_in_a_job
    room = make_room(wanted)
    if room < wanted:
        raise BadInput(
            f"{path}: asks for {wanted:,} workers, and this machine's limit on open files allows "
            f"{room:,} (ulimit -n). Ask for fewer jobs, or use `submit`"
        )
    security = Security.temporary() if file.tls else None
    try:
        cluster = stack.enter_context(_scheduler(file.for_the_scheduler(), security))
    except (ValueError, TypeError, RuntimeError) as error:
        raise BadInput(f"{path}: {error}") from None
    client = stack.enter_context(Client(cluster, set_as_default=False))
    jobs = stack.enter_context(
        batch_jobs(file, system_of(file), cluster.scheduler_address, security)
    )
    cluster.scheduler.add_plugin(Arrivals(jobs.note_arrival))
    advice = f"Look at the queue, and at the jobs' logs in {file.log_folder}"
    return Workers(client, timeout, advice, jobs.maintain)


def _scheduler(options: dict[str, Any], security: Security | None = None) -> SpecCluster:
    """In this process, and without workers: we start those ourselves."""
    options = {"protocol": "tls" if security else "tcp", "security": security} | options
    return SpecCluster(scheduler={"cls": Scheduler, "options": options}, security=security)


def _existing(placement: Placement) -> Client:
    files = {
        "tls_ca_file": placement.tls_ca_file,
        "tls_client_cert": placement.tls_cert,
        "tls_client_key": placement.tls_key,
    }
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
