"""Fristedt's (1993) limit laws for a uniform partition of n, in the units of each observable."""

import math

import numpy as np

from samplers._estimates.laws import Law


def scale(n: int) -> float:
    """s = sqrt(6n) / pi, the size of a typical part."""
    return math.sqrt(6 * n) / math.pi


def exponential_law(n: int, size: int) -> Law:
    """Of the number of parts of one size: size * a / s tends to a standard exponential."""
    mean = scale(n) / size
    return Law("exponential", lambda x: -np.expm1(-np.maximum(x, 0) / mean), mean, mean)


def gumbel_law(n: int) -> Law:
    """Of the number of parts, and the largest: X / s - log s tends to a standard Gumbel."""
    s = scale(n)
    mode = s * math.log(s)
    return Law(
        "Gumbel",
        lambda x: np.exp(-np.exp(np.minimum((mode - x) / s, 100))),
        mean=mode + s * np.euler_gamma,
        sd=s * math.pi / math.sqrt(6),
    )
