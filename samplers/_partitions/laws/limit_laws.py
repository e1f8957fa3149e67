"""Fristedt's (1993) limit laws for a uniform partition of n, in the units of each observable."""

import math

import numpy as np

from samplers._estimates.laws import Law, exponential, gumbel
from samplers._jit.jit import Floats


def scale(n: int) -> float:
    """s = sqrt(6n) / pi, the size of a typical part."""
    return math.sqrt(6 * n) / math.pi


def exponential_law(n: int, size: int) -> Law:
    """Of the number of parts of one size: size * a / s tends to a standard exponential."""
    return exponential(scale(n) / size)


def gumbel_law(n: int) -> Law:
    """Of the number of parts, and the largest: X / s - log s tends to a standard Gumbel."""
    s = scale(n)
    return gumbel(s * math.log(s), s)


def limit_shape(n: int, sizes: Floats) -> Floats:
    """How many parts exceed each size. It is Vershik's curve exp(-x / s) + exp(-y / s) = 1."""
    s = scale(n)
    return -s * np.log(-np.expm1(-sizes / s))
