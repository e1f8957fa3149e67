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
    states: pa.Array | None = None  # of the first few rows, to measure in place of running chains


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


class TaskError(NamedTuple):
    """What a task returns in place of an outcome. An exception itself may not pickle."""

    chain: int
    description: str


class Clock:
    """Tells a task when to stop. Set-up and compilation come before `start`, and do not count."""

    def __init__(self, seconds: float, cancelled: Callable[[], bool]) -> None:
        self.seconds = seconds
        self.cancelled = cancelled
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

    def __init__(self, chain: int) -> None:
        super().__init__(chain)
        self.chain = chain


def perform(task: Task, cancelled: Callable[[], bool] = lambda: False) -> Outcome | TaskError:
    clock = Clock(task.seconds, cancelled)
    try:
        computed = task.compute(task, clock)
        table = _table(task, computed.columns)
    except ChainError as error:
        return TaskError(error.chain, describe(error.__cause__ or error))
    except (Exception, SystemExit) as error:
        first_chain, _ = task.point.schedule.locate(task.rows.start)
        return TaskError(first_chain, describe(error))
    set_up = clock.began - clock.made
    return Outcome(
        table, computed.steps, computed.seconds, computed.checkpoint, clock.elapsed, set_up
    )


def _table(task: Task, own_columns: dict[str, Any]) -> pa.Table:
    """With the run's columns: any that the point has no value for are null."""
    point = task.point
    count = len(next(iter(own_columns.values())))
    chain, step = point.schedule.locate(task.rows.start + np.arange(count))
    varying = {"chain": chain, "step": step, **own_columns}
    constant = point.description | point.variant
    arrays = [
        _array(varying[field.name], field.type)
        if field.name in varying
        else _repeated(constant.get(field.name), field.type, count)
        for field in task.schema
    ]
    return pa.Table.from_arrays(arrays, schema=task.schema)


def _array(values: Any, kind: pa.DataType) -> pa.Array:
    """NaN stands for a missing value, and is stored as null."""
    if not isinstance(values, np.ndarray):
        return pa.array(values, kind)
    is_missing = np.isnan(values)
    numbers = np.where(is_missing, 0, values).astype(np.int64 if kind == pa.int64() else np.float64)
    return pa.array(numbers, kind, mask=is_missing)


def _repeated(value: Any, kind: pa.DataType, count: int) -> pa.Array:
    if value is not None and kind == pa.string():
        value = str(value)
    return pa.repeat(pa.scalar(value, kind), count)


@functools.cache
def source_digest() -> str:
    """A hash of all the Python in each of our two packages."""
    digests = []
    for package in (Path(str(samplers.__file__)).parent, Path(__file__).parents[1]):
        digest = hashlib.sha256()
        for source in sorted(package.rglob("*.py")):
            if source.relative_to(package).parts[0] != "shipped":
                digest.update(source.read_text("utf-8").encode())  # whatever ends its lines
        digests.append(digest.hexdigest()[:8])
    return "-".join(digests)


def fingerprint() -> str:
    """Equal on two machines that would compute the same rows from a task.

    A worker of any release is asked for it by this name, so it must stay in this module.
    """
    python = "{}.{}".format(*sys.version_info)  # users' functions may travel as bytecode
    return f"code {source_digest()}, Python {python}, Numba {numba.__version__}"
