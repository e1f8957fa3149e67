import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import samplers
from samplers import FiniteAction
from samplers._engine.draws import draw
from samplers._jit.streams import fixed_stream
from samplers._sylow_cosets import SylowCosets, burnside_step, law_of_matched
from tests.samplers.harness import SIGMAS, assert_law, assert_uniform, frozen, observed

COUNTS = {  # double cosets by rising size
    (2, 1): [1, 0],
    (3, 1): [2, 0],
    (11, 1): [10, 329890],
    (5, 2): [32, 64, 5792],
    (5, 3): [384, 1152, 208512, 83649408],
}


def subgroup(p, k):
    turns = itertools.product(range(p), repeat=k)
    return [tuple(i * p + (x + t[i]) % p for i in range(k) for x in range(p)) for t in turns]


def stabilizer(s, group):
    """The g in the group with s g s^-1 in it too."""
    s, members = np.array(s), set(group)
    return [g for g in group if tuple(s[np.array(g)[np.argsort(s)]].tolist()) in members]


@pytest.mark.parametrize(("p", "k"), [(3, 2), (5, 1)])
def test_steps_against_the_general_process(p, k):
    pairs = itertools.product(subgroup(p, k), repeat=2)
    action = FiniteAction(
        itertools.permutations(range(p * k)), pairs, lambda s, hg: tuple(hg[0][s[x]] for x in hg[1])
    )
    sampler, kernel = SylowCosets(p, k), action.kernel()
    for steps in (1, 2):
        law = dict(zip(action.points, np.linalg.matrix_power(kernel, steps)[0], strict=True))
        assert_law(frozen(draw(sampler, 40_000, steps, steps)), law)
    coset_of = {s: number for number, orbit in enumerate(action.orbits) for s in orbit}
    cosets = [coset_of[s] for s in frozen(draw(sampler, 10_000, None, 3))]
    assert_uniform(cosets, range(len(action.orbits)))
    with pytest.raises(AssertionError, match="wrong law"):
        assert_uniform(frozen(draw(sampler, 40_000, 1, 1)), action.points)


def test_a_step_that_turns_two_blocks_is_uniform_on_a_coset_of_the_centralizer():
    """Unlike in S_6, the blocks can be turned by amounts that are not equal or opposite."""
    sampler, rng = SylowCosets(5, 2), fixed_stream()
    start, work = np.array([6, 8, 5, 7, 9, 4, 3, 2, 1, 0]), sampler.workspace()
    found = {}
    for _ in range(30_000):
        burnside_step(rng, s := start.copy(), work)
        found.setdefault(tuple(work.turn), []).append(tuple(np.argsort(start)[s]))
    assert_uniform([turn for turn, moves in found.items() for _ in moves], np.ndindex(5, 5))
    for turn, g in zip(np.ndindex(5, 5), map(np.array, subgroup(5, 2)), strict=True):
        moves = np.array(found[turn])
        assert (moves[:, g] == g[moves]).all()
        if all(turn):
            assert len(set(found[turn])) == 2 * 5**2
            assert_uniform(found[turn], set(found[turn]))


@pytest.mark.parametrize(("p", "k"), COUNTS)
def test_the_exact_law_against_published_counts(p, k):
    counts = COUNTS[p, k]
    assert sum(count * p ** (k + i) for i, count in enumerate(counts)) == math.factorial(p * k)
    law = samplers.sampler("sylow_cosets.burnside", p=p, k=k).exact_law("coset_exponent")
    found = np.diff(law.cdf(np.arange(k - 1, 2 * k + 1)))
    assert found == pytest.approx(np.divide(counts, sum(counts)), rel=1e-9, abs=1e-15)


def test_draws_against_published_counts():
    sampler = SylowCosets(5, 2)
    (exponents,) = observed(sampler, ["coset_exponent"], sampler.default_steps(), 40_000)
    assert_law(exponents.tolist(), dict(zip((2, 3, 4), COUNTS[5, 2], strict=True)))


def test_the_exact_law_at_the_limit():
    assert law_of_matched(997, 996)[0] == 1 and law_of_matched(999_983, 1)[0] == 1


def test_the_cutoff_is_as_predicted():
    chains, steps = 4000, np.arange(0, 81, 4)
    chain = samplers.sampler("sylow_cosets.burnside", p=11, k=10)
    exponents = chain.trace("coset_exponent", 80, chains=chains, thin=4, rng=0)["coset_exponent"]
    predicted = SylowCosets(11, 10).predicted_distance(steps)
    errors = np.sqrt(predicted * (1 - predicted) / chains)
    assert (np.abs((exponents < 20).mean(0) - predicted) <= SIGMAS * errors + 1 / chains).all()
    assert SylowCosets(5, 2).predicted_distance(steps) is None


@given(st.sampled_from([(2, 1), (3, 2), (5, 3), (7, 2)]), st.integers(0, 8), st.integers(0))
def test_the_exponent_against_the_stabilizer(sizes, steps, seed):
    (p, k), sampler = sizes, SylowCosets(*sizes)
    s = draw(sampler, None, steps, seed)
    ((exponent,),) = observed(sampler, ["coset_exponent"], steps, 1, seed)
    assert sorted(s) == list(range(p * k))
    assert p**exponent * len(stabilizer(s, subgroup(p, k))) == p ** (2 * k)


@pytest.mark.parametrize(
    ("p", "k", "words"),
    [
        (9, 2, "p must be a prime"),
        (1, 1, "p must be at least 2"),
        (5, 5, "k must be less than p"),
        (5, 0, "k must be at least 1"),
        (1009, 1000, "k times p must be at most 1,000,000"),
    ],
)
def test_refusals(p, k, words):
    with pytest.raises(ValueError, match=words):
        samplers.sampler("sylow_cosets.burnside", p=p, k=k)
