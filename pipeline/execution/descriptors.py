"""The limit on open files, which is often 1,024, or 256 on macOS. Each connection counts."""

import contextlib
import sys

if sys.platform != "win32":
    import resource

SPARE, FOR_A_WORKER = 48, 5  # in the process that holds the scheduler


def make_room(workers: int) -> int:
    """Raise our limit for that many workers, if need be. Returns how many of them will fit."""
    if sys.platform == "win32":
        return workers
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return workers
    wanted = 4 * SPARE + FOR_A_WORKER * workers
    if soft < (wanted := wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)):
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
    return max(1, min(workers, (soft - SPARE) // FOR_A_WORKER))
