"""The program that keeps a number of local Dask workers running, for as long as its parent lives.

It imports the libraries once, reads its order from standard input, and forks the workers.
"""

import asyncio
import json
import logging
import multiprocessing
import shutil
import sys
import time
from multiprocessing import connection
from typing import Any

import dask
import psutil
import pyarrow as pa
from distributed import Worker

import pipeline.experiments.kinds.registry  # noqa: F401  (all that a task needs)
from pipeline.execution.launcher import ending, note_death

RESTART_SECONDS = 0.2


def _work(scheduler: str, scratch: str, options: dict[str, Any], settings: dict[str, Any]) -> None:
    async def serve() -> None:
        async with Worker(scheduler, nthreads=1, local_directory=scratch, **options) as worker:
            await worker.finished()

    for name in ("distributed", "tornado", "asyncio"):  # the client reports what matters
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    dask.config.set(settings)
    try:
        asyncio.run(serve())
    except Exception as error:
        cause = error.__cause__ or error
        note_death(scratch, f"{type(cause).__name__}: {cause}")


def keep_running(parent: int, count: int, scratch: str, **of_a_worker: Any) -> None:
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    workers: list[Any] = []
    while (found := psutil.Process().parent()) and found.pid == parent:
        for worker in [worker for worker in workers if not worker.is_alive()]:
            workers.remove(worker)
            if worker.exitcode:
                note_death(scratch, ending(worker.exitcode))
        try:
            while len(workers) < count:
                worker = context.Process(target=_work, kwargs=of_a_worker | {"scratch": scratch})
                worker.start()
                workers.append(worker)
        except OSError as error:  # no more processes, or no memory: go on with those we have
            note_death(scratch, str(error))
        if connection.wait([worker.sentinel for worker in workers], timeout=0.5):
            time.sleep(RESTART_SECONDS)
    for worker in workers:
        worker.kill()
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    pa.array([0])  # Arrow imports pandas at its first array, if pandas is installed
    if order := sys.stdin.read():
        keep_running(**json.loads(order))
