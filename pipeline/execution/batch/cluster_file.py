"""The file of --cluster, and the job script that dask-jobqueue writes from it.

A setting comes from this file, or else from the site's jobqueue.yaml, or else from our defaults.
"""

import inspect
import math
import os
import re
import shlex
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import dask
from dask.utils import parse_bytes
from pydantic import BaseModel, ConfigDict

from pipeline.config.document import BadKey, Document
from pipeline.config.fields import between, validated
from pipeline.errors import BadInput
from pipeline.execution.placement import LOOPBACK, NO_DASHBOARD, job_prologue
from samplers._inputs import LIMITS, suggestion

# Arguments of dask-jobqueue's classes that a file may not set.
OURS = {"security", "protocol", "n_workers", "asynchronous", "loop", "scheduler", "name", "job_cls"}
OURS |= {"self", "base_class_kwargs", "job_kwargs", "scheduler_cls", "host", "dashboard_address"}
NOT_FOR_A_JOB = {
    "type",
    "jobs",
    "tls",
    "scheduler_options",
    "shared_temp_directory",
    "silence_logs",
}
# The lists that we add to, each with its name in older versions of dask-jobqueue.
LISTS = {
    "job_script_prologue": "env_extra",
    "worker_extra_args": "extra",
    "job_extra_directives": "job_extra",
}
# Our workers hold nothing that could be spilled to disk, so a paused one would never go on.
NEVER_PAUSE = "export DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE=False"


class ClusterFile(BaseModel):
    """Any other key is an option of dask-jobqueue's class for this type of cluster."""

    model_config = ConfigDict(extra="allow", strict=True)

    type: Literal["slurm", "pbs", "sge", "lsf"] = "slurm"
    jobs: Annotated[int, between(1, 10_000)] = 1
    cores: Annotated[int, between(1, LIMITS.workers)]
    memory: str
    tls: bool = True

    def setting(self, name: str, default: Any = None) -> Any:
        value = getattr(self, name, None)
        if value is None:
            value = _site_setting(vars(self) | (self.model_extra or {}), name)
        return default if value is None else value

    @property
    def processes_in_a_job(self) -> int:
        """One for each core. The site's number may be meant for larger jobs than this one."""
        usual = self.setting("processes", self.cores)
        return usual if hasattr(self, "processes") or self.cores % usual == 0 else self.cores

    @property
    def log_folder(self) -> str:
        return os.path.expanduser(str(self.setting("log_directory", "burnside-logs")))

    @property
    def shared_folder(self) -> Path:
        given = self.setting("shared_temp_directory", ".")
        return Path(os.path.expandvars(given)).expanduser().absolute()

    def for_the_scheduler(self) -> dict[str, Any]:
        options = NO_DASHBOARD | self.setting("scheduler_options", {})
        return options if "host" in options else {"interface": self.setting("interface")} | options

    def job_script(self, scheduler: str, name: str, worker_options: Sequence[str] = ()) -> str:
        """Its workers are called `name`, or `name`-0, `name`-1 and so on."""
        options = self.model_dump(exclude=NOT_FOR_A_JOB | {*LISTS.values()}, exclude_none=True)
        no_dashboard = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        ours = {
            "job_script_prologue": [*job_prologue(), NEVER_PAUSE],
            # dask-jobqueue joins these words without quoting them.
            "worker_extra_args": [*no_dashboard, *map(shlex.quote, worker_options)],
            "job_extra_directives": self._our_directives(),
        }
        options |= {key: [*self._list(key), *ours[key]] for key in LISTS}
        usual_name = self.setting("name")
        options = {"job_name": "burnside" if usual_name == "dask-worker" else usual_name} | options
        options |= {
            "processes": self.processes_in_a_job,
            "log_directory": self.log_folder,
            "python": self.setting("python", shlex.quote(sys.executable)),
            "protocol": "tls://" if self.tls else None,
        }
        walltime = self.setting("walltime")
        if walltime:
            options["walltime"] = _walltime(str(walltime), self.type)
        if self.type == "sge":  # which takes memory by the slot
            megabytes = math.ceil(parse_bytes(self.memory) / self.cores / 2**20)
            options["resource_spec"] = self.setting("resource_spec", f"mem_free={megabytes}M")
        return _cluster_class(self.type).job_cls(scheduler, name, **options).job_script()

    def _list(self, name: str) -> list[str]:
        own = getattr(self, name, None)
        if own is None:
            old_name = LISTS[name]
            own = getattr(self, old_name, None) or self.setting(name) or self.setting(old_name)
        return [own] if isinstance(own, str) else list(map(str, own or []))

    def _our_directives(self) -> list[str]:
        """Each unless the user has given that option, or asked to skip it."""
        ours = {"slurm": ["-N 1"], "sge": ["-S /bin/bash"]}.get(self.type, [])
        if self.type == "sge" and self.cores > 1:
            ours.append(f"-pe smp {self.cores}")
        given = {word for line in self._list("job_extra_directives") for word in line.split()}
        skipped = self.setting("job_directives_skip", [])
        return [
            line
            for line in ours
            if line.split()[0] not in given and not any(skip in line for skip in skipped)
        ]


def _site_setting(values: dict[str, Any], name: str) -> Any:
    section = values.get("config_name") or values.get("type") or "slurm"
    return dask.config.get(f"jobqueue.{section}.{name}", None)


def _walltime(text: str, system: str) -> str:
    """[days-]hours:minutes:seconds in the system's own form. Any other is taken to be in that."""
    match = re.fullmatch(r"(?:(\d+)-)?(\d+):(\d+):(\d+)", text)
    if system == "slurm" or not match:
        return text
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    if system == "lsf":  # which has no seconds
        more, minutes = divmod(minutes + math.ceil(seconds / 60), 60)
        return f"{24 * days + hours + more:02}:{minutes:02}"
    return f"{24 * days + hours:02}:{minutes:02}:{seconds:02}"


def _cluster_class(kind: str) -> Any:
    handler = signal.getsignal(signal.SIGINT)
    try:
        import cryptography  # noqa: F401
        import dask_jobqueue
    except ImportError as error:
        raise BadInput(f"--cluster needs {error.name}: install the extra 'slurm'") from None
    finally:
        if signal.getsignal(signal.SIGINT) is not handler:
            signal.signal(signal.SIGINT, handler)  # importing it installs one that exits with 0
    return getattr(dask_jobqueue, f"{kind.upper()}Cluster")


def read_cluster_file(path: Path) -> ClusterFile:
    document = Document.read(path)
    sizes = {name: _site_setting(document.values, name) for name in ("cores", "memory")}
    try:
        cluster_file = validated(ClusterFile, sizes | document.values)
        _check(cluster_file)
    except BadKey as bad:
        raise document.error(bad.key, bad.problem) from None
    return cluster_file


def _check(cluster_file: ClusterFile) -> None:
    cluster = _cluster_class(cluster_file.type)
    classes = (*cluster.__mro__[:2], *cluster.job_cls.__mro__[:2])
    known = {name for c in classes for name in inspect.signature(c.__init__).parameters}
    known = (known | set(ClusterFile.model_fields)) - OURS
    for name in (cluster_file.model_extra or {}).keys() - known:
        raise BadKey((name,), f"unknown key; {suggestion(name, known)}")
    try:
        parse_bytes(cluster_file.memory)
    except ValueError:
        raise BadKey(("memory",), "must be an amount such as 8GB") from None
    if getattr(cluster_file, "processes", None) not in (None, *range(1, cluster_file.cores + 1)):
        raise BadKey(("processes",), f"must be from 1 to the job's {cluster_file.cores} cores")
    if re.search(r"\s", cluster_file.log_folder):
        raise BadKey(("log_directory",), "cannot hold a space; give it from the working folder")
    if not isinstance(cluster_file.setting("scheduler_options", {}), dict):
        raise BadKey(("scheduler_options",), "must be like {host: login1, port: 8786}")
