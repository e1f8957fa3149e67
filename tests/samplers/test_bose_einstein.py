import itertools
import math
import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import samplers
from samplers import FiniteAction, random_bose_einstein
from samplers._bose_einstein.chains import Lumped
from samplers._engine.small_chain import SmallChain
from tests.samplers.harness import (
    assert_cdf,
    assert_law,
    assert_mean,
    assert_uniform,
    frozen,
    observed,
)


def colourings(n, colors):
    points = itertools.product(range(colors), repeat=n)
    return FiniteAction(
        points, itertools.permutations(range(n)), lambda x, g: tuple(x[i] for i in g)
    )


@pytest.mark.parametrize("method", ["lumped", "unlumped"])
@pytest.mark.parametrize(("n", "colors"), [(5, 2), (4, 3)])
def test_against_the_general_process(method, n, colors):
    action = colourings(n, colors)
    orbits = [tuple(orbit[0].count(c) for c in range(colors)) for orbit in action.orbits]
    for start, row in zip(orbits, action.lumped_kernel(), strict=True):
        draws = random_bose_einstein(
            n, 5000, colors=colors, method=method, steps=1, start=start, rng=1
        )
        assert_law(frozen(draws), dict(zip(orbits, row, strict=True)))
    assert_uniform(
        frozen(random_bose_einstein(n, 30_000, colors=colors, method=method, rng=2)), orbits
    )


def cycles_of(g):
    seen = set()
    for first in range(len(g)):
        cycle = []
        while first not in seen:
            seen.add(first)
            cycle.append(first)
            first = g[first]
        if cycle:
            yield cycle


def row_by_brute_force(counts, theta):
    """Every permutation that keeps the colours, and every colouring of its cycles."""
    color, k, row = np.repeat(range(len(counts)), counts), len(counts), Counter()
    for g in itertools.permutations(range(len(color))):
        if (color[list(g)] == color).all():
            lengths = [len(cycle) for cycle in cycles_of(g)]
            for painted in itertools.product(range(k), repeat=len(lengths)):
                after = np.bincount(painted, lengths, k).astype(int)
                row[tuple(after)] += (theta / k) ** len(lengths)
    return {state: weight / row.total() for state, weight in row.items()}


@pytest.mark.parametrize(
    ("n", "colors", "theta"), [(5, 2, None), (4, 3, None), (3, 5, None), (5, 2, 0.3), (4, 3, 7)]
)
def test_the_matrix_against_brute_force_and_the_compiled_step(n, colors, theta):
    name, more = ("lumped", {}) if theta is None else ("twisted", {"theta": theta})
    chain = samplers.sampler(f"bose_einstein.{name}", n=n, colors=colors, **more)
    states, rng = frozen(chain.states()), np.random.default_rng(0)
    assert len(set(states)) == math.comb(n + colors - 1, n)
    for state, row in zip(states, chain.kernel(), strict=True):
        law = row_by_brute_force(state, theta or 1)
        assert row == pytest.approx([law[other] for other in states])
    for state in states[:3]:
        draws = frozen([chain.step(state, rng) for _ in range(2000)])
        assert_law(draws, row_by_brute_force(state, theta or 1))
    with pytest.raises(AssertionError, match="wrong law"):
        assert_law(draws, row_by_brute_force(state, 3))


def test_the_eigenvalues_of_diaconis_and_zhong():
    spectrum = SmallChain(Lumped(10)).spectrum()
    assert spectrum.values == pytest.approx([math.comb(2 * k, k) ** 2 / 16**k for k in range(6)])
    assert 4**8 * SmallChain(Lumped(10)).distances(8)[0][8] == pytest.approx(0.734, abs=1e-3)
    for theta, second in [(0.5, 1 / 3), (1, 1 / 4), (2, 1 / 6)]:
        kernel = samplers.sampler("bose_einstein.twisted", n=9, theta=theta).kernel()
        assert np.sort(np.abs(np.linalg.eigvals(kernel)))[-2] == pytest.approx(second)


@pytest.mark.parametrize("theta", [1e-6, 0.05, 1, 30, 1e12])
@pytest.mark.parametrize(("n", "colors"), [(200, 2), (12, 3), (2, 20)])
def test_the_default_steps_of_the_twisted_chain_are_enough(n, colors, theta):
    twisted = samplers.sampler("bose_einstein.twisted", n=n, colors=colors, theta=theta)._sampler
    chain = SmallChain(twisted)
    assert not chain.drift
    assert chain.distances(twisted.default_steps()).total_variation[-1] < 1e-4


@pytest.mark.parametrize(("n", "theta"), [(300, 0.2), (300, 50), (10**12, 0.5), (10**12, 4)])
def test_twisted_counts_are_beta_binomial(n, theta):
    chain = samplers.sampler("bose_einstein.twisted", n=n, colors=3, theta=theta)
    ones = chain.observe("ones", 1500, rng=0)["ones"]
    law = pickle.loads(pickle.dumps(chain.exact_law("ones") or chain.limit_law("ones")))
    truth = stats.betabinom(n, theta, 2 * theta) if n < 1000 else stats.beta(theta, 2 * theta, 0, n)
    assert law.cdf(ones[:20]) == pytest.approx(truth.cdf(ones[:20]))
    assert_cdf(ones, law)


def test_the_uniform_law_has_its_masses_in_both_tails():
    law = samplers.sampler("bose_einstein.lumped", n=40, colors=30).exact_law("ones")
    truth = [math.comb(68 - x, 28) / math.comb(69, 29) for x in range(41)]
    assert law.pdf(np.arange(41)) == pytest.approx(truth, rel=1e-9, abs=0)
    assert law.cdf(np.arange(-1, 42)) == pytest.approx([0, *np.cumsum(truth), 1])


@pytest.mark.parametrize("theta", [0, -1, math.inf, math.nan, "2", True, 1e11])
def test_a_bad_theta_is_refused(theta):
    with pytest.raises(ValueError, match="theta"):
        samplers.sampler("bose_einstein.twisted", n=10**12, theta=theta)


def test_uniform_draws_refuse_the_twisted_chain():
    with pytest.raises(ValueError, match="one of lumped, unlumped"):
        random_bose_einstein(5, method="twisted")


@pytest.mark.parametrize("n", [2, 3, 10, 500])
def test_the_bounds_of_theorem_1_1(n):
    scaled = (SmallChain(Lumped(n)).distances(15).total_variation * 4.0 ** np.arange(16))[4:]
    assert (scaled >= 1 / 4).all() and (scaled <= 4).all()


@pytest.mark.parametrize("colors", [2, 5])
def test_the_max_n(colors):
    sampler = Lumped(10**12, colors)
    (ones,) = observed(sampler, ["ones"], sampler.default_steps(), 2000)
    law = sampler.exact_law(sampler.observable("ones"))
    assert_cdf(ones, law)
    assert_mean((ones - law.mean) ** 2, law.sd**2)


def test_a_stationary_law_that_underflows_keeps_its_spectrum():
    chain = SmallChain(samplers.sampler("bose_einstein.twisted", n=1200, theta=1e5)._sampler)
    assert chain.law[0] == 0 and chain.distances(1).chi_square[0] == math.inf
    assert chain.spectrum().second == pytest.approx(1 / (2e5 + 2))
