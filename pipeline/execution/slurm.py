"""A run as a SLURM array of shards, and a job after it for the summary and figures."""

import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.config.document import set_options
from pipeline.errors import BadInput, Failure
from pipeline.execution.placement import job_prologue
from pipeline.store.shards import MAX_SHARDS
from samplers._core.resources import MAX_WORKERS


@dataclass(frozen=True)
class Request:
    shards: int
    cores: int
    partition: str | None = None
    account: str | None = None
    time: str | None = None
    mem: str | None = None

    def __post_init__(self) -> None:
        for name, most in (("shards", MAX_SHARDS), ("cores", MAX_WORKERS)):
            if getattr(self, name) > most:
                raise BadInput(f"--{name} must be at most {most:,}")

    def directives(self) -> list[str]:
        lines = []
        for name in ("partition", "account", "time", "mem"):
            if (value := getattr(self, name)) is not None:
                # sbatch has no quoting that is safe for all text, and no real value needs any.
                if not value or not all(c.isalnum() or c in "_-.,:@+/" for c in value):
                    raise BadInput(f"--{name} {value!r}: has characters that SLURM does not allow")
                lines.append(f"--{name}={value}")
        return lines


def scripts(config: Path, overrides: Sequence[str], folder: Path, request: Request) -> list[str]:
    """The array's script and the final job's. They are submitted from the folder for logs."""
    program, out = [sys.executable, "-m", "pipeline"], str(folder.resolve())
    run = shlex.join(
        [*program, "run", str(config.resolve()), "--out", out, *set_options(overrides)]
    )

    def script(name: str, directives: list[str], command: str) -> str:
        options = [f"--job-name={name}", "--nodes=1", "--ntasks=1", *directives]
        header = [f"#SBATCH {option}" for option in options + request.directives()]
        return "\n".join(["#!/bin/bash", *header, *job_prologue(), f"exec {command}", ""])

    array = [f"--array=0-{request.shards - 1}", f"--cpus-per-task={request.cores}"]
    array += ["--requeue", "--open-mode=append", "--output=shard-%A_%a.log"]
    return [
        script("burnside", array, f'{run} --shard "$SLURM_ARRAY_TASK_ID/{request.shards}"'),
        script("burnside-plot", ["--output=plot-%j.log"], shlex.join([*program, "plot", out])),
    ]


def require_sbatch() -> None:
    if not shutil.which("sbatch"):
        raise Failure("sbatch is not on the PATH; run this on the cluster, or use --print")


def submit(array: str, final: str, logs: Path) -> tuple[str, str]:
    """The two job numbers. The final job runs even if shards fail: its figures then say so."""
    logs.mkdir(exist_ok=True)

    def sbatch(name: str, script: str, *options: str) -> str:
        (logs / name).write_text(script)
        command = ["sbatch", "--parsable", *options, name]
        done = subprocess.run(command, cwd=logs, capture_output=True, text=True)
        if done.returncode:
            raise Failure(f"sbatch refused {logs / name}: {done.stderr.strip()}")
        return done.stdout.strip().partition(";")[0]

    first = sbatch("array.sbatch", array)
    return first, sbatch("plot.sbatch", final, f"--dependency=afterany:{first}")
