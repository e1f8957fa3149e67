"""The whole transition matrices of the lumped and reflected chains, for small n.

A partition is coded as a number whose digits are its multiplicities, so that pooling two sets of
parts adds their codes. A row of the matrix is then a convolution, with one factor for each size.
"""

import functools
import math
from collections import Counter

import numpy as np

from samplers._engine.sampler import Transitions
from samplers._jit.jit import Floats, Ints
from samplers._partitions.partition import Partition, all_partitions

MAX_MATRIX_N = 32

Distribution = tuple[Ints, Floats]  # codes, and their probabilities


def _merged(codes: Ints, chances: Floats) -> Distribution:
    distinct, place = np.unique(codes.ravel(), return_inverse=True)
    return distinct, np.bincount(place, chances.ravel()).astype(float)


def transition_matrix(n: int, start: Partition, reflected: bool) -> Transitions:
    """Rows and columns are in the order of `all_partitions`."""
    from scipy import sparse

    digit = [0] + [math.prod(n // j + 1 for j in range(1, size)) for size in range(1, n + 1)]
    nothing = np.zeros(1, np.int64), np.ones(1)

    @functools.cache
    def wreath(l: int, a: int) -> Distribution:
        """The cycle type of a uniform element of C_l wr S_a, by its first piece."""
        if a == 0:
            return nothing
        codes, chances = [], []
        for lam in range(1, a + 1):
            rest, chance = wreath(l, a - lam)
            for d, ways in Counter(math.gcd(u, l) for u in range(l)).items():
                codes.append(rest + d * digit[lam * l // d])
                chances.append(chance * ways / (l * a))
        return _merged(np.concatenate(codes), np.concatenate(chances))

    @functools.cache
    def step_from(blocks: tuple[tuple[int, int], ...]) -> Distribution:
        if not blocks:
            return nothing
        (first, p), (rest, q) = wreath(*blocks[0]), step_from(blocks[1:])
        return _merged(np.add.outer(first, rest), np.outer(p, q))

    listed = list(all_partitions(n))
    states = [Partition(parts) for parts in listed]
    codes = np.array([sum(digit[part] for part in parts) for parts in listed])
    order = np.argsort(codes)
    sources = [state.transpose() for state in states] if reflected else states
    rows = [
        step_from(tuple(zip(a.sizes.tolist(), a.counts.tolist(), strict=True))) for a in sources
    ]
    columns = order[np.searchsorted(codes[order], np.concatenate([row[0] for row in rows]))]
    ends = np.cumsum([0, *(len(row[0]) for row in rows)])
    entries = np.concatenate([row[1] for row in rows])
    matrix = sparse.csr_array((entries, columns, ends), shape=(len(states), len(states)))
    return Transitions(matrix, states.index(start))
