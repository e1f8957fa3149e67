"""How often the rare-event estimators' 95% intervals cover volumes known by enumeration.

Each estimate has the fewest samples that `volume_test` ever makes, where an error bar is weakest.
"""

import math
from collections.abc import Iterator

import numpy as np

from pipeline.text import Row
from samplers._estimates.estimate import ERRORS_IN_95, Estimate
from samplers._jit.streams import draw_key
from samplers._tables.chains.uniform import Hybrid
from samplers._tables.testing import plan
from samplers._tables.testing.estimators.ellipsoid import LEAST_SD
from samplers._tables.testing.evidence import Evidence
from samplers._tables.testing.planner import VolumePlanner
from samplers._tables.testing.problem import ANNEALING, Part, VolumeProblem
from tests.samplers.exact_volumes import RARE_TABLES, exact_volume

TRIALS = 400


def _row(what: str, estimator: str, truth: float, found: list[Estimate]) -> Row:
    errors = np.array([(v.log_value - math.log(truth)) / v.relative_error for v in found])
    return {
        "what": what,
        "estimator": estimator,
        "volume": truth,
        "converged": len(found),
        "covered": float(np.mean(np.abs(errors) <= ERRORS_IN_95)),
        "noise": round(math.sqrt(0.95 * 0.05 / len(found)), 3),
        "mean_over_truth": float(np.mean([v.value for v in found]) / truth),
    }


def _trials(problem: VolumeProblem, parts: dict[str, Part]) -> list[Estimate]:
    found = []
    for seed in range(TRIALS):
        rng = np.random.default_rng(seed)
        logs = {
            name: problem.weigh(name, part, draw_key(rng), None) for name, part in parts.items()
        }
        weighed = Evidence(problem, log_weights=logs).weighed()
        assert weighed is not None
        found.append(weighed[1])
    return [volume for volume in found if volume.converged]


def by_annealing(problem: VolumeProblem) -> list[Estimate]:
    planned = VolumePlanner(problem, plan.Request(100, plan.DEEP_ERROR)).plan()
    return _trials(problem, {ANNEALING: planned.parts[ANNEALING]})


def by_counting(problem: VolumeProblem) -> list[Estimate]:
    if problem.ellipsoid.narrowest < LEAST_SD:
        return []
    draws = {name: plan.fewest_draws(problem.tables.freedom, name) for name in plan.COUNTED_CELLS}
    return _trials(problem, {name: plan.in_long_blocks(n, 4) for name, n in draws.items()})


def measure() -> Iterator[Row]:
    for name, table in RARE_TABLES.items():
        truth = exact_volume(table)
        problem = VolumeProblem(Hybrid(table, start="dispersed"))
        for estimator, trials in (("annealing", by_annealing), ("counting", by_counting)):
            found = trials(problem)
            if found:
                yield _row(name, estimator, truth, found)
