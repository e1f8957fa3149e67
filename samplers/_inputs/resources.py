"""The cores and the memory that this process may use."""

import math
import os

from samplers._inputs import cgroups
from samplers._inputs.checks import BadValue, whole_number

MAX_WORKERS = 1024  # on one machine
ALWAYS_FITS = 10**8  # bytes; below this, asking the system would cost more than the draw
ALLOCATION_VARIABLES = (  # of SLURM, PBS, SGE and LSF, the narrowest first
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "PBS_NUM_PPN",
    "NCPUS",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
)
THREAD_VARIABLES = ("NUMBA_NUM_THREADS",)  # by which joblib shares the cores among its workers


def allocated_cores() -> int:
    """This machine's cores, or those of the container, batch job or joblib worker that we are."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    limits = [cgroups.core_limit(), _first_set(ALLOCATION_VARIABLES), _first_set(THREAD_VARIABLES)]
    return int(min(cores, *limits))


def _first_set(variables: tuple[str, ...]) -> float:
    """The value of the first of these that holds a positive number; infinity if none does."""
    for name in variables:
        text = os.environ.get(name, "")
        if text.isdecimal() and int(text) > 0:
            return int(text)
    return math.inf


def threads_for(workers: int | None) -> int:
    """The argument `workers`, checked. By default, the allocated cores."""
    if workers is None:
        return allocated_cores()
    return whole_number("workers", workers, 1, MAX_WORKERS)


def memory() -> int:
    """In bytes."""
    import psutil

    return int(min(psutil.virtual_memory().total, cgroups.memory_limit()))


def check_room(size_in_bytes: float, name: str = "size") -> None:
    """Refuse a result that would fill over half of the memory."""
    if size_in_bytes <= ALWAYS_FITS:
        return
    total = memory()
    if 2 * size_in_bytes > total:
        raise BadValue(
            name,
            f"asks for {size_in_bytes / 1e9:,.1f} GB at once, which is over half of this "
            f"machine's {total / 1e9:,.1f} GB. Draw in batches",
        )
