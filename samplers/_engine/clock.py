"""The clock on which steps are timed."""

import functools
import time

READINGS = 500  # in a row, which take a fraction of a millisecond
FINE_TICKS = 10  # a clock that moves this often among them can time a few steps


@functools.cache
def _thread_time_is_fine() -> bool:
    """Windows claims 100 ns for this clock, but moves it every 15.6 ms. So we try it."""
    return len({time.thread_time() for _ in range(READINGS)}) >= FINE_TICKS


def processor_seconds() -> float:
    """The time that this thread has run. Where that is coarse, the time that has passed."""
    return time.thread_time() if _thread_time_is_fine() else time.perf_counter()
