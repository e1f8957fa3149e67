"""Partitions in exponential notation, and their transpose (Algorithm 3).

A partition of n has m < sqrt(2n) distinct sizes, so it is kept as m sizes and m counts. Inside
kernels it is one flat array: m, then room for the sizes (ascending), then room for the counts.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from samplers._core.checks import MAX_N, BadValue, whole_numbers
from samplers._core.jit import Ints, in_python, inline


class Partition:
    """The partition with counts[i] parts of size sizes[i]; without `counts`, one of each.

    `Partition([4, 3, 1, 1])` and `Partition([1, 3, 4], [2, 1, 1])` are the same.
    """

    __module__ = "samplers"  # so that users' pickles name nothing private
    __slots__ = ("_counts", "_sizes")

    def __init__(self, sizes: Iterable[int], counts: Iterable[int] | None = None) -> None:
        parts = whole_numbers("sizes", sizes, least=1)
        copies = [1] * len(parts) if counts is None else whole_numbers("counts", counts)
        if len(copies) != len(parts):
            raise BadValue("counts", "must be as many as the sizes")
        tally: Counter[int] = Counter()
        for size, count in zip(parts, copies, strict=True):
            tally[size] += count
        if sum(size * count for size, count in tally.items()) > MAX_N:
            raise BadValue("sizes", f"must add up to at most {MAX_N:,}")
        pairs = np.array(sorted((+tally).items()), np.int64).reshape(-1, 2)
        self._hold(*pairs.T)

    def _hold(self, sizes: Ints, counts: Ints) -> "Partition":
        self._sizes, self._counts = sizes.copy(), counts.copy()
        self._sizes.flags.writeable = self._counts.flags.writeable = False
        return self

    @property
    def sizes(self) -> Ints:
        """The distinct sizes of the parts, ascending."""
        return self._sizes

    @property
    def counts(self) -> Ints:
        """How many parts have each size."""
        return self._counts

    @property
    def n(self) -> int:
        return int(self.sizes @ self.counts)

    def transpose(self) -> "Partition":
        """Algorithm 3: running totals of the counts are the sizes, and gaps are the counts."""
        return _unchecked(np.cumsum(self.counts[::-1]), np.diff(self.sizes, prepend=0)[::-1])

    def __array__(self, dtype: Any = None, copy: Any = None) -> Ints:
        """A row [size, count] for each distinct size."""
        return np.column_stack([self.sizes, self.counts]).astype(dtype or np.int64)

    def _key(self) -> tuple[bytes, bytes]:
        return self.sizes.tobytes(), self.counts.tobytes()

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Partition) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __getstate__(self) -> tuple[Ints, Ints]:
        return self.sizes, self.counts

    def __setstate__(self, arrays: tuple[Ints, Ints]) -> None:
        self._hold(*arrays)

    def __repr__(self) -> str:
        if len(self.sizes) > 50:
            return f"<Partition of {self.n} into {self.counts.sum()} parts, up to {self.sizes[-1]}>"
        return f"Partition({self.sizes.tolist()}, {self.counts.tolist()})"


def _unchecked(sizes: Ints, counts: Ints) -> Partition:
    return Partition.__new__(Partition)._hold(sizes, counts)


def all_partitions(n: int, largest: int | None = None) -> Iterator[tuple[int, ...]]:
    """Every partition of n as a descending tuple of parts, from (n,) to (1, ..., 1)."""
    if n == 0:
        yield ()
    for first in range(min(n, largest or n), 0, -1):
        for rest in all_partitions(n - first, first):
            yield (first, *rest)


def capacity(n: int) -> int:
    """More than the number of distinct sizes in any partition of n."""
    return math.isqrt(2 * n) + 1


@inline
def unpack(state: Ints) -> tuple[Any, Ints, Ints]:
    """The number of distinct sizes, and the room for sizes and for counts."""
    room = len(state) // 2
    return state[0], state[1 : 1 + room], state[1 + room :]


def to_state(partition: Partition) -> Ints:
    state = np.zeros(1 + 2 * capacity(partition.n), np.int64)
    state[0] = len(partition.sizes)
    m, sizes, counts = in_python(unpack)(state)
    sizes[:m], counts[:m] = partition.sizes, partition.counts
    return state


def from_state(state: Ints) -> Partition:
    m, sizes, counts = in_python(unpack)(state)
    return _unchecked(sizes[:m], counts[:m])
