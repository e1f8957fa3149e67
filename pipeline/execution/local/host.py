"""The program that keeps a number of local Dask workers running, for as long as its client lives.

It imports the libraries once, reads a line of instructions from standard input, and makes the
workers. When that input ends, the client is gone. Asking for our parent process would not do: in
a Windows venv, python.exe is a redirector that stands between the two.
"""

import asyncio
import json
import logging
import multiprocessing
import os
import shutil
import threading
import time
from collections.abc import Callable
from multiprocessing import connection
from typing import Any, BinaryIO

import dask
import numpy as np
import pyarrow as pa
from distributed import Worker

import pipeline.execution.dispatch.remote
import pipeline.experiments.kinds.registry  # noqa: F401  (all that a task needs)
from pipeline.execution.local.launcher import Instructions, ending, note_death

WATCH_SECONDS = 0.5  # between looks at the client
RESTART_SECONDS = 0.2  # lest workers that die at once be restarted in a tight loop


def _work(instructions: Instructions) -> None:
    async def serve() -> None:
        options = {"nthreads": 1, "local_directory": instructions.scratch, **instructions.options}
        async with Worker(instructions.scheduler, **options) as worker:
            await worker.finished()

    np.random.seed()  # or every forked worker would draw the same numbers from it
    for name in ("distributed", "tornado", "asyncio"):  # the client reports what matters
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    dask.config.set(instructions.settings)
    try:
        asyncio.run(serve())
    except Exception as error:
        cause = error.__cause__ or error
        note_death(instructions.scratch, f"{type(cause).__name__}: {cause}")


def _take_standard_input() -> BinaryIO:
    """Away from the workers: on Windows, one that starts would block while we read from it."""
    pipe = os.fdopen(os.dup(0), "rb", buffering=0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return pipe


def _watch(pipe: BinaryIO, start_method: str) -> Callable[[], bool]:
    """A function that tells whether the pipe is still open. Nothing more is written to it."""
    if start_method == "fork":  # which is not safe in a process with threads
        return lambda: not connection.wait([pipe.fileno()], timeout=0)
    reader = threading.Thread(target=pipe.read, daemon=True)  # Windows cannot poll this pipe
    reader.start()
    return reader.is_alive


def keep_running(instructions: Instructions, client_is_alive: Callable[[], bool]) -> None:
    context: Any = multiprocessing.get_context(instructions.start_method)
    workers: list[Any] = []
    while client_is_alive():
        for worker in [worker for worker in workers if not worker.is_alive()]:
            workers.remove(worker)
            if worker.exitcode:
                note_death(instructions.scratch, ending(worker.exitcode))
        try:
            while len(workers) < instructions.workers:
                worker = context.Process(target=_work, args=[instructions])
                worker.start()
                workers.append(worker)
        except OSError as error:  # no more processes, or no memory: go on with those we have
            note_death(instructions.scratch, str(error))
        if connection.wait([worker.sentinel for worker in workers], timeout=WATCH_SECONDS):
            time.sleep(RESTART_SECONDS)
    for worker in workers:
        worker.kill()
    shutil.rmtree(instructions.scratch, ignore_errors=True)


def main() -> None:
    pa.array([0])  # Arrow imports pandas at its first array, if pandas is installed
    pipe = _take_standard_input()
    line = pipe.readline()
    if line.endswith(b"\n"):
        instructions = Instructions(*json.loads(line))
        keep_running(instructions, _watch(pipe, instructions.start_method))


if __name__ == "__main__":
    main()
