import itertools
import math
import pickle
from collections import Counter

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import divisors, totient

from samplers import Partition, random_partition
from samplers._partitions import partition
from samplers._partitions.chains import Exact, Lumped, Reflected
from samplers._partitions.kernels import lumped, tally
from samplers._partitions.kernels.lumped import BLOCK, LANE_LIMIT
from samplers._partitions.kernels.tally import dense_limit
from samplers._partitions.laws import exact_laws
from samplers._partitions.partition import all_partitions
from samplers._registry import method_class, methods_of
from tests.samplers.harness import assert_cdf, assert_law, assert_mean, assert_uniform, observed

METHODS = [method for method in methods_of("partitions") if method != "restricted"]
pytestmark = pytest.mark.filterwarnings("ignore:.*the draws are exact")
parts_lists = st.lists(st.integers(1, 40), max_size=30)


def cycle_type(sigma):
    lengths, left = [], set(sigma)
    while left:
        x, length = min(left), 0
        while x in left:
            left.remove(x)
            x, length = sigma[x], length + 1
        lengths.append(length)
    return Partition(lengths)


def brute_force_step(start):
    everything = list(itertools.permutations(range(start.n)))
    s = next(sigma for sigma in everything if cycle_type(sigma) == start)
    return Counter(cycle_type(t) for t in everything if all(s[t[i]] == t[s[i]] for i in s))


@pytest.mark.parametrize("method", ["lumped", "reflected", "unlumped"])
def test_one_step_against_the_centralizer(method):
    order = [Partition(parts) for parts in all_partitions(6)]
    matrix = method_class("partitions", method)(6).transition_matrix().toarray()
    for start, row in zip(order, matrix, strict=True):
        law = brute_force_step(start.transpose() if method == "reflected" else start)
        assert row == pytest.approx([law[b] / law.total() for b in order])
        assert_law(random_partition(6, 3000, method=method, steps=1, start=start, rng=1), law)


def totient_law(l):
    return {k: int(totient(k)) for k in divisors(l)}


@pytest.mark.parametrize(
    "l",
    [12, 60, 63, 64, 72, 720_720, LANE_LIMIT - 8, LANE_LIMIT - 1, LANE_LIMIT, LANE_LIMIT + 2],
)
def test_one_part_follows_the_totient_law(l):
    assert dense_limit(63) == 64
    chains = 20_000 if l < 10**6 else 5000
    largest, parts = observed(Lumped(l, "single"), ["largest", "parts"], 1, chains)
    assert (largest * parts == l).all()
    assert_law(largest.astype(int).tolist(), totient_law(l))


@pytest.mark.parametrize("l", [2**32 - 4, 2**32 + 4, 963_761_198_400])
def test_parts_beyond_32_bits_follow_the_totient_law(l):
    largest, parts = observed(Lumped(l, "single"), ["largest", "parts"], 1, 400)
    assert (largest * parts == l).all()
    law = Counter()
    for k, weight in totient_law(l).items():
        law[math.gcd(l // k, 12)] += weight
    assert_law([math.gcd(int(d), 12) for d in parts], law)


@pytest.mark.parametrize("a", [LANE_LIMIT - 1, LANE_LIMIT])
def test_long_sticks_break_like_permutations(a):
    (parts,) = observed(Lumped(a), ["parts"], 1, 4000)
    assert_mean(parts, math.log(a) + np.euler_gamma)


@pytest.mark.parametrize("m", [BLOCK - 1, BLOCK, BLOCK + 1, 2 * BLOCK + 33])
def test_every_lane_of_a_block_is_right(m):
    sizes = range(1, m + 1)
    (parts,) = observed(Lumped(sum(sizes), list(sizes)), ["parts"], 1, 4000)
    assert_mean(parts, sum(np.gcd(np.arange(l), l).mean() for l in sizes))


@pytest.mark.parametrize("huge", [[], [LANE_LIMIT + 9]])
def test_sticks_that_outlast_their_block_are_broken_whole(huge):
    sizes, a = [*range(1, 2 * BLOCK), *huge], 20
    start = Partition(sizes, [a] * len(sizes))
    (parts,) = observed(Lumped(start.n, start), ["parts"], 1, 1000)
    pieces = sum(1 / k for k in range(1, a + 1))
    assert_mean(parts, pieces * sum(np.gcd(np.arange(l), l).mean() for l in sizes))


def test_counts_beyond_32_bits_are_kept():
    n = 10**12
    state, work = partition.to_state(Partition([1], [n])), lumped.workspace(n)
    add = numba.njit(lambda t, size, count: tally.add(t, size, count))
    for size, count in [(1, 2**32 - 1), (1, 2), (200, 2**32 + 5), (10**7, 3), (10**7, 4)]:
        add(work.tally, size, count)
    tally.collect(work.tally, state)
    assert partition.from_state(state) == Partition([1, 200, 10**7], [2**32 + 1, 2**32 + 5, 7])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("start", [[1] * 7, [7]])
def test_default_steps_give_uniform_partitions(method, start):
    draws = random_partition(7, 9000, method=method, start=start, rng=2)
    assert_uniform(draws, map(Partition, all_partitions(7)))


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6, 9, 12, 15])
def test_exact_sampler_is_uniform(n):
    assert_uniform(random_partition(n, 20_000, rng=n), map(Partition, all_partitions(n)))


@pytest.mark.parametrize(
    ("sampler", "steps", "chains"),
    [
        *((Exact(n), 1, 40_000) for n in (199, 200, 4200, 10**4)),
        (Exact(10**6), 1, 10_000),
        (Reflected(10**4), 20, 20_000),
        (Reflected(10**6), 20, 2000),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_draws_follow_the_exact_laws(sampler, steps, chains):
    names = ["ones", "multiplicity_2", "multiplicity_7", "parts", "largest"]
    for name, values in zip(names, observed(sampler, names, steps, chains), strict=True):
        law = sampler.exact_law(sampler.observable(name))
        assert_cdf(values, law)
        assert_mean(values, law.mean)


@pytest.mark.parametrize(
    ("n", "mean", "sd", "k", "below", "gap", "ones"),
    [
        (10**4, 386.5735, 95.7032, 350, 0.405334, 0.0222, 77.77573),
        (10**6, 5644.5825, 991.9228, 5500, 0.509357, 0.0040, 779.50097),
    ],
)
def test_exact_laws_match_the_recurrences(n, mean, sd, k, below, gap, ones):
    sampler = Exact(n)
    law, limit = (f(sampler.observable("parts")) for f in (sampler.exact_law, sampler.limit_law))
    assert (law.mean, law.sd) == pytest.approx((mean, sd), abs=1e-4)
    assert law.cdf(np.array([k]))[0] == pytest.approx(below, abs=1e-6)
    x = np.arange(10_000.0)
    assert np.abs(law.cdf(x) - limit.cdf(x)).max() == pytest.approx(gap, abs=1e-4)
    assert exact_laws.multiplicity_law(n, 1).mean == pytest.approx(ones, abs=1e-5)


def test_inversion_agrees_with_the_recurrence_where_it_takes_over():
    n = exact_laws.RECURRENCE_LIMIT + 1
    inverted = exact_laws.ByInversion(n).cdf(np.arange(n + 1.0))
    assert np.abs(inverted - np.cumsum(exact_laws.by_recurrence(n))).max() < 1e-12


@pytest.mark.parametrize("n", [0, 1, 2, 11])
def test_exact_laws_against_enumeration(n):
    everything, x = list(all_partitions(n)), np.arange(-1.0, n + 2)
    for law, values in [
        (exact_laws.largest_part_law(n), [len(p) for p in everything]),
        (exact_laws.multiplicity_law(n, 2), [p.count(2) for p in everything]),
    ]:
        assert law.cdf(x) == pytest.approx((np.array(values) <= x[:, None]).mean(1))
        assert (law.mean, law.sd) == pytest.approx((np.mean(values), np.std(values)))


@given(parts_lists)
def test_transpose_and_observables_match_the_young_diagram(parts):
    partition = Partition(parts)
    columns = [sum(part > k for part in parts) for k in range(max(parts, default=0))]
    assert partition.transpose() == Partition(columns)
    assert hash(pickle.loads(pickle.dumps(partition))) == hash(partition.transpose().transpose())
    durfee = sum(part > k for k, part in enumerate(sorted(parts, reverse=True)))
    expected = [parts.count(1), parts.count(3), len(parts), len(columns), len(set(parts)), durfee]
    names = ["ones", "multiplicity_3", "parts", "largest", "distinct", "durfee"]
    for method in ("lumped", "unlumped"):
        assert (
            observed(method_class("partitions", method)(sum(parts), parts), names, 0, 1)[
                :, 0
            ].tolist()
            == expected
        )


@given(parts_lists, st.sampled_from(METHODS), st.integers(0, 2**32))
def test_steps_keep_a_valid_partition(parts, method, seed):
    drawn = random_partition(sum(parts), method=method, steps=3, start=parts, rng=seed)
    assert drawn.n == sum(parts)
    assert (np.diff(drawn.sizes) > 0).all() and (drawn.counts > 0).all()


@pytest.mark.parametrize("method", ["exact", "reflected", "lumped"])
def test_the_max_n_from_extreme_starts(method):
    staircase = Partition([*range(1, 10**5), 10**12 - sum(range(10**5))])
    for start in (None, [10**12], staircase)[: 1 if method == "exact" else 3]:
        assert random_partition(10**12, method=method, steps=4, start=start, rng=0).n == 10**12


@pytest.mark.parametrize("method", METHODS)
def test_the_smallest_n(method):
    assert random_partition(0, method=method) == Partition([])
    assert random_partition(1, 2, method=method) == [Partition([1])] * 2
    assert random_partition(5, 0, method=method) == []


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"n": -1}, ValueError, "at least 0"),
        ({"n": 2.5}, ValueError, "whole number"),
        ({"n": True}, TypeError, "whole number"),
        ({"n": "5"}, TypeError, "whole number"),
        ({"n": 10**12 + 1}, ValueError, "at most"),
        ({"n": 10**7 + 1, "method": "unlumped"}, ValueError, "at most 10,000,000"),
        ({"n": 10**9, "method": "lumped"}, ValueError, "steps must be given"),
        ({"n": 5, "method": "best"}, ValueError, "one of"),
        ({"n": 5, "start": [2, 2]}, ValueError, "partition of 4"),
        ({"n": 5, "start": [5, 0]}, ValueError, "at least 1"),
        ({"n": 5, "steps": -1}, ValueError, "steps"),
        ({"n": 5, "size": 10**12}, ValueError, "batches"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        random_partition(**arguments)


@pytest.mark.parametrize("n", [1, 11, 10**5])
@pytest.mark.parametrize("name", ["ones", "multiplicity_3", "largest"])
def test_laws_pickle_and_their_masses_add_up_to_their_cdf(n, name):
    sampler, x = Exact(n), np.arange(-1.0, 2000)
    law = pickle.loads(pickle.dumps(sampler.exact_law(sampler.observable(name))))
    assert np.cumsum(law.pdf(x)) == pytest.approx(law.cdf(x), abs=1e-9)


@pytest.mark.parametrize(
    ("state", "error", "words"),
    [
        ([3, 1], ValueError, "partition of 4, but n is 5"),
        ([5, 0], TypeError, "must be a Partition"),
        (5, TypeError, "must be a Partition"),
        (None, TypeError, "must be a Partition"),
    ],
)
def test_a_wrong_state_is_refused(state, error, words):
    with pytest.raises(error, match=words):
        Reflected(5).checked(state)
