"""Partitions in exponential notation, and their transpose (Algorithm 3).

A partition of n has m < sqrt(2n) distinct sizes, so it is kept as m sizes and m counts. Inside
kernels it is one flat array: m, then room for the sizes (ascending), then room for the counts.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from samplers._inputs.checks import MAX_N, BadType, BadValue, whole_numbers
from samplers._jit.jit import Ints, inline
from samplers._partitions import display, in_numpy

MAX_LISTED = 10**8  # parts


class Partition:
    """A partition of a whole number: positive parts, in no order. It cannot be changed.

    Iterating gives the parts, largest first, `len` counts them, and a notebook draws them.
    `np.asarray` gives a row [size, count] for each distinct size. `np.sum`, `np.max`, `np.min` and
    `np.mean` are those of the parts; for any other arithmetic, use `parts`.

    Parameters
    ----------
    sizes : iterable of int, or {size: count}
        The parts, in any order; or how many there are of each size. They add up to at most 1e12.
    counts : iterable of int, optional
        How many times to take each of `sizes`; by default, once.

    Attributes
    ----------
    n, length, largest : int
        The sum of the parts, their number, and the largest.
    parts, sizes, counts : array
        All the parts, descending; their distinct sizes, ascending; and the number of each size.

    Examples
    --------
    >>> p = samplers.Partition([1, 4, 1, 3])
    >>> print(p)
    9 = 4 + 3 + 1 + 1
    >>> p.length, p.largest, list(p)
    (4, 4, [4, 3, 1, 1])
    >>> p == samplers.Partition({1: 2, 3: 1, 4: 1}) == samplers.Partition([1, 3, 4], [2, 1, 1])
    True
    """

    __module__ = "samplers"  # so that users' pickles name nothing private
    __slots__ = ("_counts", "_n", "_sizes")

    def __init__(
        self, sizes: Iterable[int] | Mapping[int, int], counts: Iterable[int] | None = None
    ) -> None:
        if isinstance(sizes, Partition | Mapping) and counts is not None:
            raise BadValue("counts", "must be left out when the sizes come with their counts")
        if isinstance(sizes, Partition):
            counts = sizes.counts
            sizes = sizes.sizes
        elif isinstance(sizes, Mapping):
            counts = list(sizes.values())
            sizes = list(sizes)
        parts = whole_numbers("sizes", sizes, least=1)
        copies = [1] * len(parts) if counts is None else whole_numbers("counts", counts)
        if len(copies) != len(parts):
            raise BadValue("counts", "must be as many as the sizes")
        tally: Counter[int] = Counter()
        for size, count in zip(parts, copies, strict=True):
            tally[size] += count
        if sum(size * count for size, count in tally.items()) > MAX_N:
            raise BadValue("sizes", f"must add up to at most {MAX_N:,}")
        present = sorted(size for size, count in tally.items() if count)
        self._hold(np.array(present, np.int64), np.array([tally[x] for x in present], np.int64))

    def _hold(self, sizes: Ints, counts: Ints) -> None:
        """Keep these arrays, which nobody else may have."""
        sizes.setflags(write=False)
        counts.setflags(write=False)
        self._sizes = sizes
        self._counts = counts
        self._n: int | None = None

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
        """The sum of the parts."""
        if self._n is None:
            self._n = int(self.sizes @ self.counts)
        return self._n

    @property
    def length(self) -> int:
        """The number of parts."""
        return int(self.counts.sum())

    @property
    def largest(self) -> int:
        """The largest part; 0 if there is none."""
        return int(self.sizes[-1]) if len(self.sizes) else 0

    @property
    def parts(self) -> Ints:
        """A new array of all the parts, descending. More than 1e8 of them are refused."""
        self._check_listable()
        return np.repeat(self.sizes[::-1], self.counts[::-1])

    def _check_listable(self) -> None:
        if self.length > MAX_LISTED:
            raise BadType(  # pandas takes a TypeError to mean that it should not look inside
                "this partition",
                f"has {self.length:,} parts, and at most {MAX_LISTED:,} can be "
                "listed. Its .sizes and .counts say the same in less room",
            )

    def transpose(self) -> "Partition":
        """The conjugate partition, whose parts are the columns of this one's Young diagram.

        Examples
        --------
        >>> print(samplers.Partition([4, 3, 1]).transpose())
        8 = 3 + 2 + 2 + 1
        """
        # Algorithm 3: running totals of the counts are the sizes, and gaps are the counts.
        descending = self.sizes[::-1]
        gaps = descending.copy()
        gaps[:-1] -= descending[1:]
        transposed = _unchecked(self.counts[::-1].cumsum(), gaps)
        transposed._n = self._n
        return transposed

    def __iter__(self) -> Iterator[int]:
        self._check_listable()
        runs = map(itertools.repeat, self.sizes[::-1].tolist(), self.counts[::-1].tolist())
        return itertools.chain.from_iterable(runs)

    def __len__(self) -> int:
        return self.length

    def __bool__(self) -> bool:
        return True  # even with no parts, it is a partition

    def __contains__(self, part: object) -> bool:
        return part in self.sizes.tolist()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Ints:
        """A row [size, count] for each distinct size."""
        return np.column_stack([self.sizes, self.counts]).astype(dtype or np.int64)

    def __array_function__(
        self, function: Callable[..., Any], types: Any, args: Any, kwargs: Any
    ) -> Any:
        return in_numpy.call_function(self, function, args, kwargs)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **kwargs: Any) -> Any:
        return in_numpy.call_ufunc(self, ufunc, method, inputs, kwargs)

    def _key(self) -> tuple[bytes, bytes]:
        return self.sizes.tobytes(), self.counts.tobytes()

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Partition) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __getstate__(self) -> tuple[Ints, Ints]:
        return self.sizes, self.counts

    def __setstate__(self, arrays: tuple[Ints, Ints]) -> None:
        sizes, counts = arrays
        self._hold(sizes.copy(), counts.copy())

    def __repr__(self) -> str:
        if len(self.sizes) > display.MAX_SIZES:
            return f"<Partition of {self.n} into {self.length} parts, up to {self.largest}>"
        return f"Partition({self.sizes.tolist()}, {self.counts.tolist()})"

    def __str__(self) -> str:
        return display.as_sum(self.sizes, self.counts)

    def _repr_svg_(self) -> str:
        return display.young_diagram(self.sizes, self.counts)


def _unchecked(sizes: Ints, counts: Ints) -> Partition:
    partition = Partition.__new__(Partition)
    partition._hold(sizes, counts)
    return partition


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


def to_state(partition: Partition, room: int | None = None) -> Ints:
    """With room for so many distinct sizes; by default, for any partition of the same number."""
    if room is None:
        room = capacity(partition.n)
    distinct = len(partition.sizes)
    state = np.zeros(1 + 2 * room, np.int64)
    state[0] = distinct
    state[1 : 1 + distinct] = partition.sizes
    state[1 + room : 1 + room + distinct] = partition.counts
    return state


def from_state(state: Ints) -> Partition:
    distinct = state.item(0)
    room = len(state) // 2
    return _unchecked(state[1 : 1 + distinct].copy(), state[1 + room : 1 + room + distinct].copy())
