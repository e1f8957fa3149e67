"""Small tables by brute force."""

import itertools
from fractions import Fraction

import numpy as np


def all_tables(rows, cols):
    """Each as a flat tuple."""
    if len(rows) == 1:
        return [tuple(cols)]
    firsts = itertools.product(*(range(min(c, rows[0]) + 1) for c in cols))
    return [
        first + rest
        for first in firsts
        if sum(first) == rows[0]
        for rest in all_tables(rows[1:], [c - x for c, x in zip(cols, first, strict=True)])
    ]


def exact_chi_square(table):
    table = np.array(table, object)
    n, products = table.sum(), np.outer(table.sum(1), table.sum(0))
    cells = zip(table.flat, products.flat, strict=True)
    return sum(Fraction((n * t - p) ** 2, n * p) for t, p in cells if p)


def table_of(sigma, rows, cols):
    """Definition 1 of the paper."""
    table = np.zeros((len(rows), len(cols)), int)
    row_of, col_of = (np.repeat(range(len(sums)), sums) for sums in (rows, cols))
    np.add.at(table, (row_of[list(sigma)], col_of), 1)
    return tuple(table.ravel().tolist())
