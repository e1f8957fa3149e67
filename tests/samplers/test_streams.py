import numba
import numpy as np
import pytest

from samplers._jit import streams
from samplers._jit.arrays import copy
from samplers._jit.machine import in_registers
from samplers._jit.streams import below, word
from tests.samplers.harness import assert_uniform


@numba.njit
def draws(stream, m, count):
    words, bounded = np.empty(2 * count, np.uint64), np.empty(count, np.int64)
    rng = in_registers(stream)
    for i in range(count):
        words[i] = word(rng)
    copy(rng, stream)
    for i in range(count):
        words[count + i] = word(stream)
    for i in range(count):
        bounded[i] = below(stream, m)
    return words, bounded


def test_words_are_numpys_sfc64_in_registers_and_in_memory():
    reference = np.random.SFC64(7)
    words, _ = draws(reference.state["state"]["state"].copy(), 2, 1000)
    assert np.array_equal(words, reference.random_raw(2000))


def test_bounds_near_the_word_size_are_unbiased():
    # Without rejection, the residues mod 3 would have the chances 3/8, 3/8 and 1/4.
    _, bounded = draws(streams.fixed_stream(), 3 << 61, 30_000)
    assert_uniform((bounded % 3).tolist(), range(3))


@pytest.mark.parametrize("lag", [1, 2**32])
def test_neighbouring_chains_are_independent(lag):
    def first(chain):
        return int(streams.stream_from(0, chain)[2]) % 4

    assert_uniform([4 * first(2 * k) + first(2 * k + lag) for k in range(3000)], range(16))
