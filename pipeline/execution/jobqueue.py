"""Workers that run as batch jobs, through dask-jobqueue. Jobs that end are replaced."""

import contextlib
import inspect
import os
import shutil
import signal
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict

from pipeline.config.document import BadKey, Document
from pipeline.config.fields import between, validated
from pipeline.errors import BadInput, Failure
from pipeline.execution.placement import LOOPBACK, NO_DASHBOARD, job_prologue
from samplers._core.checks import suggestion
from samplers._core.resources import MAX_WORKERS

OURS = {"security", "protocol", "n_workers", "asynchronous", "loop", "scheduler", "name", "job_cls"}


class ClusterFile(BaseModel):
    """Any other key is an option of dask-jobqueue's class for this type of cluster."""

    model_config = ConfigDict(extra="allow", strict=True)

    type: Literal["slurm", "pbs", "sge", "lsf"] = "slurm"
    jobs: Annotated[int, between(1, 10_000)] = 1
    cores: Annotated[int, between(1, MAX_WORKERS)]
    memory: str
    tls: bool = True


def _cluster_class(kind: str) -> Any:
    handler = signal.getsignal(signal.SIGINT)
    try:
        import cryptography  # noqa: F401
        import dask_jobqueue
    except ImportError as error:
        raise BadInput(f"--cluster needs {error.name}: install the extra 'slurm'") from None
    finally:
        signal.signal(signal.SIGINT, handler)  # importing it installs one that exits with 0
    return getattr(dask_jobqueue, f"{kind.upper()}Cluster")


def read_cluster_file(path: Path) -> ClusterFile:
    document = Document.read(path)
    try:
        cluster_file = validated(ClusterFile, document.values)
        cluster = _cluster_class(cluster_file.type)
        classes = (cluster, *cluster.job_cls.__mro__[:2])
        known = {name for c in classes for name in inspect.signature(c.__init__).parameters}
        known = (known | set(ClusterFile.model_fields)) - OURS - {"self", "base_class_kwargs"}
        for name in document.values.keys() - known:
            raise BadKey((name,), f"unknown key; {suggestion(name, known)}")
    except BadKey as bad:
        raise document.error(bad.key, bad.problem) from None
    return cluster_file


def cluster_options(cluster_file: ClusterFile, keys_folder: str) -> dict[str, Any]:
    options = cluster_file.model_dump(exclude={"type", "jobs", "tls"}, exclude_none=True)
    additions = {
        "job_script_prologue": job_prologue(),
        "worker_extra_args": ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"],
        "job_extra_directives": ["-N 1"] if cluster_file.type == "slurm" else [],
    }
    for name, ours in additions.items():
        theirs = options.get(name, [])
        options[name] = [*([theirs] if isinstance(theirs, str) else theirs), *ours]
    options["scheduler_options"] = NO_DASHBOARD | options.get("scheduler_options", {})
    options["shared_temp_directory"] = keys_folder
    if "walltime" in options:
        options["walltime"] = str(options["walltime"])
    if cluster_file.tls:
        options |= {"security": True, "protocol": "tls://"}
    defaults = {
        "processes": cluster_file.cores,
        "log_directory": "burnside-logs",
        "job_name": "burnside",
    }
    return defaults | options


@dataclass
class BatchJobs:
    cluster: Any
    wanted: int
    advice: str
    started: set[str] = field(default_factory=set)

    def replace_ended(self, worker_names: set[str]) -> None:
        """A job has ended when it once had workers and now has none."""
        alive = worker_names | {name.rpartition("-")[0] for name in worker_names}
        jobs = set(self.cluster.worker_spec)
        if ended := (self.started & jobs) - alive:
            self.cluster.sync(self.cluster.scale_down, ended)
        self.started = jobs & alive
        if len(self.cluster.worker_spec) < self.wanted:
            # As `cluster.scale` does, but that would only log a refusal.
            while len(self.cluster.worker_spec) < self.wanted:
                self.cluster.worker_spec.update(self.cluster.new_worker_spec())
            try:
                self.cluster.sync(self.cluster._correct_state)
            except RuntimeError as error:
                reason = str(error).rpartition("stderr:")[2].strip()
                raise Failure(f"the batch system refused the job: {reason}") from None


@contextlib.contextmanager
def batch_jobs(path: Path) -> Iterator[BatchJobs]:
    cluster_file = read_cluster_file(path)
    kind = _cluster_class(cluster_file.type)
    if not shutil.which(command := kind.job_cls.submit_command):
        raise Failure(f"{path}: {command} is not on the PATH; run this on the cluster's login node")
    shared = getattr(cluster_file, "shared_temp_directory", None) or os.getcwd()
    with tempfile.TemporaryDirectory(prefix=".burnside-keys-", dir=shared) as keys:
        options = cluster_options(cluster_file, keys)
        try:
            cluster = kind(**options)
        except (ValueError, TypeError, RuntimeError) as error:
            raise BadInput(f"{path}: {error}") from None
        advice = f"Look at the queue, and at the jobs' logs in {options['log_directory']}"
        try:
            yield BatchJobs(cluster, cluster_file.jobs, advice)
        finally:
            _close(cluster)


def _close(cluster: Any) -> None:
    """Cancel the jobs and delete the keys."""
    # Dask asserts that every job it can still see says "closed", which dask-jobqueue's never do.
    cluster._created.clear()
    cluster.close()
    for name, key_file in vars(cluster).items():
        if name.startswith("_job_") and hasattr(key_file, "close"):
            key_file.close()  # now, or it would complain later that its folder has gone
