"""One check for every law. A right sampler fails a given check once in 10,000 seeds."""

import math
from collections import Counter

import numpy as np
from scipy.stats import chi2

from samplers._engine.walk import Schedule, Walk
from samplers._jit.streams import draw_key

RISK = 1e-4
SIGMAS = 3.9


def assert_law(draws, weights):
    """Pearson's test of the draws against a law given by weights. Rare outcomes are pooled."""
    counts = Counter(draws)
    assert set(counts) <= {x for x, weight in weights.items() if weight > 0}, "impossible outcome"
    scale = counts.total() / float(sum(weights.values()))
    cells, seen, due = [], 0, 0.0
    for x, weight in sorted(weights.items(), key=lambda item: item[1]):
        seen, due = seen + counts[x], due + scale * float(weight)
        if due >= 10:
            cells.append((seen - due) ** 2 / due)
            seen, due = 0, 0.0
    assert len(cells) > 1 or len(weights) == 1, "too few draws to test anything"
    assert len(cells) == 1 or chi2.sf(sum(cells), len(cells) - 1) > RISK, "wrong law"


def assert_uniform(draws, outcomes):
    assert_law(draws, dict.fromkeys(outcomes, 1))


def assert_mean(values, mean):
    assert abs(np.mean(values) - mean) <= SIGMAS * np.std(values) / math.sqrt(len(values))


def assert_near(estimate, error, truth, its_error=0):
    assert abs(estimate - truth) <= SIGMAS * math.hypot(error, its_error)


def assert_cdf(values, law):
    x = np.unique(values)
    found = np.searchsorted(np.sort(values), x, "right") / len(values)
    assert np.abs(found - law.cdf(x)).max() < math.sqrt(math.log(2 / RISK) / (2 * len(values)))


def observed(sampler, names, steps, chains, seed=0):
    """A row for each name: its values after so many steps."""
    observables = [sampler.observable(name) for name in names]
    return Walk(sampler, draw_key(seed), Schedule(steps), range(chains), observables).values().T


def frozen(arrays):
    return [tuple(row) for row in np.reshape(arrays, (len(arrays), -1)).tolist()]
