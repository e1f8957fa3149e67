"""The vector code of the exact partition sampler, against doubles and against exact laws."""

import math

import numpy as np
import pytest

from samplers import Partition
from samplers._jit import lanes
from samplers._jit.jit import in_python
from samplers._jit.streams import stream_from
from samplers._partitions.chains import Exact
from samplers._partitions.kernels import bits, tally
from samplers._partitions.kernels.bits import BLOCK, CELLS
from samplers._partitions.laws.limit_laws import scale
from samplers._partitions.partition import from_state, to_state
from tests.samplers.harness import SIGMAS, assert_law, assert_mean, observed


def test_each_lane_is_numpys_sfc64():
    generators, words = lanes.room_for_lanes(), np.zeros(6 * lanes.LANES, np.uint64)
    lanes.seed_lanes(stream_from(0), generators)
    seeds = generators[:-1].reshape(3, -1).T.copy()
    assert len(np.unique(seeds)) == seeds.size
    lanes.fill(generators, words, 2 * lanes.LANES - 5)
    lanes.fill(generators, words[2 * lanes.LANES :], 4 * lanes.LANES)
    for lane, seed in enumerate(seeds):
        reference = np.random.SFC64()
        state = np.append(seed, np.uint64(1))
        reference.state = reference.state | {"state": {"state": state}}
        assert np.array_equal(words[lane :: lanes.LANES], reference.random_raw(6))


@pytest.mark.parametrize("n", [1, 50, 10**4, 10**6, 10**9, 10**12])
def test_single_precision_changes_no_bit(n):
    """Near the threshold, a cell below it sets the bit, and one above it does not.

    The cell that holds the threshold sets it with the share of the cell that lies below.
    """
    t, rng, powers = 1 / scale(n), stream_from(0), np.zeros(BLOCK, np.float32)
    tested = in_python(bits.sizes_to_test)(t)
    bits.set_powers(t, tested, powers)
    excess, variance = np.zeros(2), np.zeros(2)
    for first in np.linspace(0, (tested - 1) // BLOCK, 60, dtype=int) * BLOCK:
        sizes = np.arange(first, min(first + BLOCK, tested))
        share, cell = np.modf(CELLS / (1 + np.exp(t * sizes)))
        block = np.zeros(len(sizes), np.int32)
        for offset in (-3, -2, -1, 1, 2, 3, 0):
            cells = (cell + offset).clip(0).astype(np.uint16)
            assert bits.decide(rng, t, first, cells, powers, block) == sizes @ block
            assert np.array_equal(block[cells != cell], (cells < cell)[cells != cell])
        for half in (0, 1):  # apart, lest errors in the low and the high shares cancel
            chosen = (share > 0.5) == half
            excess[half] += np.sum((block - share)[chosen])
            variance[half] += np.sum((share * (1 - share))[chosen])
    assert (np.abs(excess) <= SIGMAS * np.sqrt(variance)).all()


@pytest.mark.parametrize("n", [40, 3000, 10**5])
def test_multiplicities_where_the_methods_and_the_blocks_meet(n):
    sampler = Exact(n)
    tested = in_python(bits.sizes_to_test)(1 / scale(n))
    sizes = {2, 3, tested // 2, tested - 1, tested, tested + 1, min(BLOCK, tested) - 1}
    names = [f"multiplicity_{size}" for size in sorted(sizes | {min(BLOCK, tested)})]
    for name, values in zip(names, observed(sampler, names, 1, 60_000), strict=True):
        law = sampler.exact_law(sampler.observable(name))
        masses = law.pdf(np.arange(values.max() + 1))
        assert_law(values.tolist(), dict(enumerate(masses)) | {-1: max(0, 1 - masses.sum())})


@pytest.mark.parametrize(("n", "draws"), [(10**6, 20_000), (10**8, 1500)])
def test_the_number_of_distinct_sizes_has_its_exact_mean(n, draws):
    """It weighs every size at once: size i occurs with chance p(n - i) / p(n)."""
    sampler = Exact(n)
    (distinct,) = observed(sampler, ["distinct"], 1, draws)
    mean = sampler.exact_law(sampler.observable("ones")).mean
    assert_mean(distinct, mean)
    with pytest.raises(AssertionError):
        assert_mean(distinct, mean * (1 - math.exp(-bits.REACH) / 5))


def test_bits_that_stand_for_over_32_bits_of_copies():
    n = 10**12
    gathered, state = tally.room_for_tally(n), to_state(Partition({1: n}))
    for count, sizes in [(1, [2, 70]), (2**31, [2, 3]), (2**32, [2, 5]), (2**35, [3])]:
        tally.add_bits(gathered, np.isin(range(96), sizes).astype(np.int32), count)
    tally.mark_in_use(gathered, 96)
    tally.collect(gathered, state)
    assert from_state(state) == Partition({2: 1 + 2**31 + 2**32, 3: 2**31 + 2**35, 5: 2**32, 70: 1})
