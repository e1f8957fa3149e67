"""The Burnside process on real permutations: move to a uniform one that commutes with this one.

Its cycle type follows the lumped chain, at a cost of order n a step.
"""

from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints, Words, kernel
from samplers._partitions import observables
from samplers._partitions.partition import Partition, capacity, unpack
from samplers._permutations import (
    Cycles,
    cycles_of_length,
    draw_from_centralizer,
    find_cycles,
    room_for_cycles,
)


class Work(NamedTuple):
    cycles: Cycles
    partition: Ints


def workspace(n: int) -> Work:
    return Work(room_for_cycles(n), np.zeros(1 + 2 * capacity(n), np.int64))


def permutation_of_type(partition: Partition) -> Ints:
    lengths = np.repeat(partition.sizes, partition.counts)
    sigma = np.arange(1, partition.n + 1)
    sigma[np.cumsum(lengths) - 1] -= lengths
    return sigma


@kernel
def unlumped_step(rng: Words, sigma: Ints, work: Work) -> None:
    draw_from_centralizer(rng, sigma, sigma, work.cycles)


@kernel
def cycle_type(sigma: Ints, work: Work) -> None:
    """Write the cycle type of sigma into `work.partition`."""
    find_cycles(sigma, work.cycles)
    _, sizes, counts = unpack(work.partition)
    m = 0
    for l in range(1, len(sigma) + 1):
        if work.cycles.head[l] >= 0:
            sizes[m] = l
            counts[m] = cycles_of_length(l, work.cycles, work.cycles.spare)
            m += 1
    work.partition[0] = m


@kernel
def observe(sigma: Ints, work: Work, wanted: Ints, out: Floats) -> None:
    if len(wanted):
        cycle_type(sigma, work)
        observables.observe(work.partition, 0, wanted, out)
