"""The function that a worker runs for each task, and the check of a worker's code.

Functions travel by their names, never as bytecode, which another Python would misread.
"""

import operator
import pickle
import pkgutil
from typing import Any

import distributed

from pipeline.errors import Failure
from pipeline.experiments import tasks


def other_code(address: str, found: object, expected: str) -> Failure:
    """`found` is the worker's fingerprint, or the error that asking for it gave."""
    if isinstance(found, BaseException):
        found = f"no usable burnside package ({found})"
    return Failure(
        f"the worker at {address} has other code: {found}, where this machine has {expected}. "
        "Install the same Python, burnside and Numba on every worker"
    )


def dask_task(task: tasks.Task) -> tuple[Any, ...]:
    """The call of `run_task`, in Dask's form: a function, and then its arguments.

    The worker looks that function up, so that a scheduler needs nothing of ours to pass it on.
    """
    function = (pkgutil.resolve_name, f"{__name__}:{run_task.__name__}")
    return operator.call, function, tasks.fingerprint(), pickle.dumps(task)


def run_task(expected: str, pickled_task: bytes) -> tasks.Outcome | tasks.TaskError:
    """A worker may get a task before it has been checked, so the task is unpickled only then."""
    worker = distributed.get_worker()
    key = distributed.worker.thread_state.key
    if tasks.fingerprint() != expected:
        raise other_code(worker.address, tasks.fingerprint(), expected)

    def is_cancelled() -> bool:
        state = getattr(worker.state.tasks.get(key), "state", None)
        return worker.status.name in ("closing", "closed") or state == "cancelled"

    return tasks.perform(pickle.loads(pickled_task), is_cancelled)
