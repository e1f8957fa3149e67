"""Talking to SLURM, PBS, SGE and LSF: submit a job, ask what has become of it, cancel it."""

import contextlib
import getpass
import os
import re
import shlex
import subprocess
from collections.abc import Collection, Sequence
from enum import Enum, auto
from pathlib import Path
from typing import ClassVar

from pipeline.errors import Failure

COMMAND_SECONDS = 120
TRANSIENT = re.compile(
    "timed out|temporarily|try again|unable to contact|cannot connect|not responding", re.IGNORECASE
)
# These would make sbatch block, make an array of every job, or hide jobs from squeue and scancel.
UNWANTED_VARIABLES = re.compile("SBATCH_WAIT|SBATCH_ARRAY_INX|SQUEUE_.*|SCANCEL_.*")


class State(Enum):
    WAITING = auto()
    RUNNING = auto()
    ENDED = auto()


class Refusal(Failure):
    """What a batch system's command said when it failed."""

    @property
    def is_transient(self) -> bool:
        return bool(TRANSIENT.search(str(self)))


def call(command: Sequence[str], script: str = "", folder: Path | None = None) -> str:
    """The command's output. Ctrl-C does not reach it, lest a job be left that we know not of."""
    environment = {k: v for k, v in os.environ.items() if not UNWANTED_VARIABLES.fullmatch(k)}
    try:
        done = subprocess.run(
            command,
            input=script,
            cwd=folder,
            env=environment,
            timeout=COMMAND_SECONDS,
            capture_output=True,
            text=True,
            errors="replace",
            start_new_session=True,
        )
    except subprocess.TimeoutExpired:
        raise Refusal(f"{command[0]} timed out") from None
    except OSError as error:
        raise Refusal(f"{command[0]}: {error.strerror}") from None
    if done.returncode:
        said = done.stderr.strip() or done.stdout.strip()
        raise Refusal(said or f"{command[0]} ended with status {done.returncode}")
    return done.stdout


class BatchSystem:
    """Sites add banners to what these commands print, so only lines of the right form count."""

    submit_command: ClassVar[str] = "qsub"
    cancel_command: ClassVar[str] = "qdel"
    list_command: ClassVar[str] = "qstat"
    receipt: ClassVar[str]  # the line that gives a new job's number
    state_column: ClassVar[int]
    running: ClassVar[str]  # patterns of the states; any other is a kind of waiting
    ended: ClassVar[str]

    def submit(self, script: Path, folder: Path | None = None) -> str:
        """The number of the new job, which is submitted from `folder`."""
        output = self._send(script, folder)
        numbers = re.findall(self.receipt, output, re.MULTILINE)
        if not numbers:
            raise Refusal(f"{self.submit_command} gave no job number, but: {output.strip()!r}")
        return numbers[-1]

    def states(self) -> dict[str, State]:
        """Of this user's jobs, by number. A job that has ended may also be left out."""
        found = {}
        for line in self._listing().splitlines():
            number = re.match(r"\s*(\d+)", line)
            if number and len(line.split()) > 2:
                with contextlib.suppress(IndexError):
                    found[number[1]] = self._state(line.split()[self.state_column])
        return found

    def jobs_from(self, path: Path) -> set[str]:
        """The live jobs of this script, or of the scripts in this folder, if the system tells."""
        return set()

    def cancel(self, numbers: Collection[str]) -> None:
        if numbers:
            with contextlib.suppress(Refusal):  # some have ended already
                call([self.cancel_command, *self._scope(), *sorted(numbers)])

    def _scope(self) -> list[str]:
        return []

    def _send(self, script: Path, folder: Path | None) -> str:
        return call([self.submit_command, str(script)], folder=folder)

    def _listing(self) -> str:
        return call([self.list_command, "-u", getpass.getuser()])

    def _state(self, word: str) -> State:
        if re.fullmatch(self.ended, word):
            return State.ENDED
        return State.RUNNING if re.fullmatch(self.running, word) else State.WAITING


class Slurm(BatchSystem):
    submit_command = "sbatch"
    cancel_command = "scancel"
    list_command = "squeue"
    receipt = r"^(?:Submitted batch job )?(\d+)(?:;\S+| on cluster \S+)?\s*$"
    state_column = 1
    running = "R"
    ended = "CG|CD|CA|F|TO|OOM|NF|BF|DL|PR"
    cluster = ""  # if the jobs went to another than the default one

    def check(self, text: str) -> None:
        """Refuses what sbatch would, and submits nothing."""
        call(["sbatch", "--test-only", *self._options(text)], text)

    def jobs_from(self, path: Path) -> set[str]:
        jobs = re.findall(r"^(\d+) (\S+) (.*)$", self._listing(), re.MULTILINE)
        return {
            number
            for number, state, script in jobs
            if Path(script).is_relative_to(path) and self._state(state) is not State.ENDED
        }

    def _options(self, text: str) -> list[str]:
        """The script's own. SBATCH_* variables beat #SBATCH lines, but not the command line."""
        header = re.split(r"(?m)^[^#\n]", text)[0]  # sbatch stops at the first command
        lines = re.findall(r"^#SBATCH\s(.*)", header, re.MULTILINE)
        return [word for line in lines for word in shlex.split(line, comments=True)]

    def _scope(self) -> list[str]:
        return [f"--clusters={self.cluster}"] if self.cluster else []

    def _send(self, script: Path, folder: Path | None) -> str:
        options = self._options(script.read_text())
        output = call(["sbatch", "--parsable", *options, str(script)], folder=folder)
        self.cluster = "".join(re.findall(r"^\d+;(\S+)", output, re.MULTILINE)[-1:])
        return output

    def _listing(self) -> str:
        options = ["--noheader", "--all", f"--user={os.getuid()}", "--format=%F %t %o"]
        return call(["squeue", *self._scope(), *options])


class Pbs(BatchSystem):
    receipt = r"^(\d+)(?:\.\S+)?\s*$"
    state_column = -2
    running = "R"
    ended = "[CEFX]"


class Sge(BatchSystem):
    receipt = r"^(?:Your job )?(\d+)(?: \(.*submitted)?\s*$"
    state_column = 4
    running = "R?[rt]"
    ended = ".*[Ed].*"  # in error, it would wait for ever


class Lsf(BatchSystem):
    submit_command = "bsub"
    cancel_command = "bkill"
    list_command = "bjobs"
    receipt = r"Job <(\d+)>"
    state_column = 2
    running = "RUN"
    ended = "DONE|EXIT|ZOMBI"

    def __init__(self, use_stdin: bool = True) -> None:
        self.use_stdin = use_stdin  # most sites read #BSUB lines only from there

    def _send(self, script: Path, folder: Path | None) -> str:
        if self.use_stdin:
            return call(["bsub"], script.read_text(), folder)
        return super()._send(script, folder)

    def _listing(self) -> str:
        try:
            return super()._listing()
        except Refusal as refusal:
            if "No unfinished job" in str(refusal):  # LSF tells an empty queue in no other way
                return ""
            raise


SYSTEMS: dict[str, type[BatchSystem]] = {"slurm": Slurm, "pbs": Pbs, "sge": Sge, "lsf": Lsf}
