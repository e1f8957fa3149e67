"""Shares of a run, and the locks that keep two processes off the same rows.

Lay all the chains of a run along the interval [0, 1), dealing from the points in turn. Shard I of
N owns [I / N, (I + 1) / N), and locks the same stretch of a (sparse) lock file. So any two
processes whose shares overlap exclude each other, whatever their N, and a process that dies frees
its share.
"""

import errno
import math
import re
import sys
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import psutil

from pipeline.config.points import Point
from pipeline.errors import BadInput

MAX_SHARDS = 100_000
LENGTH = 2**30  # of the stretch of the lock file that stands for [0, 1)
# With these options, Lustre and NFS grant locks that other nodes do not see.
LOCAL_LOCKS = {"localflock", "nolock", "local_lock=all", "local_lock=posix"}
MANIFEST_LOCK = range(LENGTH, LENGTH + 1)  # held for a moment, to read or change run.json


class Shard(NamedTuple):
    number: int = 0
    total: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text)
        if not match or not int(match[1]) < int(match[2]) <= MAX_SHARDS:
            raise BadInput(f"--shard {text}: must be I/N with 0 <= I < N <= {MAX_SHARDS:,}")
        return cls(int(match[1]), int(match[2]))

    @property
    def stretch(self) -> range:
        return range(self.number * LENGTH // self.total, (self.number + 1) * LENGTH // self.total)

    def rows(self, points: Sequence[Point]) -> dict[str, range]:
        """Chain c of the p-th of P points, which has C chains, lies at (cP + p) / (CP)."""
        shares = {}
        for p, point in enumerate(sorted(points, key=lambda point: point.id)):
            first = self._first_chain(self.number, p, len(points), point.chains)
            stop = self._first_chain(self.number + 1, p, len(points), point.chains)
            shares[point.id] = point.rows_of(range(first, stop))
        return shares

    def _first_chain(self, i: int, p: int, P: int, C: int) -> int:
        """The least c with (cP + p) / (CP) >= i / N."""
        return math.ceil(Fraction(i * C, self.total) - Fraction(p, P))


WHOLE = Shard()


def _locks_stay_local(folder: Path) -> bool:
    mounts = [m for m in psutil.disk_partitions(all=True) if folder.is_relative_to(m.mountpoint)]
    nearest = max(reversed(mounts), key=lambda mount: len(mount.mountpoint), default=None)
    return nearest is not None and not LOCAL_LOCKS.isdisjoint(nearest.opts.split(","))


class Locks:
    """POSIX locks, which work across nodes on NFS, GPFS, and Lustre mounted with flock."""

    def __init__(self, folder: Path) -> None:
        self.file = (folder / ".lock").open("ab")
        self.granted = sys.platform != "win32"
        self.are_local = _locks_stay_local(folder.resolve())

    @property
    def supported(self) -> bool:
        """Whether the locks keep off the processes of every machine."""
        return self.granted and not self.are_local

    def take(self, stretch: range) -> bool:
        """False if another process holds any of it."""
        return self._change(stretch, release=False)

    def release(self, stretch: range) -> None:
        self._change(stretch, release=True)

    def _change(self, stretch: range, release: bool) -> bool:
        if self.granted:
            import fcntl

            operation = fcntl.LOCK_UN if release else fcntl.LOCK_EX | fcntl.LOCK_NB
            try:
                fcntl.lockf(self.file, operation, len(stretch), stretch.start)
            except OSError as error:
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    return False
                self.granted = False
        return True
