"""The soak: one run, struck by 200 faults and resumed, against an undisturbed run.

The run lives on a small file system of its own, so this needs Linux's `unshare`, and either root or
user namespaces. The seed fixes the faults and the pauses between them.
"""

import contextlib
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

import pipeline
from benchmarks.common import ROOT
from pipeline.text import Row

FAULTS = 200
SEED = 2025
TIMEOUT = 300  # seconds, after which a wait counts as a hang
SHARDS = [1, 1, 1, 2, 3, 5]  # into which an episode splits the run, equally likely
PATIENCE = 0.7  # the chance that an episode's faults wait for rows; otherwise they hit its start
LONGEST_PAUSE = 2.0  # seconds between faults
BLOCK = 4096  # bytes that a failing disk zeroes

# Chains outlast tasks, so there are checkpoints. While the file `slow` exists, rows are slow too.
CONFIG = """
experiment: traces
sampler: partitions.reflected
sweep: {n: [100, 3000]}
chains: 150
steps: 998
thin: 2
record: [ones, largest, "statistic.py:length"]
seed: 1
"""
STATISTIC = """
import os, time

def length(partition) -> int:
    if os.path.exists({slow!r}):
        time.sleep(0.01)
    return int(partition.counts.sum())
"""


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise RuntimeError(f"the soak failed: {problem}")


def _wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        _require(time.monotonic() < deadline, f"still waiting for {what}")
        time.sleep(0.1)


def _alive(processes: list[psutil.Process]) -> list[psutil.Process]:
    found = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def _damage(files: list[Path], dice: random.Random) -> bool:
    """Harm one of the files in one of five ways. False if there is none, or it has just gone."""
    harm = dice.choice(["a bit", "a block", "the tail", "truncate", "delete"])
    with contextlib.suppress(FileNotFoundError, IndexError, ValueError):
        path = dice.choice(files)
        with path.open("r+b") as file:
            content = file.read()
            place = dice.randrange(len(content))
            file.seek(place)
            if harm == "a bit":
                file.write(bytes([content[place] ^ 1 << dice.randrange(8)]))
            elif harm == "a block":
                file.write(bytes(min(BLOCK, len(content) - place)))
            elif harm == "the tail":
                file.write(bytes(len(content) - place))
            elif harm == "truncate":
                file.truncate(place)
        if harm == "delete":
            path.unlink()
        return True
    return False


class Command:
    """One `burnside run`."""

    def __init__(self, home: Path, out: Path, *options: str) -> None:
        self.is_shard = "--shard" in options
        self.log = home / f"{time.monotonic_ns()}.log"
        words = ["run", str(home / "soak.yaml"), "--out", str(out), "--no-plot", *options]
        with self.log.open("w") as log:
            command = [sys.executable, "-m", "pipeline", *words]
            environment = os.environ | {"NUMBA_CACHE_DIR": str(home / "cache")}  # ours to damage
            self.process = psutil.Popen(command, cwd=ROOT, env=environment, stdout=log, stderr=log)

    def family(self) -> list[psutil.Process]:
        with contextlib.suppress(psutil.NoSuchProcess):
            return _alive(self.process.children(recursive=True))
        return []

    def expect(self, *statuses: int, saying: str = "") -> None:
        _wait_until(lambda: self.process.poll() is not None, "a command to end")
        log = self.log.read_text()
        status = self.process.returncode
        is_right = status in statuses and saying in log and "Traceback" not in log
        _require(is_right, f"a command ended with status {status}:\n{log}")


class Soak:
    def __init__(self, home: Path, faults: int) -> None:
        self.home = home
        self.disk = home / "disk"
        self.out = self.disk / "run"
        self.faults = faults
        self.rng = random.Random(SEED)
        self.struck: Counter[str] = Counter()
        self.running: list[Command] = []
        self.orphans: list[psutil.Process] = []

    def episode(self) -> None:
        """Start the run or two of its shards, and strike until all have ended."""
        before = set(self.files("data"))
        self.running = self.start(self.rng.choice(SHARDS))
        if self.rng.random() < PATIENCE:
            _wait_until(lambda: set(self.files("data")) - before or self.any_ended(), "rows")
        weights = {
            self.kill_a_worker: 6,
            self.damage_the_run: 6,
            self.kill: 4,
            self.terminate: 2,
            self.damage_the_cache: 2,
            self.fill_the_disk: 1,
        }
        while self.running and self.struck.total() < self.faults:
            time.sleep(self.rng.uniform(0, LONGEST_PAUSE))
            (fault,) = self.rng.choices(list(weights), list(weights.values()))
            dice = random.Random(self.rng.random())
            if self.any_ended():
                finished = self.running.pop(0)
                finished.expect(0)
                _require(finished.is_shard, "the run ended before the faults did")
            elif name := fault(dice):
                self.struck[name] += 1

    def start(self, shards: int) -> list[Command]:
        if shards == 1:
            return [Command(self.home, self.out, "--workers", "2")]
        return [
            Command(self.home, self.out, "--workers", "1", "--shard", f"{number}/{shards}")
            for number in self.rng.sample(range(shards), 2)
        ]

    def any_ended(self) -> bool:
        """If so, it is put first."""
        self.running.sort(key=lambda command: command.process.poll() is None)
        return self.running[0].process.poll() is not None

    def files(self, kind: str) -> list[Path]:
        return sorted((self.out / kind).glob("*"))

    def kill_a_worker(self, dice: random.Random) -> str | None:
        """Or the process that the workers are forked from."""
        family = dice.choice(self.running).family()
        if not family:
            return None
        self.orphans += family
        victim = dice.choice(family)
        with contextlib.suppress(psutil.NoSuchProcess):
            victim.kill()
            return "kill -9 of the workers' host" if victim is family[0] else "kill -9 of a worker"
        return None

    def damage_the_run(self, dice: random.Random) -> str | None:
        kind = dice.choice(["data", "data", "checkpoints"])
        if not _damage(self.files(kind), dice):
            return None
        return "a damaged data file" if kind == "data" else "a damaged checkpoint"

    def damage_the_cache(self, dice: random.Random) -> str | None:
        """The next worker to start meets it, and must compile that kernel again."""
        kernels = sorted((self.home / "cache").rglob("*.kernel"))
        return "a damaged kernel in the cache" if _damage(kernels, dice) else None

    def kill(self, dice: random.Random) -> str:
        command = self._signal(dice, signal.SIGKILL)
        command.expect(-signal.SIGKILL)
        return "kill -9 of a shard" if command.is_shard else "kill -9 of the client"

    def terminate(self, dice: random.Random) -> str:
        self._signal(dice, signal.SIGTERM).expect(143, -signal.SIGTERM)
        return "SIGTERM"

    def _signal(self, dice: random.Random, number: int) -> Command:
        command = self.running.pop(dice.randrange(len(self.running)))
        self.orphans += command.family()
        command.process.send_signal(number)
        return command

    def fill_the_disk(self, dice: random.Random) -> str:
        with (self.disk / "ballast").open("wb", buffering=0) as ballast:
            for command in self.running:
                while command.process.poll() is None:  # a deleted checkpoint makes a little room
                    with contextlib.suppress(OSError):
                        while ballast.write(bytes(2**20)):
                            pass
                    with contextlib.suppress(psutil.TimeoutExpired):
                        command.process.wait(0.2)
                command.expect(1, saying="No space left on device")
        (self.disk / "ballast").unlink()
        self.running = []
        return "a full disk"


def soak(home: Path, faults: int) -> list[Row]:
    """`home`/disk is the small file system."""
    (home / "soak.yaml").write_text(CONFIG)
    (home / "statistic.py").write_text(STATISTIC.format(slow=str(home / "slow")))
    (home / "slow").touch()
    state = Soak(home, faults)
    try:
        while state.struck.total() < faults:
            state.episode()
        files_stored = len(state.files("data"))
        (home / "slow").unlink()
        for command in state.running:
            command.expect(0, 1)  # it cannot sum up a file that was damaged after it began
        for out in (state.out, home / "calm"):
            state.running.append(Command(home, out, "--workers", "2"))
            state.running[-1].expect(0)
        _wait_until(lambda: not _alive(state.orphans), "orphaned workers to stop")
    finally:
        for process in _alive([command.process for command in state.running]):
            process.kill()
    struck, calm = (pipeline.load(out).data for out in (state.out, home / "calm"))
    _require(struck.num_rows and struck.equals(calm), "the rows are not an undisturbed run's")
    counts = dict(state.struck.most_common()) | {
        "all faults": state.struck.total(),
        "data files stored among the faults": files_stored,
        "rows, all equal to the undisturbed run's": struck.num_rows,
    }
    return [{"what": what, "count": count} for what, count in counts.items()]


def measure(faults: int = FAULTS) -> Iterator[Row]:
    """In a process with mounts of its own, so that the small file system ends with it."""
    private = ["unshare", "--mount", "--map-root-user"]
    with tempfile.TemporaryDirectory(prefix="burnside-soak-") as home:
        command = [*private, sys.executable, "-m", "benchmarks.soak", home, str(faults)]
        yield from json.loads(subprocess.check_output(command, cwd=ROOT))


if __name__ == "__main__":
    disk = Path(sys.argv[1], "disk")
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "soak", disk], check=True)
    print(json.dumps(soak(disk.parent, int(sys.argv[2]))))
