"""A statistic of one's own, for finches.yaml."""

import numpy as np


def roberts_stone(table: np.ndarray) -> float:
    """The mean, over pairs of species, of the square of the number of islands that they share.

    It is large when species gather in groups that avoid each other (Roberts and Stone 1990).
    """
    shared, species = table @ table.T, len(table)
    return float(np.sum(shared**2) - np.sum(shared.diagonal() ** 2)) / (species * (species - 1))
