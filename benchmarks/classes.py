"""Counts of conjugacy classes at the default settings, and the cost at n = 40."""

import math
import time
from collections.abc import Iterator

import numpy as np

import samplers
from benchmarks.common import seconds
from pipeline.text import Row
from samplers._engine import counting
from samplers._estimates.estimate import Estimate
from samplers._unitriangular.chains import Unitriangular

OVER_F2 = [1, 2, 5, 16, 61, 275, 1430, 8506, 57205, 432113]  # OEIS A007976


def measure() -> Iterator[Row]:
    known = {(n, 2): count for n, count in enumerate(OVER_F2, 1)}
    known |= {(3, q): q * q + q - 1 for q in (3, 4, 5)}
    known |= {(4, q): 2 * q**3 + q * q - 2 * q for q in (3, 4, 5)}
    for (n, q), truth in known.items():
        began = time.perf_counter()
        count = samplers.count_conjugacy_classes(n, q, rng=0)
        row = {"group": f"U_{n}({q})", "truth": truth, "estimate": str(count)}
        off = round(100 * (count.value / truth - 1), 2)
        yield row | {"percent_off": off, "seconds": round(time.perf_counter() - began, 1)}

    # Every 20th stage stands for its neighbours.
    stages = Unitriangular(40, 2).counting_stages
    spent = 0.0
    variance = 0.0
    for stage in stages[10::20]:
        factors: list[Estimate] = []
        run = counting.run_stage, stage, 20_000, np.random.default_rng(0)
        spent += 20 * seconds(lambda f, *a, found=factors: found.append(f(*a)), *run)
        variance += 20 * factors[0].relative_error ** 2
    error = f"20,000 steps a stage: +- {100 * math.sqrt(variance):.0f}% (projected)"
    yield {"group": "U_40(2)", "estimate": error, "seconds": round(spent)}
