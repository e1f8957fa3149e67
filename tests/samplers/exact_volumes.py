"""Volumes by enumeration, for tables with few rows. It shares no code with the samplers."""

# mypy: ignore-errors

import itertools
import math
from collections import Counter

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import xlogy

RARE_TABLES = {
    "dense": [[215, 290, 245], [232, 371, 297], [153, 239, 208]],
    "125 tables in the ellipsoid": [[201, 299, 250], [240, 362, 298], [159, 239, 202]],
    "cut by the polytope": [[1000, 790, 30], [760, 600, 22], [1, 0, 0]],
    "sparse, with ties": [
        [1, 1, 1, 0, 1, 2, 1, 1, 1],
        [1, 1, 1, 1, 0, 1, 1, 1, 2],
        [1, 1, 1, 2, 2, 0, 1, 1, 0],
    ],
}


def chi_square_term(count, expected):
    return (count - expected) ** 2 / expected


def likelihood_ratio_term(count, expected):
    return 2 * (xlogy(count, count / expected) - count + expected)


def number_of_tables(rows, cols):
    """A coefficient of a product of polynomials, one for each column. The first row is implied."""
    ways, taken = np.ones([1] * (len(rows) - 1)), np.indices(np.add(rows[1:], 1)).sum(0)
    for col in cols:
        ways = fftconvolve(ways, (taken <= col) * 1.0)[tuple(slice(r + 1) for r in rows[1:])]
    return float(ways[tuple(rows[1:])])


def number_of_hits(table, term=chi_square_term):
    """Column by column, keeping only the partial tables whose terms are not yet too large."""
    rows, cols = np.sum(table, 1), np.sum(table, 0)
    expected = np.outer(rows, cols) / rows.sum()
    limit = term(np.array(table), expected).sum() + 1e-9
    partial = Counter({(tuple(rows.tolist()), 0.0): 1})
    for j, (col, means) in enumerate(zip(cols, expected.T, strict=True)):
        near = [np.flatnonzero(term(np.arange(col + 1), mean) <= limit) for mean in means[1:]]
        columns = np.array([(col - sum(c), *c) for c in itertools.product(*near) if sum(c) <= col])
        costs, grown = term(columns, means).sum(1), Counter()
        cost_of = dict(zip(map(tuple, columns.tolist()), costs.tolist(), strict=True))
        for (left, spent), ways in partial.items():
            if j == len(cols) - 1:
                grown[None] += ways * (spent + cost_of.get(left, math.inf) <= limit)
                continue
            fits = (columns <= left).all(1) & (spent + costs <= limit)
            for rest, cost in zip(
                (left - columns[fits]).tolist(), costs[fits].tolist(), strict=True
            ):
                grown[tuple(rest), round(spent + cost, 11)] += ways
        partial = grown
    return partial[None]


def exact_volume(table, term=chi_square_term):
    return number_of_hits(table, term) / number_of_tables(np.sum(table, 1), np.sum(table, 0))
