"""The limit on open files, which is often 1,024, or 256 on macOS. Each connection counts."""

import contextlib
import sys

if sys.platform != "win32":
    import resource

# Open files in the process that holds the scheduler.
FOR_A_WORKER = 5
FEWEST_SPARE = 48  # for libraries and data files
AMPLE_SPARE = 4 * FEWEST_SPARE


def make_room(workers: int) -> int:
    """Raise our limit for that many workers, if need be. Returns how many of them will fit."""
    if sys.platform == "win32":
        return workers
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return workers
    wanted = AMPLE_SPARE + FOR_A_WORKER * workers
    if hard != resource.RLIM_INFINITY:
        wanted = min(wanted, hard)
    if soft < wanted:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
    return max(1, min(workers, (soft - FEWEST_SPARE) // FOR_A_WORKER))
