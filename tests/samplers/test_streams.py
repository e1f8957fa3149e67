import numba
import numpy as np
import pytest

from samplers import streams
from samplers.streams import all_below, below, fill, word
from tests.samplers.harness import assert_uniform


@numba.njit
def draws(rng, m, count):
    singly, at_once = np.empty(count, np.uint64), np.empty(count, np.uint64)
    bounded, lanes = np.empty(count, np.int64), np.empty(count, np.int32)
    for i in range(count):
        singly[i] = word(rng)
    fill(rng, at_once)
    for i in range(count):
        bounded[i] = below(rng, m)
    all_below(rng, np.full(count, 3 << 29, np.int32), at_once.view(np.uint32), lanes)
    return singly, at_once, bounded, lanes


def test_words_are_numpys_sfc64():
    reference = np.random.SFC64(7)
    singly, at_once, _, _ = draws(reference.state["state"]["state"].copy(), 2, 1000)
    assert np.array_equal(np.concatenate([singly, at_once]), reference.random_raw(2000))


def test_bounds_near_the_word_size_are_unbiased():
    # Without rejection, the residues mod 3 would have the chances 3/8, 3/8 and 1/4.
    _, _, bounded, lanes = draws(streams.fixed_stream(), 3 << 61, 30_000)
    assert_uniform((bounded % 3).tolist(), range(3))
    assert_uniform((lanes % 3).tolist(), range(3))


@pytest.mark.parametrize("lag", [1, 2**32])
def test_neighbouring_chains_are_independent(lag):
    def first(chain):
        return int(streams.fixed_stream(chain)[2]) % 4

    assert_uniform([4 * first(2 * k) + first(2 * k + lag) for k in range(3000)], range(16))
