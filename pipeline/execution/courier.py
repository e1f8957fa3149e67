"""The function that a worker runs for each task.

It travels as source text. So a worker can say what is wrong even if it lacks this package, or has
another version of Python, which would misread our bytecode.
"""

import importlib
import pickle
from typing import Any

import distributed


def deliver(expected: str, parcel: bytes) -> Any:
    """The outcome of the pickled task, or a text that says why there is none."""
    worker, key = distributed.get_worker(), distributed.worker.thread_state.key
    try:
        tasks = importlib.import_module("pipeline.experiments.tasks")
        found = tasks.fingerprint()
    except Exception as error:
        found = f"no usable burnside package ({error})"
    if found != expected:
        return (
            f"the worker at {worker.address} has other code: {found}, where this machine has "
            f"{expected}. Install the same Python, burnside and Numba on every worker"
        )

    def cancelled() -> bool:
        state = getattr(worker.state.tasks.get(key), "state", None)
        return worker.status.name in ("closing", "closed") or state == "cancelled"

    try:
        return tasks.perform(pickle.loads(parcel), cancelled)
    except tasks.Failure as failure:
        return str(failure)
