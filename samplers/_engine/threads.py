"""Running many chains for a library call: in threads, with progress, and open to Ctrl-C.

A chain's random stream depends on its index alone, so sharing out the chains changes no result.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from samplers._engine.progress import Waiting
from samplers._engine.sampler import Observable, Sampler
from samplers._engine.walk import Chunk, Schedule, Walk
from samplers._inputs.resources import check_room, threads_for
from samplers._jit.jit import Floats, Words

SHORT_CALL = 0.005  # seconds: what ends sooner is not worth starting threads for
LARGE_STATE = 50_000  # numbers: one step may then take too long to wait for after Ctrl-C
THREADS_MEMORY = 10**8  # numbers in the states of all threads; a workspace is some 20 times that

Job = Iterator[float]  # does its work a little at a time, and yields the share that is done


def in_threads(jobs: Sequence[Job], waiting: Waiting) -> None:
    """Run each job to its end in a thread of its own. An error or Ctrl-C stops them all.

    We do not wait for a stopped job, which ends by itself when it next yields.
    """
    shares, errors, stop = [0.0] * len(jobs), list[BaseException](), threading.Event()

    def run(k: int) -> None:
        try:
            for share in jobs[k]:
                shares[k] = share
                if stop.is_set():
                    return
        except BaseException as error:
            errors.append(error)

    threads = [threading.Thread(target=run, args=[k], daemon=True) for k in range(len(jobs))]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive() and not errors:
                thread.join(0.1)
                waiting.update(sum(shares) / len(jobs))
        if errors:
            raise errors[0]
    finally:
        stop.set()


def has_long_steps(walk: Walk) -> bool:
    return walk.sampler.long_steps or len(walk.state) >= LARGE_STATE


def run_chains(
    sampler: Sampler,
    key: Words,
    schedule: Schedule,
    chains: int,
    keep: Callable[[int, Chunk], None],
    workers: int | None = None,
    **recorded: Any,
) -> Walk:
    """Hand every chunk of rows to `keep`, with the number of its first row, in any order.

    `recorded` are the options of a `Walk`. Returns the walk that made the first rows.
    """

    def job(walk: Walk) -> Job:
        for chunk in walk:
            keep(walk.row - len(chunk.values), chunk)
            yield walk.share_done

    def later_job(first: int, stop: int) -> Job:
        rows = range(first * schedule.rows, stop * schedule.rows)
        yield from job(Walk(sampler, key, schedule, rows, **recorded))

    if workers is not None:
        threads_for(workers)
    with Waiting(sampler.doing) as waiting:
        walk = Walk(sampler, key, schedule, range(chains * schedule.rows), **recorded)
        first_job, began = job(walk), time.perf_counter()
        in_python = not sampler.compiled or walk.python_observables  # which may not be thread-safe
        if in_python or not has_long_steps(walk):
            for share in first_job:
                waiting.update(share)
                if not in_python and time.perf_counter() - began > SHORT_CALL:
                    break
        if left := chains - walk.chain:
            count = min(threads_for(workers), left, 1 + THREADS_MEMORY // (4 * len(walk.state)))
            ends = [walk.chain + left * k // count for k in range(1, count + 1)]
            walk.stop = ends[0] * schedule.rows
            in_threads([first_job, *map(later_job, ends, ends[1:])], waiting)
    return walk


def record_chains(
    sampler: Sampler,
    key: Words,
    schedule: Schedule,
    chains: int,
    observables: Sequence[Observable] = (),
    summed: Sequence[Observable] = (),
    workers: int | None = None,
    starts: Sequence[Any] | None = None,
) -> Floats:
    """All the rows of a `Walk`, indexed by chain, row and column."""
    columns = len(observables) + len(summed)
    check_room(8 * chains * schedule.rows * columns)
    values = np.empty((chains * schedule.rows, columns))

    def keep(row: int, chunk: Chunk) -> None:
        values[row : row + len(chunk.values)] = chunk.values

    recorded = {"observables": observables, "summed": summed, "starts": starts}
    run_chains(sampler, key, schedule, chains, keep, workers, **recorded)
    return values.reshape(chains, schedule.rows, columns)
