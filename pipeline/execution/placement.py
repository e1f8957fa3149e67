"""The options that say where a run's work is done."""

import shlex
import sysconfig
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import BadInput
from pipeline.execution import launcher
from samplers._core.resources import MAX_WORKERS

MAX_SHARDS = 100_000


@dataclass(frozen=True)
class Placement:
    workers: int | None = None
    scheduler: str | None = None
    cluster: Path | None = None
    wait: float = 3600
    tls_ca_file: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None

    def __post_init__(self) -> None:
        given = [f"--{k}" for k in ("workers", "scheduler", "cluster") if vars(self)[k] is not None]
        if len(given) > 1:
            raise BadInput(f"{' and '.join(given)} cannot be used together")
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise BadInput(f"--workers must be from 1 to {MAX_WORKERS}, not {self.workers}")
        for path in filter(None, (self.tls_ca_file, self.tls_cert, self.tls_key)):
            if not self.scheduler:
                raise BadInput("the --tls options go with --scheduler")
            if not path.is_file():
                raise BadInput(f"{path}: no such file")
        if self.cluster:
            from pipeline.execution.jobqueue import read_cluster_file

            read_cluster_file(self.cluster)

    def prepare(self) -> None:
        """Get a head start on local workers."""
        if not (self.scheduler or self.cluster):
            launcher.prepare()


def job_prologue() -> list[str]:
    """Shell lines that let a batch job import this very package, when it runs from a checkout."""
    home = Path(__file__).resolve().parents[2]
    if home == Path(sysconfig.get_path("purelib")).resolve():
        return []
    return [f'export PYTHONPATH={shlex.quote(str(home))}"${{PYTHONPATH:+:$PYTHONPATH}}"']
