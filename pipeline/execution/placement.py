"""The options that say where a run's work is done."""

import shlex
import sysconfig
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipeline.errors import BadInput
from pipeline.execution.local.launcher import Launcher

LOOPBACK = "127.0.0.1"
NO_DASHBOARD = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}


@dataclass(frozen=True)
class Placement:
    """Use it in a `with` block, at whose end any local workers are stopped."""

    workers: int | None = None
    scheduler: str | None = None
    cluster: Path | None = None
    wait: float = 3600
    tls_ca_file: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    client: Any = None  # the user's own, from Python
    launcher: Launcher = field(default_factory=Launcher)

    def __post_init__(self) -> None:
        if self.client is not None and self.workers is not None:
            raise BadInput("workers and client cannot be used together")
        given = [f"--{k}" for k in ("workers", "scheduler", "cluster") if vars(self)[k] is not None]
        if len(given) > 1:
            raise BadInput(f"{' and '.join(given)} cannot be used together")
        for path in filter(None, (self.tls_ca_file, self.tls_cert, self.tls_key)):
            if not self.scheduler:
                raise BadInput("the --tls options go with --scheduler")
            if not path.is_file():
                raise BadInput(f"{path}: no such file")

    def get_ready(self) -> None:
        """Get a head start on local workers."""
        if self.client is None and not (self.scheduler or self.cluster):
            self.launcher.load_libraries()

    def __enter__(self) -> "Placement":
        return self

    def __exit__(self, *error: object) -> None:
        self.launcher.stop()


def job_prologue() -> list[str]:
    """Shell lines that let a batch job import this very package, when it runs from a checkout."""
    home = Path(__file__).resolve().parents[2]
    if home == Path(sysconfig.get_path("purelib")).resolve():
        return []
    return [f'export PYTHONPATH={shlex.quote(str(home))}"${{PYTHONPATH:+:$PYTHONPATH}}"']
