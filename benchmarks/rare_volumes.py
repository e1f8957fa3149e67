"""The time that `volume_test` takes, with no option, on tables whose volume is too small to hit."""

import math
import time
from collections.abc import Iterator

import numpy as np

import samplers
from benchmarks.common import CHILDREN_INCOME
from pipeline.text import Row
from samplers._jit.jit import Ints


def nearly_independent(lines: int, cell: int) -> Ints:
    """A draw under independence, with margins that vary by a factor of two."""
    weights = np.linspace(2 / 3, 4 / 3, lines)
    sums = np.round(weights * cell * lines).astype(int)
    return samplers.fisher_yates_table(sums, sums, rng=0)


def measure() -> Iterator[Row]:
    samplers.volume_test(CHILDREN_INCOME, samples=100, relative_error=0.5)  # compiles
    samplers.volume_test(nearly_independent(12, 800), samples=100, relative_error=0.5)
    for name, table in [
        ("Table 2", CHILDREN_INCOME),
        ("8 x 8, cells near 10", nearly_independent(8, 10)),
        ("8 x 8, cells near 1,000", nearly_independent(8, 1000)),
        ("12 x 12, cells near 800", nearly_independent(12, 800)),
        ("12 x 12, cells near 5", nearly_independent(12, 5)),
        ("30 x 30, cells near 300", nearly_independent(30, 300)),
    ]:
        began = time.perf_counter()
        test = samplers.volume_test(table, rng=0)
        row: Row = {"what": name, "log10_volume": test.log_volume / math.log(10)}
        row |= {"relative_error": test.relative_error, "estimator": test.estimator}
        yield row | {"seconds": time.perf_counter() - began}
