from collections import Counter

import numpy as np
import pytest

import samplers
from samplers._estimates.laws import tabulated
from samplers._partitions.partition import all_partitions
from tests.samplers.harness import assert_cdf, assert_law, assert_mean, assert_uniform


def test_a_slightly_loaded_die_is_rejected():
    rolls = np.random.default_rng(0).choice(6, 60_000, p=np.array([1.1, 1, 1, 1, 1, 0.9]) / 6)
    assert_law(rolls.tolist(), dict(enumerate([1.1, 1, 1, 1, 1, 0.9])))
    with pytest.raises(AssertionError, match="wrong law"):
        assert_uniform(rolls.tolist(), range(6))
    with pytest.raises(AssertionError):
        assert_mean(rolls, 2.5)
    with pytest.raises(AssertionError):
        assert_cdf(rolls, tabulated(np.full(6, 1 / 6)))


def test_an_impossible_outcome_is_rejected():
    with pytest.raises(AssertionError, match="impossible"):
        assert_uniform([0, 1] * 100 + [2], [0, 1])


def test_cycle_types_of_uniform_permutations_are_not_uniform_partitions():
    rng = np.random.default_rng(0)
    draws = [tuple(sorted(samplers.stick_breaking(5, rng=rng))[::-1]) for _ in range(2000)]
    with pytest.raises(AssertionError, match="wrong law"):
        assert_uniform(draws, all_partitions(5))
    class_sizes = dict(zip(all_partitions(5), [24, 30, 20, 20, 15, 10, 1], strict=True))
    assert_law(Counter(draws), class_sizes)
