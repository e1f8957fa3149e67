"""A task: some rows of one point, to be worked on for a limited time.

It returns the rows that it reached, and a checkpoint if it stopped within a chain. So nobody has
to predict what a chain costs, and no work stays unsaved for long.
"""

import functools
import hashlib
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import pyarrow as pa

import samplers
from pipeline.config.points import Point
from pipeline.errors import Failure
from pipeline.store.data import Cost
from pipeline.usercode.code import Code, describe
from samplers._engine import Checkpoint


@dataclass(frozen=True)
class Task:
    compute: Callable[["Task", "Clock"], "Computed"]  # the experiment's own
    code: Code
    schema: pa.Schema
    seed: int
    point: Point
    rows: range
    seconds: float
    checkpoint: Checkpoint | None = None
    trial: bool = False  # only the cost is wanted, so stop on time even if that spoils a row


class Computed(NamedTuple):
    """What an experiment made of a task: its own columns for the first few of the rows."""

    columns: dict[str, Any]
    steps: int
    seconds: float  # of processor time, on those steps
    checkpoint: Checkpoint | None = None


class Outcome(NamedTuple):
    table: pa.Table
    steps: int
    seconds: float
    checkpoint: Checkpoint | None
    elapsed: float  # on the task's clock, with the time spent outside the steps
    set_up: float  # the seconds before that clock started

    @property
    def cost(self) -> Cost:
        return Cost(self.steps, self.seconds)


class Clock:
    """Tells a task when to stop. Set-up and compilation come before `start`, and do not count."""

    def __init__(self, seconds: float, cancelled: Callable[[], bool]) -> None:
        self.seconds, self.cancelled = seconds, cancelled
        self.made = self.began = time.monotonic()

    def start(self) -> None:
        self.began = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def is_up(self) -> bool:
        return self.elapsed >= self.seconds or self.cancelled()


class ChainError(Exception):
    """Raised from another error, to say in which chain that one happened."""


def perform(task: Task, cancelled: Callable[[], bool] = lambda: False) -> Outcome:
    try:
        clock = Clock(task.seconds, cancelled)
        computed = task.compute(task, clock)
        table = _table(task, computed.columns)
        times = clock.elapsed, clock.began - clock.made
        return Outcome(table, computed.steps, computed.seconds, computed.checkpoint, *times)
    except ChainError as error:
        chain, cause = error.args[0], error.__cause__ or error
    except (Exception, SystemExit) as error:
        chain, cause = task.point.schedule.locate(task.rows.start)[0], error
    raise Failure(f"{task.point}, chain {chain}: {describe(cause)}")


def _table(task: Task, own_columns: dict[str, Any]) -> pa.Table:
    point, count = task.point, len(next(iter(own_columns.values())))
    chain, step = point.schedule.locate(task.rows.start + np.arange(count))
    varying = {"chain": chain, "step": step, **own_columns}
    constant = point.description | point.variant
    arrays = []
    for field in task.schema:
        if field.name in varying:
            arrays.append(_array(varying[field.name], field.type))
        else:
            value = constant.get(field.name)
            value = str(value) if value is not None and field.type == pa.string() else value
            arrays.append(pa.repeat(pa.scalar(value, field.type), count))
    return pa.Table.from_arrays(arrays, schema=task.schema)


def _array(values: Any, kind: pa.DataType) -> pa.Array:
    if isinstance(values, np.ndarray):
        values = values.astype(np.int64 if kind == pa.int64() else np.float64)
    return pa.array(values, kind)


def source_digest(package: Path) -> str:
    """A hash of all the Python in a package."""
    digest = hashlib.sha256()
    for source in sorted(package.rglob("*.py")):
        if source.relative_to(package).parts[0] != "shipped":
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def fingerprint() -> str:
    """Equal on two machines that would compute the same rows from a task."""
    packages = Path(str(samplers.__file__)).parent, Path(__file__).parents[1]
    digests = map(source_digest, packages)
    python = "{}.{}".format(*sys.version_info)  # users' functions may travel as bytecode
    return f"code {'-'.join(d[:8] for d in digests)}, Python {python}, Numba {numba.__version__}"
