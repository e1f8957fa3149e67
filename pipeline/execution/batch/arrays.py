"""A run as a SLURM array of shards, and a job after it for the summary and figures."""

import contextlib
import re
import shlex
import shutil
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.config.document import set_options
from pipeline.errors import BadInput, Failure
from pipeline.execution.batch.systems import Refusal, Slurm, call
from pipeline.execution.placement import job_prologue
from pipeline.store.shards import MAX_SHARDS
from samplers._inputs import LIMITS

RETRY_SECONDS = (2, 5, 15)  # after each failure that is likely to pass


@dataclass(frozen=True)
class Request:
    shards: int
    cores: int
    partition: str | None = None
    account: str | None = None
    time: str | None = None
    mem: str | None = None

    def __post_init__(self) -> None:
        for name, most in (("shards", MAX_SHARDS), ("cores", LIMITS.workers)):
            if getattr(self, name) > most:
                raise BadInput(f"--{name} must be at most {most:,}")

    def directives(self) -> list[str]:
        lines = []
        for name in ("partition", "account", "time", "mem"):
            value = getattr(self, name)
            if value is not None:
                # sbatch has no quoting that is safe for all text, and no real value needs any.
                if not value or not all(c.isalnum() or c in "_-.,:@+/" for c in value):
                    raise BadInput(f"--{name} {value!r}: has characters that SLURM does not allow")
                lines.append(f"--{name}={value}")
        return lines


def scripts(config: Path, overrides: Sequence[str], folder: Path, request: Request) -> list[str]:
    """The array's script and the final job's. They are submitted from the folder for logs."""
    program = [sys.executable, "-m", "pipeline"]
    out = str(folder.resolve())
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


def check_site(request: Request) -> None:
    if not shutil.which("sbatch"):
        raise Failure("sbatch is not on the PATH; run this on the cluster, or use --print")
    with contextlib.suppress(Refusal):  # then sbatch will tell
        settings = call(["scontrol", "show", "config"])
        for name, most in re.findall(r"(MaxArraySize|max_array_tasks) *= *(\d+)", settings):
            if request.shards > int(most):
                raise BadInput(
                    f"--shards {request.shards}: this site allows {int(most):,} jobs in an array "
                    f"({name}). Use fewer shards, with more --cores each"
                )


def check_array(array: str) -> None:
    """Have sbatch judge the array, without submitting it."""
    try:
        Slurm().check(array)
    except Refusal as refusal:
        raise Failure(f"sbatch would refuse the array, so nothing was moved: {refusal}") from None


def submit(array: str, final: str, logs: Path) -> tuple[str, str]:
    """The two job numbers. The final job runs even if shards fail: its figures then say so."""
    logs.mkdir(exist_ok=True)
    slurm = Slurm()
    first = _sbatch(slurm, logs.absolute() / "array.sbatch", array)
    final = final.replace("\n", f"\n#SBATCH --dependency=afterany:{first}\n", 1)
    try:
        return first, _sbatch(slurm, logs.absolute() / "plot.sbatch", final)
    except Failure as failure:
        raise Failure(
            f"{failure}\nThe array {first} was submitted, and will run. When it has ended: "
            f"burnside plot {shlex.quote(str(logs.parent))}"
        ) from None


def _sbatch(slurm: Slurm, script: Path, text: str) -> str:
    """An sbatch that timed out may have been heard, so the queue is asked before it is repeated."""
    script.write_text(text)
    earlier = _jobs_from(slurm, script)
    pauses = list(RETRY_SECONDS)
    while True:
        try:
            return slurm.submit(script, script.parent)
        except Refusal as refusal:
            will_retry = refusal.is_transient and bool(pauses)
            if will_retry:
                time.sleep(pauses.pop(0))
            queued = _jobs_from(slurm, script)
            if earlier is not None and queued is not None and queued - earlier:
                return max(queued - earlier, key=int)
            if not will_retry:
                raise Failure(f"sbatch refused {script}: {refusal}") from None


def _jobs_from(slurm: Slurm, script: Path) -> set[str] | None:
    try:
        return slurm.jobs_from(script)
    except Refusal:
        return None
