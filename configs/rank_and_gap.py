"""Two statistics of a partition, for rank_and_gap.yaml."""

import numpy as np

from samplers import Partition


def rank(partition: Partition) -> int:
    """Dyson's rank: the largest part less the number of parts."""
    return partition.sizes[-1] - partition.counts.sum()


def smallest_gap(partition: Partition) -> int:
    """The smallest size that is not a part."""
    sizes = partition.sizes  # distinct, and ascending
    return 1 + np.count_nonzero(sizes == np.arange(1, len(sizes) + 1))
