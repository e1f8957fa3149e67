"""The whole transition matrices of the lumped and reflected chains, for small n.

A partition is coded as a number whose digits are its multiplicities, so that pooling two sets of
parts adds their codes. A row of the matrix is then a convolution, with one factor for each size.
"""

import functools
import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints
from samplers._partitions.partition import Partition, all_partitions

MAX_MATRIX_N = 32  # 8,349 partitions: a dense matrix takes half a gigabyte


class Distribution(NamedTuple):
    codes: Ints
    chances: Floats


NO_PARTS = Distribution(np.zeros(1, np.int64), np.ones(1))


def _merged(codes: Ints, chances: Floats) -> Distribution:
    distinct, place = np.unique(codes.ravel(), return_inverse=True)
    return Distribution(distinct, np.bincount(place, chances.ravel()).astype(float))


def transition_matrix(n: int, reflected: bool) -> Any:
    """A sparse matrix, with rows and columns in the order of `all_partitions`."""
    from scipy import sparse

    digit = [0] + [math.prod(n // j + 1 for j in range(1, size)) for size in range(1, n + 1)]

    @functools.cache
    def wreath(l: int, a: int) -> Distribution:
        """The cycle type of a uniform element of C_l wr S_a, by its first piece."""
        if a == 0:
            return NO_PARTS
        codes = []
        chances = []
        for lam in range(1, a + 1):
            rest = wreath(l, a - lam)
            for d, ways in Counter(math.gcd(u, l) for u in range(l)).items():
                codes.append(rest.codes + d * digit[lam * l // d])
                chances.append(rest.chances * ways / (l * a))
        return _merged(np.concatenate(codes), np.concatenate(chances))

    @functools.cache
    def step_from(runs: tuple[tuple[int, int], ...]) -> Distribution:
        """From the partition with these pairs (size, count)."""
        if not runs:
            return NO_PARTS
        first = wreath(*runs[0])
        rest = step_from(runs[1:])
        return _merged(np.add.outer(first.codes, rest.codes), np.outer(first.chances, rest.chances))

    codes = []
    rows = []
    for parts in all_partitions(n):
        codes.append(sum(digit[part] for part in parts))
        source = Partition(parts).transpose() if reflected else Partition(parts)
        rows.append(step_from(tuple(map(tuple, np.asarray(source).tolist()))))
    order = np.argsort(codes)
    reached = np.concatenate([row.codes for row in rows])
    columns = order[np.searchsorted(codes, reached, sorter=order)]
    ends = np.cumsum([0, *(len(row.codes) for row in rows)])
    entries = np.concatenate([row.chances for row in rows])
    return sparse.csr_array((entries, columns, ends), shape=(len(rows), len(rows)))
