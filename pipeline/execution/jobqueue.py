"""Workers that run as batch jobs. A thread keeps the queue stocked, and replaces jobs that end."""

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
from pipeline.execution.batch_systems import SYSTEMS, BatchSystem, Lsf, Refusal, State
from pipeline.execution.cluster_file import ClusterFile
from samplers._engine import duration

SHORTEST_REST, LONGEST_REST = 2.0, 30.0  # seconds between questions to the queue
LONGEST_START = 300.0  # seconds for which a job may run without a worker
SPARE_JOBS = 4  # may end without a worker in a row, besides one round of all the jobs
MAX_REFUSALS = 3  # of the very first job

log = logging.getLogger("pipeline")


@dataclass
class Job:
    name: str  # that its workers go by
    empty_since: float | None = None  # if it is running without any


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
        self.system, self.wanted, self.script = system, wanted, script
        self.folder, self.logs = folder, logs
        self.jobs: dict[str, Job] = {}  # by number
        self.names = (f"job{serial}" for serial in itertools.count())
        self.unconfirmed: Job | None = None  # its submission failed, yet may have gone through
        self.present: set[str] = set()  # the names of the jobs that have workers now
        self.ever_present: set[str] = set()
        self.accepted = self.refusals = self.barren = 0
        self.said: set[str] = set()
        self.failure: Exception | None = None
        self.stopping = threading.Event()

    def maintain(self, worker_names: set[str]) -> None:
        self.present = {name.partition("-")[0] for name in worker_names}
        self.ever_present |= self.present
        if self.failure is not None:
            raise self.failure

    def keep_stocked(self) -> None:
        """Until `stopping`. The queue is shared, so while nothing moves we ask it less often."""
        rest, before = SHORTEST_REST, None
        try:
            while not self.stopping.is_set():
                self.restock()
                now = (set(self.jobs), self.present)
                rest, before = (
                    min(1.5 * rest, LONGEST_REST) if now == before else SHORTEST_REST,
                    now,
                )
                rest = min(max(rest, SHORTEST_REST * self.barren), LONGEST_REST)
                deadline = time.monotonic() + rest
                while time.monotonic() < deadline and now[1] <= self.present:
                    if self.stopping.wait(0.2):
                        return
        except Exception as error:
            self.failure = error

    def restock(self) -> None:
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
        job, numbers = self.unconfirmed, set()
        if job is not None:
            numbers = self.system.jobs_from(self.folder / f"{job.name}.sh")
        if job is None or not numbers:
            job = self.unconfirmed = Job(next(self.names))
            (script := self.folder / f"{job.name}.sh").write_text(self.script(job.name))
            numbers = {self.system.submit(script)}
        self.jobs[numbers.pop()], self.unconfirmed = job, None
        self.accepted += 1

    def _forget_ended(self, states: dict[str, State]) -> None:
        now, ended = time.monotonic(), []
        for number, job in self.jobs.items():
            state = states.get(number, State.ENDED)
            is_empty = job.name not in self.present
            job.empty_since = (
                (job.empty_since or now) if is_empty and state is State.RUNNING else None
            )
            if job.empty_since and now - job.empty_since > LONGEST_START:
                log.warning(f"Job {number} has had no worker for {duration(LONGEST_START)}.")
                ended.append(number)
            elif is_empty and state is State.ENDED:
                ended.append(number)
        self.system.cancel([number for number in ended if number in states])
        for number in ended:
            if self.jobs.pop(number).name in self.ever_present:
                self.barren = 0
                continue
            self.barren += 1
            if self.barren >= self.wanted + SPARE_JOBS and not self.present:
                raise Failure(
                    f"{self.barren} jobs in a row ended before their workers connected. "
                    + self._last_words(number)
                )
            log.warning(f"Job {number} ended before its workers connected; submitting another.")

    def _last_words(self, number: str) -> str:
        for path in sorted(Path(self.logs).glob(f"*{number}*")):
            with contextlib.suppress(OSError):
                if lines := path.read_text(errors="replace").strip().splitlines():
                    return "\n  ".join([f"{path} ends:", *lines[-8:]])
        return f"Look at their logs in {self.logs}"

    def _say_once(self, message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            log.warning(message)


def system_of(cluster_file: ClusterFile) -> BatchSystem:
    system = SYSTEMS[cluster_file.type]()
    if isinstance(system, Lsf):
        system.use_stdin = cluster_file.setting("use_stdin", True)
    if not shutil.which(command := system.submit_command):
        raise Failure(f"{command} is not on the PATH; run this on the cluster's login node")
    return system


def _hand_over_keys(security: Security, folder: Path) -> list[str]:
    """Write the workers' keys, and return the options that name them."""
    options, keys = [], security.get_tls_config_for_role("worker")
    for name in ("ca_file", "cert", "key"):
        (path := folder / f"{name}.pem").write_text(keys[name])
        options += [f"--tls-{name.replace('_', '-')}", str(path)]
    return options


@contextlib.contextmanager
def batch_jobs(
    cluster_file: ClusterFile, system: BatchSystem, scheduler: str, security: Security | None
) -> Iterator[BatchJobs]:
    """At the end, the jobs are cancelled and the keys deleted."""
    if not (shared := cluster_file.shared_folder).is_dir():
        raise BadInput(f"shared_temp_directory: {shared} is not a folder")
    with tempfile.TemporaryDirectory(prefix=".burnside-keys-", dir=shared) as private:
        options = _hand_over_keys(security, Path(private)) if security else []

        def script(name: str) -> str:
            try:
                return cluster_file.job_script(scheduler, name, options)
            except (ValueError, TypeError, KeyError) as error:
                raise BadInput(f"--cluster: cannot write the job's script: {error}") from None

        jobs = BatchJobs(system, cluster_file.jobs, script, Path(private), cluster_file.log_folder)
        keeper = threading.Thread(target=jobs.keep_stocked, daemon=True)
        keeper.start()
        try:
            yield jobs
        finally:
            jobs.stopping.set()
            keeper.join(LONGEST_REST)  # it may be in the middle of a submission
            jobs.cancel_all()
