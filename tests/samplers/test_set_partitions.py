import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import stirling2

import samplers
from samplers import FiniteAction
from samplers._engine.draws import draw
from samplers._engine.small_chain import SmallChain
from samplers._set_partitions import blocks
from samplers._set_partitions.chains import Burnside, Exact
from tests.samplers.harness import (
    assert_cdf,
    assert_law,
    assert_mean,
    assert_uniform,
    frozen,
    observed,
)

BELL = [1, 2, 5, 15, 52, 203, 877]


def by_first_appearance(word):
    letters = list(dict.fromkeys(word))
    return tuple(letters.index(letter) for letter in word)


def general_process(n, k):
    """The set partitions, and the kernel between them."""
    words, group = itertools.product(range(k), repeat=n), itertools.permutations(range(k))
    action = FiniteAction(words, group, lambda word, g: tuple(g[letter] for letter in word))
    return [by_first_appearance(orbit[0]) for orbit in action.orbits], action.lumped_kernel()


@pytest.mark.parametrize(("n", "k"), [(4, 4), (5, 3), (5, 4), (6, 2)])
def test_steps_and_kernel_against_the_general_process(n, k):
    (partitions, kernel), sampler = general_process(n, k), Burnside(n, k)
    for steps in (1, 2, 3):
        law = dict(zip(partitions, np.linalg.matrix_power(kernel, steps)[0], strict=True))
        assert_law(frozen(draw(sampler, 20_000, steps, steps)), law)
    order = np.argsort([max(partition) for partition in partitions], kind="stable")
    assert sampler.transition_matrix() == pytest.approx(kernel[np.ix_(order, order)])
    assert frozen(sampler.states()) == [partitions[k] for k in order]
    exact = SmallChain(sampler).distances(8).total_variation
    assert sampler.predicted_distance(np.arange(9.0)) == pytest.approx(exact)


@pytest.mark.parametrize("kind", [Burnside, Exact])
@pytest.mark.parametrize(
    ("n", "k", "count"), [(1, None, 1), (6, None, 203), (6, 3, 122), (3, 9, 5)]
)
def test_draws_are_uniform(kind, n, k, count):
    words = itertools.product(range(min(n, k or n)), repeat=n)
    partitions = set(map(by_first_appearance, words))
    assert len(partitions) == count
    assert_uniform(frozen(draw(kind(n, k), 20_000, None, 0)), partitions)


def test_too_few_steps_are_caught():
    with pytest.raises(AssertionError, match="wrong law"):
        assert_uniform(frozen(draw(Burnside(4), 20_000, 3, 0)), general_process(4, 4)[0])


@pytest.mark.parametrize(("n", "k"), [(1, 1), (7, 7), (60, 60), (60, 5), (400, 400), (400, 70)])
def test_the_law_of_the_blocks_against_stirling_numbers(n, k):
    counts = [int(count) for count in stirling2(n, np.arange(k + 1), exact=True)]
    expected = [count / sum(counts) for count in counts]
    assert blocks.law_of_blocks(n, k) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("sampler", "chains"),
    [(Burnside(300), 1000), (Exact(300, 60), 20_000), (Exact(10**6), 30), (Exact(10**4), 3000)],
)
def test_larger_draws_against_the_exact_law(sampler, chains):
    law = sampler.exact_law(sampler.observable("blocks"))
    (found,) = observed(sampler, ["blocks"], 1 if sampler.independent else 250, chains)
    assert_cdf(found, law)
    assert_mean(found, law.mean)


@pytest.mark.parametrize(
    ("n", "k"), [(3, 3), (30, 30), (100, 25), (500, 500), (500, 100), (500, 2)]
)
def test_the_default_steps_are_enough_from_every_start(n, k):
    after = np.linalg.matrix_power(blocks.block_kernel(n, k), Burnside(n, k).default_steps())
    assert np.abs(after - blocks.law_of_blocks(n, k)[1:]).sum(1).max() / 2 < 2e-6


def test_transition_matrices_have_a_row_for_each_partition():
    assert [len(Burnside(n).transition_matrix()) for n in range(1, 8)] == BELL
    for n, k in [(7, 7), (10, 2)]:
        expected = np.sort(np.abs(np.linalg.eigvals(blocks.block_kernel(n, k))))[-2]
        assert SmallChain(Burnside(n, k)).spectrum().second == pytest.approx(expected)
    Burnside(8).check_transitions()
    Burnside(13, 2).check_transitions()
    for sampler in (Burnside(9), Burnside(14, 2), Burnside(10**6)):
        with pytest.raises(ValueError, match="too many for a transition matrix"):
            sampler.check_transitions()


@given(st.sampled_from([Burnside, Exact]), st.integers(1, 50), st.integers(1, 60), st.integers(0))
def test_states_and_observables(kind, n, k, seed):
    sampler = kind(n, k)
    state = draw(sampler, None, 1 if sampler.independent else 9, seed)
    sizes = np.bincount(state)
    assert tuple(state) == by_first_appearance(state) and len(sizes) <= k
    names = ["blocks", "largest", "singletons"]
    found = observed(sampler, names, 1 if sampler.independent else 9, 1, seed)
    assert found[:, 0].tolist() == [len(sizes), sizes.max(), (sizes == 1).sum()]


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"n": 0}, "n must be at least 1"),
        ({"n": 10**6 + 1}, "n must be at most 1,000,000"),
        ({"n": 5, "max_blocks": 0}, "max_blocks must be at least 1"),
        ({"n": 5, "max_blocks": math.pi}, "whole number"),
        ({"n": 10**6}, "steps must be given.*set_partitions.exact"),
    ],
)
def test_refusals(params, words):
    with pytest.raises(ValueError, match=words):
        samplers.sampler("set_partitions.burnside", **params).draw()
