"""How often the verdict on a conjectured limit law is right, on sweeps whose true limit is known.

A case draws a true law, a number of chains, a sweep, a lattice and a finite-size error at random.
Its conjecture is the true law or its nearest rival, by formulas or fitted.
"""

import itertools
import math
from collections import Counter
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import stats

from pipeline.experiments.conjectures.conjecture import Conjecture
from pipeline.experiments.conjectures.verdict import Gap, judge
from pipeline.experiments.summaries.histogram import Histogram
from pipeline.text import Row

RIVALS = {  # a true law, and one that could be taken for it. The closest pair is 0.023 apart
    "logistic": "norm",
    "norm": "logistic",
    "rayleigh": "norm",
    "gumbel_r": "norm",
    "expon": "halfnorm",
    "laplace": "logistic",
}
ROUNDINGS: list[Any] = [np.positive, np.floor, np.round, np.ceil]  # the first changes nothing
CHAINS = [300, 3000, 30_000]
CASES = 150


def random_verdict(rng: np.random.Generator, chains: int, is_right: bool, is_fitted: bool) -> str:
    true_name = str(rng.choice(list(RIVALS)))
    true = getattr(stats, true_name)
    growth = float(rng.choice([0.25, 0.5]))  # the scale is n to this power
    name = true_name if is_right else RIVALS[true_name]
    conjecture = Conjecture(("limits",), name if is_fitted else _matched(name, true, growth))
    rounding = ROUNDINGS[rng.integers(len(ROUNDINGS))]
    error_size = rng.uniform(0, 3)
    error_decay = rng.choice([0.25, 0.5])
    gaps = []
    for n in 10 ** np.arange(rng.integers(2, 5), rng.integers(6, 9)):
        standard = true.rvs(size=chains, random_state=rng)
        standard += error_size * n**-error_decay * np.abs(standard)  # a shift, and a skew
        draws = Histogram()
        draws.add(rounding(n**growth * standard))
        point: Any = SimpleNamespace(columns={"n": int(n)}, family=None)
        if law := conjecture.law_for(point, draws):
            distance = draws.distance_from_limit(law.cdf)
            gaps.append(Gap(int(n), distance, law.noise_floor, draws.largest_atom))
    return judge(gaps).reason.answer.name.lower()


def _matched(name: str, true: Any, growth: float) -> dict[str, str]:
    """Formulas that give the named law the true limit's mean and variance."""
    law = getattr(stats, name)
    scale = math.sqrt(true.var() / law.var())
    loc = true.mean() - scale * law.mean()
    return {"law": name, "loc": f"{loc} * n^{growth}", "scale": f"{scale} * n^{growth}"}


def measure() -> list[Row]:
    rng = np.random.default_rng(2025)
    rows = []
    for is_right, is_fitted, chains in itertools.product([True, False], [False, True], CHAINS):
        found = Counter(random_verdict(rng, chains, is_right, is_fitted) for _ in range(CASES))
        case = {"right law": is_right, "fitted": is_fitted, "chains": chains}
        rows.append(case | {verdict: found[verdict] for verdict in ("near", "undecided", "away")})
    return rows
