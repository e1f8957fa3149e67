"""Workers that run as batch jobs. A thread keeps enough queued, and replaces those that end."""

import contextlib
import itertools
import logging
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from distributed import Security

from pipeline.errors import BadInput, Failure
from pipeline.execution.batch.cluster_file import ClusterFile
from pipeline.execution.batch.systems import SYSTEMS, BatchSystem, Lsf, Refusal, State
from samplers._engine import duration

# Seconds between questions to the queue, which grow by a factor while nothing moves.
SHORTEST_INTERVAL = 2.0
LONGEST_INTERVAL = 30.0
BACKOFF = 1.5
WAKE_SECONDS = 0.2  # between looks at whether a job has lost its workers, which costs nothing
LOG_LINES = 8  # that are shown of a job that failed
LONGEST_START = 300.0  # seconds for which a job may run without a worker
SPARE_JOBS = 4  # may end without a worker in a row, besides one round of all the jobs
MAX_REFUSALS = 3  # of the very first job

log = logging.getLogger("pipeline")


@dataclass
class Job:
    name: str  # that its workers go by
    empty_since: float | None = None  # if it is running without any


def _job_of(worker_name: str) -> str:
    return worker_name.partition("-")[0]


class BatchJobs:
    """The scheduler tells which jobs have workers. Only the queue can tell of the others."""

    def __init__(
        self,
        system: BatchSystem,
        wanted: int,
        script: Callable[[str], str],
        folder: Path,
        logs: str,
    ) -> None:
        self.system = system
        self.wanted = wanted
        self.script = script  # from a job's name to its text
        self.folder = folder  # for the scripts
        self.logs = logs
        self.jobs: dict[str, Job] = {}  # by number
        self.names = (f"job{serial}" for serial in itertools.count())
        self.unconfirmed: Job | None = None  # its submission failed, yet may have gone through
        self.present: set[str] = set()  # the names of the jobs that have workers now
        self.ever_present: set[str] = set()
        self.accepted = 0
        self.refusals = 0
        self.failed_starts = 0  # jobs in a row that ended before a worker connected
        self.said: set[str] = set()
        self.failure: Exception | None = None
        self.stopping = threading.Event()

    def note_arrival(self, worker_name: str) -> None:
        self.ever_present.add(_job_of(worker_name))

    def maintain(self, worker_names: set[str]) -> None:
        self.present = set(map(_job_of, worker_names))
        if self.failure is not None:
            raise self.failure

    def keep_queued(self) -> None:
        """Until `stopping`. The queue is shared, so while nothing moves we ask it less often."""
        interval = SHORTEST_INTERVAL
        before = None
        try:
            while not self.stopping.is_set():
                self.top_up()
                now = (set(self.jobs), self.present)
                interval = BACKOFF * interval if now == before else SHORTEST_INTERVAL
                interval = max(interval, SHORTEST_INTERVAL * self.failed_starts)
                interval = min(interval, LONGEST_INTERVAL)
                before = now
                self._sleep(interval)
        except Exception as error:
            self.failure = error

    def _sleep(self, seconds: float) -> None:
        """Or less, if we are stopping, or a job loses its workers."""
        had_workers = self.present
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and had_workers <= self.present:
            if self.stopping.wait(WAKE_SECONDS):
                return

    def top_up(self) -> None:
        if any(job.name not in self.present for job in self.jobs.values()):
            try:
                self._forget_ended(self.system.states())
            except Refusal as refusal:
                self._say_once(f"Cannot see the queue, and will try again: {refusal}")
        try:
            while len(self.jobs) < self.wanted and not self.stopping.is_set():
                self._submit()
        except Refusal as refusal:
            self.refusals += not refusal.is_transient
            if not self.accepted and self.refusals >= MAX_REFUSALS:
                raise Failure(f"the batch system refused the job: {refusal}") from None
            self._say_once(f"A job was not accepted, and will be tried again: {refusal}")

    def cancel_all(self) -> None:
        self.system.cancel(list(self.jobs))
        with contextlib.suppress(Refusal):
            self.system.cancel(self.system.jobs_from(self.folder))

    def _submit(self) -> None:
        job = self.unconfirmed
        numbers: set[str] = set()
        if job is not None:
            numbers = self.system.jobs_from(self.folder / f"{job.name}.sh")
        if job is None or not numbers:
            job = self.unconfirmed = Job(next(self.names))
            script = self.folder / f"{job.name}.sh"
            script.write_text(self.script(job.name))
            numbers = {self.system.submit(script)}
        self.jobs[numbers.pop()] = job
        self.unconfirmed = None
        self.accepted += 1

    def _forget_ended(self, states: dict[str, State]) -> None:
        ended = [
            number
            for number in self.jobs
            if self._has_ended(number, states.get(number, State.ENDED))
        ]
        self.system.cancel([number for number in ended if number in states])
        for number in ended:
            if self.jobs.pop(number).name in self.ever_present:
                self.failed_starts = 0
                continue
            self.failed_starts += 1
            if self.failed_starts >= self.wanted + SPARE_JOBS and not self.present:
                raise Failure(
                    f"{self.failed_starts} jobs in a row ended before their workers connected. "
                    + self._end_of_log(number)
                )
            log.warning(f"Job {number} ended before its workers connected; submitting another.")

    def _has_ended(self, number: str, state: State) -> bool:
        """A job that runs for long without a worker is as good as ended."""
        job = self.jobs[number]
        has_workers = job.name in self.present
        if has_workers or state is not State.RUNNING:
            job.empty_since = None
            return state is State.ENDED and not has_workers
        now = time.monotonic()
        job.empty_since = job.empty_since or now
        if now - job.empty_since <= LONGEST_START:
            return False
        log.warning(f"Job {number} has had no worker for {duration(LONGEST_START)}.")
        return True

    def _end_of_log(self, number: str) -> str:
        for path in sorted(Path(self.logs).glob(f"*{number}*")):
            with contextlib.suppress(OSError):
                lines = path.read_text(errors="replace").strip().splitlines()
                if lines:
                    return "\n  ".join([f"{path} ends:", *lines[-LOG_LINES:]])
        return f"Look at their logs in {self.logs}"

    def _say_once(self, message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            log.warning(message)


def system_of(cluster_file: ClusterFile) -> BatchSystem:
    system = SYSTEMS[cluster_file.type]()
    if cluster_file.type == "lsf":
        system = Lsf(use_stdin=cluster_file.setting("use_stdin", True))
    command = system.submit_command
    if not shutil.which(command):
        raise Failure(f"{command} is not on the PATH; run this on the cluster's login node")
    return system


def _hand_over_keys(security: Security, folder: Path) -> list[str]:
    """Write the workers' keys, and return the options that name them."""
    keys = security.get_tls_config_for_role("worker")
    options = []
    for name in ("ca_file", "cert", "key"):
        path = folder / f"{name}.pem"
        path.write_text(keys[name])
        options += [f"--tls-{name.replace('_', '-')}", str(path)]
    return options


@contextlib.contextmanager
def batch_jobs(
    cluster_file: ClusterFile, system: BatchSystem, scheduler: str, security: Security | None
) -> Iterator[BatchJobs]:
    """At the end, the jobs are cancelled and the keys deleted."""
    shared = cluster_file.shared_folder
    if not shared.is_dir():
        raise BadInput(f"shared_temp_directory: {shared} is not a folder")
    with tempfile.TemporaryDirectory(prefix=".burnside-keys-", dir=shared) as private:
        options = _hand_over_keys(security, Path(private)) if security else []

        def script(name: str) -> str:
            try:
                return cluster_file.job_script(scheduler, name, options)
            except (ValueError, TypeError, KeyError) as error:
                raise BadInput(f"--cluster: cannot write the job's script: {error}") from None

        jobs = BatchJobs(system, cluster_file.jobs, script, Path(private), cluster_file.log_folder)
        keeper = threading.Thread(target=jobs.keep_queued, daemon=True)
        keeper.start()
        try:
            yield jobs
        finally:
            jobs.stopping.set()
            keeper.join(LONGEST_INTERVAL)  # it may be in the middle of a submission
            jobs.cancel_all()
