"""The cores and the memory that this process may use."""

import contextlib
import functools
import math
import os
from pathlib import Path

from samplers._inputs.checks import BadValue, whole_number

MAX_WORKERS = 1024  # on one machine
ALWAYS_FITS = 10**8  # bytes
ALLOCATION_VARIABLES = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "PBS_NUM_PPN",
    "NCPUS",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
)


@functools.cache
def _limits(*files: str) -> list[int]:
    """The numbers in the files by which a container or a batch job limits us; none if unlimited."""
    own = [""]
    with contextlib.suppress(OSError):
        own.insert(0, Path("/proc/self/cgroup").read_text().split()[-1].rpartition(":")[2])
    for group in own:
        with contextlib.suppress(OSError, ValueError):
            texts = [Path(f"/sys/fs/cgroup{group}", file).read_text() for file in files]
            if min(numbers := [int(word) for text in texts for word in text.split()]) > 0:
                return numbers
    return []


def allocated_cores() -> int:
    """This machine's cores, or those of the container or the batch job that we run in."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    bounds = [cores or 1]
    if quota := _limits("cpu.max") or _limits("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"):
        bounds.append(math.ceil(quota[0] / quota[1]))
    allocations = (os.environ.get(name, "") for name in ALLOCATION_VARIABLES)
    granted = [int(text) for text in allocations if text.isdecimal() and int(text)]
    return min(bounds + granted[:1])


def threads_for(workers: int | None) -> int:
    """The argument `workers`, checked. By default, the allocated cores."""
    if workers is None:
        return allocated_cores()
    return whole_number("workers", workers, 1, MAX_WORKERS)


def memory() -> int:
    """In bytes."""
    import psutil

    limits = _limits("memory.max") or _limits("memory/memory.limit_in_bytes")
    return min([psutil.virtual_memory().total, *limits])


def check_room(size_in_bytes: float, name: str = "size") -> None:
    """Refuse a result that would fill over half of the memory."""
    if size_in_bytes > ALWAYS_FITS and 2 * size_in_bytes > (total := memory()):
        raise BadValue(
            name,
            f"asks for {size_in_bytes / 1e9:,.1f} GB at once, which is over half of this "
            f"machine's {total / 1e9:,.1f} GB. Draw in batches",
        )
