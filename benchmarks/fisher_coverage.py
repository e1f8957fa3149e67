"""How often the 95% intervals of `fisher_test` cover, on random tables.

Where the p-value can be had exactly, we estimate it all the same. Past that, an estimate is set
against one from the transposed table, which is filled in another order.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pipeline.text import Row
from samplers._estimates.estimate import Estimate
from samplers._jit.jit import Ints
from samplers._tables.fisher.exact import exact_p_value
from samplers._tables.fisher.fisher import USUAL
from samplers._tables.fisher.sampled import sampled_p_value
from samplers._tables.fisher.tail import Tail
from tests.samplers.fisher_tables import associated, confusion

TABLES = 100  # of each kind that has exact values
LARGE_TABLES = 40  # of each other kind, where a pair of estimates takes ten seconds

Maker = Callable[[np.random.Generator], Ints]


def _size(rng: np.random.Generator, least: float, most: float) -> int:
    return int(math.exp(rng.uniform(math.log(least), math.log(most))))


SMALL: dict[str, Maker] = {
    "3 x 3 and 3 x 4": lambda rng: associated(
        rng, (3, rng.integers(3, 5)), _size(rng, 40, 200), rng.uniform(0, 2), rng.uniform(0, 1.5)
    ),
    "2 x 3 to 2 x 12": lambda rng: associated(
        rng, (2, rng.integers(3, 13)), _size(rng, 40, 3000), rng.uniform(0, 2), rng.uniform(0, 2)
    ),
    "sparse, up to 8 x 8": lambda rng: associated(
        rng, rng.integers(4, 9, 2), _size(rng, 20, 45), rng.uniform(1, 4), 0.3
    ),
    "strong diagonal, up to 6 x 6": lambda rng: confusion(
        rng, rng.integers(3, 7), _size(rng, 30, 200), rng.uniform(0.5, 1), rng.uniform(0, 1)
    ),
}
LARGE: dict[str, Maker] = {
    "10 x 10": lambda rng: associated(
        rng, (10, 10), _size(rng, 300, 1e7), rng.uniform(0.1, 2), rng.uniform(0, 1.5)
    ),
    "strong diagonal, 10 x 10": lambda rng: confusion(
        rng, 10, _size(rng, 200, 1e5), rng.uniform(0.3, 1), rng.uniform(0, 1)
    ),
}


def _estimate(table: Ints, rng: np.random.Generator) -> Estimate:
    return sampled_p_value(Tail(table), USUAL, rng, workers=1).estimate


def _against_exact(make: Maker, rng: np.random.Generator) -> tuple[Estimate, Estimate]:
    while True:
        table = make(rng)
        tail = Tail(table)
        truth = exact_p_value(tail) if tail.margins.freedom > 1 else None
        if truth is not None:
            return _estimate(table, rng), truth


def _against_transpose(make: Maker, rng: np.random.Generator) -> tuple[Estimate, Estimate]:
    table = make(rng)
    return _estimate(table, rng), _estimate(table.T, rng)


def _row(kind: str, pairs: list[tuple[Estimate, Estimate]]) -> Row:
    trusted = [(ours, other) for ours, other in pairs if ours.converged and other.converged]
    misses = np.array([ours.log_value - other.log_value for ours, other in trusted])
    errors = np.array([math.hypot(a.relative_error, b.relative_error) for a, b in trusted])
    return {
        "tables": kind,
        "number": len(pairs),
        "converged": len(trusted),
        "covered": int(np.sum(np.abs(misses) <= 1.96 * errors)),
        "worst_in_errors": round(float(np.abs(misses / errors).max()), 1),
        "largest_error": round(max(ours.relative_error for ours, _ in trusted), 3),
        "least_log10_p": round(min(ours.log_value for ours, _ in trusted) / math.log(10)),
    }


def measure() -> Iterator[Row]:
    for seed, (kind, make) in enumerate(SMALL.items()):
        rng = np.random.default_rng(seed)
        yield _row(kind, [_against_exact(make, rng) for _ in range(TABLES)])
    for seed, (kind, make) in enumerate(LARGE.items()):
        rng = np.random.default_rng(seed)
        yield _row(kind, [_against_transpose(make, rng) for _ in range(LARGE_TABLES)])
