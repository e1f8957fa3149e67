"""Sharing work among threads, with progress, and open to Ctrl-C.

`run_chains` shares out the chains of one problem, and `for_each` many problems. A chain's random
stream depends on its index alone, so neither changes any result.
"""

import itertools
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
THREADS_MEMORY = 25 * 10**6  # numbers in all threads' states; a workspace is some 20 times that
PROBLEMS_PER_THREAD = 4  # with fewer, one slow problem would leave the other threads idle
POLL_SECONDS = 0.1  # how often the main thread shows progress while it waits

Job = Iterator[float]  # does its work a little at a time, and yields the share that is done

_this_thread = threading.local()  # has `stop`, an Event, if `in_threads` started it


class _Stopped(Exception):
    """Ends a job whose result nobody waits for any more."""


def in_threads(jobs: Sequence[Job], waiting: Waiting) -> None:
    """Run each job to its end in a thread of its own. An error or Ctrl-C stops them all.

    We do not wait for a stopped job, which ends by itself when it next yields.
    """
    shares = [0.0] * len(jobs)
    errors: list[BaseException] = []
    stop = threading.Event()

    def run(k: int) -> None:
        _this_thread.stop = stop
        try:
            for share in jobs[k]:
                shares[k] = share
                _end_if_stopped()
        except BaseException as error:
            errors.append(error)

    threads = [threading.Thread(target=run, args=[k], daemon=True) for k in range(len(jobs))]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive() and not errors:
                thread.join(POLL_SECONDS)
                waiting.update_chains(sum(shares) / len(jobs))
                _end_if_stopped()
        if errors:
            raise errors[0]
    finally:
        stop.set()


def _is_our_thread() -> bool:
    return hasattr(_this_thread, "stop")


def _end_if_stopped() -> None:
    if _is_our_thread() and _this_thread.stop.is_set():
        raise _Stopped


def for_each(count: int, solve: Callable[[int, int], None], workers: int | None, what: str) -> None:
    """Call `solve(k, threads)` for each of `count` problems, in any order.

    `solve` passes `threads` on as its `workers`. Many problems are handed to the threads one by
    one; a few are solved in turn, each with all the threads.
    """
    threads = threads_for(workers)
    unsolved = iter(range(count))

    def take_problems() -> Job:
        for k in unsolved:
            solve(k, 1)
            yield (k + 1) / count

    with Waiting(what) as waiting:
        shown = Waiting.shown or waiting  # a command may have opened the display already
        if count >= PROBLEMS_PER_THREAD * threads:
            in_threads([take_problems() for _ in range(threads)], shown)
            return
        for k in unsolved:
            with shown.delegating(k / count, (k + 1) / count):
                solve(k, threads)


def _may_have_long_steps(walk: Walk) -> bool:
    return walk.sampler.long_steps or len(walk.state) >= LARGE_STATE


def _seconds_in_this_thread(walk: Walk, workers: int | None) -> float:
    """For how long the caller's own thread works on a walk, before threads take over."""
    if not walk.sampler.compiled or walk.python_observables:
        return np.inf  # Python code gains nothing from threads, and may not be safe in them
    if workers == 1 and _is_our_thread():
        return np.inf
    return 0 if _may_have_long_steps(walk) else SHORT_CALL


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
        workers = threads_for(workers)
    with Waiting(sampler.doing) as waiting:
        walk = Walk(sampler, key, schedule, range(chains * schedule.rows), **recorded)
        first_job = job(walk)
        _work_for(_seconds_in_this_thread(walk, workers), first_job, waiting)
        if walk.chain < chains:
            ends = _split(walk, chains, threads_for(workers))
            walk.stop = ends[0] * schedule.rows
            later_jobs = itertools.starmap(later_job, itertools.pairwise(ends))
            in_threads([first_job, *later_jobs], waiting)
    return walk


def _work_for(seconds: float, job: Job, waiting: Waiting) -> None:
    if not seconds:
        return
    deadline = time.perf_counter() + seconds
    for share in job:
        waiting.update_chains(share)
        _end_if_stopped()
        if time.perf_counter() > deadline:
            return


def _split(walk: Walk, chains: int, threads: int) -> list[int]:
    """Where each thread's run of chains ends, among those that the walk has not finished."""
    left = chains - walk.chain
    count = min(threads, left, 1 + THREADS_MEMORY // len(walk.state))
    return [walk.chain + left * k // count for k in range(1, count + 1)]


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
