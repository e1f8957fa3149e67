"""The limits that Linux's control groups put on this process.

A container's limits sit at the root of the tree that it sees, which is where Dask and joblib look.
A batch job's sit on an ancestor of the process's own group. So take the least along the whole path.
"""

import functools
import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

MEMBERSHIP = Path("/proc/self/cgroup")
MOUNT = Path("/sys/fs/cgroup")


@functools.cache
def memory_limit() -> float:
    """In bytes; infinity if there is none."""
    limits = [math.inf]
    for group in _groups("memory"):
        limits += _numbers(group / "memory.max")  # version 2
        limits += _numbers(group / "memory.limit_in_bytes")  # version 1
    return min(limits)


@functools.cache
def core_limit() -> float:
    """The cores that it takes to use up our quota of time; infinity if there is none."""
    limits = [math.inf]
    for group in _groups("cpu"):
        version_2 = _numbers(group / "cpu.max")
        version_1 = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for numbers in (version_2, version_1):
            if len(numbers) == 2:
                quota, period = numbers
                limits.append(math.ceil(quota / period))
    return min(limits)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of our own group and of all its ancestors."""
    for line in _text(MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        # Version 2 names no controller. Version 1 has a folder for each, as in "cpu,cpuacct".
        if controllers and controller not in controllers.split(","):
            continue
        own = PurePosixPath(path.lstrip("/"))
        for group in (own, *own.parents):
            yield MOUNT / controllers / group
            yield MOUNT / controller / group


def _numbers(file: Path) -> list[int]:
    """The positive numbers in a file. No limit is written as "max" or -1."""
    return [int(word) for word in _text(file).split() if word.isdecimal() and int(word) > 0]


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except (OSError, UnicodeError):
        return ""
