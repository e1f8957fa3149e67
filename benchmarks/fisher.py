"""`fisher_test` beside R's `fisher.test` and SciPy's Monte Carlo method, each with its defaults.

Ours has one thread. R's time is taken within R. SciPy takes tables beyond 2 x 2 from version 1.15.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

import samplers
from benchmarks.common import CHILDREN_INCOME, EYE_HAIR, seconds
from pipeline.text import Row
from samplers._jit.jit import Ints
from samplers._tables.fisher import p_text
from tests.samplers.fisher_tables import as_r_matrix, associated, confusion, run_r

R_SECONDS = 5  # after which we stop it


def tables() -> dict[str, Ints]:
    rng = np.random.default_rng(0)
    return {
        "4 x 4, n = 96": np.array([[1, 3, 10, 6], [2, 3, 10, 7], [1, 6, 14, 12], [0, 1, 9, 11]]),
        "5 x 5, n = 45": associated(rng, (5, 5), 45, 1, 0.2),
        "Table 1": EYE_HAIR,
        "Table 2": CHILDREN_INCOME,
        "10 x 10, n = 2,000": associated(rng, (10, 10), 2000, 0.4, 0.5),
        "10 x 10, 80% diagonal": confusion(rng, 10, 1000, 0.8, 0.3),
    }


def _ours(table: Ints) -> Row:
    found = []
    spent = seconds(lambda: found.append(samplers.fisher_test(table, rng=0, workers=1)))
    return {"p": p_text(found[0]).removeprefix("= "), "seconds": spent}


def _by_r(table: Ints) -> Row:
    call = f"tryCatch(fisher.test({as_r_matrix(table)})$p.value, error=function(e) NA)"
    limit = f"setTimeLimit(elapsed={R_SECONDS}, transient=TRUE)"
    spent, p_value = run_r([f"cat(system.time({{{limit}; p <- {call}}})[[3]], p)"])
    return {"R": "stops" if math.isnan(p_value) else f"{p_value:.4g}", "R_seconds": float(spent)}


def _by_scipy(table: Ints) -> Row:
    found = []
    method = stats.MonteCarloMethod(rng=0)
    spent = seconds(lambda: found.append(stats.fisher_exact(table, method=method)))
    return {"SciPy": f"{found[0].pvalue:.4g}", "SciPy_seconds": spent}


def measure() -> Iterator[Row]:
    for name in ("4 x 4, n = 96", "Table 1"):  # which loads the kernels
        _ours(tables()[name])
    for name, table in tables().items():
        yield {"table": name} | _ours(table) | _by_r(table) | _by_scipy(table)
