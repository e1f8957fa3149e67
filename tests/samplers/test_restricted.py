import functools
import itertools
import math
import subprocess
import sys
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import samplers
from samplers import Partition, count_partitions, random_partition
from samplers._jit.streams import stream_from
from samplers._partitions.partition import all_partitions
from samplers._partitions.restricted import geometrics, in_box, one_bound
from samplers._partitions.restricted.sampler import Restricted
from tests.samplers.harness import assert_cdf, assert_law, assert_mean, assert_uniform, observed

NAMES = ("length", "max_length", "max_part")


@functools.cache
def everything(n):
    return list(all_partitions(n))


def fits(count, largest, length=None, max_length=None, max_part=None):
    bounds = (count, max_length), (largest, max_part)
    return length in (None, count) and all(most is None or x <= most for x, most in bounds)


def listed(n, **bounds):
    return [p for p in everything(n) if fits(len(p), max(p, default=0), **bounds)]


def every_request(n):
    for values in itertools.product([None, *range(n + 2)], repeat=3):
        yield dict(zip(NAMES, values, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("n", [0, 1, 2, 7])
def test_every_small_request_is_counted_and_drawn_or_refused(n):
    for bounds in every_request(n):
        possible = listed(n, **bounds)
        assert count_partitions(n, **bounds) == len(possible)
        if not possible:
            with pytest.raises(ValueError, match=r"^(length|max_length|max_part) is "):
                random_partition(n, **bounds)
        elif None in bounds.values():
            draws = random_partition(n, 20 * len(possible), **bounds, rng=0)
            assert set(map(tuple, draws)) == set(possible)
            assert tuple(Restricted(n, **bounds).starts()[0]) in possible


@pytest.mark.parametrize(
    ("n", "bounds", "method"),
    [
        (20, {"length": 4}, in_box.ONE_BOUND),
        (20, {"length": 11}, in_box.NO_BOUND),
        (17, {"max_length": 5}, in_box.ONE_BOUND),
        (13, {"max_length": 9}, in_box.NO_BOUND),
        (17, {"max_part": 4}, in_box.ONE_BOUND),
        (22, {"length": 6, "max_part": 7}, in_box.TWO_BOUNDS),
        (28, {"length": 7, "max_part": 6}, in_box.TWO_BOUNDS),
        (20, {"length": 5, "max_length": 7}, in_box.ONE_BOUND),
        (18, {"max_length": 6, "max_part": 6}, in_box.TWO_BOUNDS),
        (25, {"max_length": 4, "max_part": 10}, in_box.TWO_BOUNDS),
        (26, {"max_length": 11, "max_part": 4}, in_box.TWO_BOUNDS),
        (12, {"max_length": 9, "max_part": 10}, in_box.NO_BOUND),
    ],
    ids=str,
)
def test_draws_are_uniform(n, bounds, method):
    assert Restricted(n, **bounds).method == method
    draws = random_partition(n, 10_000, **bounds, rng=n)
    assert_uniform(draws, map(Partition, listed(n, **bounds)))


def test_sorted_compositions_are_rejected():
    cuts = np.random.default_rng(0).random((10_000, 19)).argsort(1)[:, :3] + 1
    parts = -np.sort(-np.diff(np.sort(cuts), prepend=0, append=20))
    with pytest.raises(AssertionError, match="wrong law"):
        assert_uniform(map(tuple, parts.tolist()), listed(20, length=4))


@pytest.mark.parametrize(
    ("n", "bounds", "draws"),
    [
        (600, {"length": 47}, 40_000),
        (3510, {"length": 910}, 20_000),
        (13_360, {"length": 44}, 20_000),
        (10**4, {"max_part": 310}, 10_000),  # its largest sizes are skipped
        (5000, {"max_length": 100, "max_part": 100}, 200),
        (1500, {"length": 30, "max_part": 120}, 5000),
        (8000, {"max_length": 110, "max_part": 260}, 3000),  # the second bound by rejection
        pytest.param(240_271, {"length": 22}, 200_000, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_large_draws_follow_the_exact_laws(n, bounds, draws):
    sampler, names = Restricted(n, **bounds), ["parts", "largest"]
    for name, values in zip(names, observed(sampler, names, 1, draws), strict=True):
        law = sampler.exact_law(sampler.observable(name))
        assert_cdf(values, law)
        assert law.sd < 0.05 or abs(values.mean() - law.mean) < 3.9 * law.sd / math.sqrt(draws)


def boltzmann(m, k, t):
    """In proportion, the chance that geometrics for the sizes to k add up to 0, ..., m."""
    mass = np.zeros(m + k + 1)
    mass[0] = 1
    for size in range(1, k + 1):
        x = math.exp(-t * size)
        for at in range(size, m + 1, size):
            mass[at : at + size] += x * mass[at - size : at]
        mass *= 1 - x
    return mass[: m + 1]


def test_the_fourier_series_is_the_mass_function():
    small = one_bound.small_sum(1 / 300, 200)
    mass, sums = boltzmann(120_000, 200, 1 / 300), range(0, 120_000, 97)
    chances = np.array([one_bound.chance_of_remainder(small, total) for total in sums])
    assert 0.99 < chances.max() <= 1
    assert np.abs(chances - mass[sums] * chances.sum() / mass[sums].sum()).max() < 1e-12


@pytest.mark.slow
def test_two_stages_give_the_exact_multiplicities():
    m, k = 180_000, 1200
    sampler = Restricted(m, max_part=k)
    top, t = sampler.plan.one.small.top, sampler.plan.one.t
    assert top < k and 3 / t < k
    mass, sizes = boltzmann(m, k, t), [1, 2, top, top + 1, 700, k]
    for size, values in zip(
        sizes, observed(sampler, [f"multiplicity_{i}" for i in sizes], 1, 60_000), strict=True
    ):
        at_least = np.exp(-t * size * np.arange(m // size + 1)) * mass[m::-size] / mass[m]
        assert_cdf(values, SimpleNamespace(cdf=lambda x, p=at_least: 1 - p[x.astype(int) + 1]))
        assert_mean(values, at_least[1:].sum())
    (parts,) = observed(sampler, ["parts"], 1, 30_000, seed=1)
    sums = (np.exp(-t * np.arange(i, m + 1, i)) @ mass[m - i :: -i] for i in range(1, k + 1))
    assert_mean(parts, sum(sums) / mass[m])


def test_huge_parts_are_uniform_to_their_last_digit():
    (largest,) = observed(Restricted(10**12, 2), ["largest"], 1, 20_000)
    assert_cdf(largest, stats.randint(5 * 10**11, 10**12))
    assert_uniform((largest % 64).tolist(), range(64))
    (largest,) = observed(Restricted(10**12, 100), ["largest"], 1, 5000)
    assert_mean(largest, 1e10 * sum(1 / i for i in range(1, 101)))  # of uniform spacings


@pytest.mark.parametrize("rate", [1.0, geometrics.FINEST_RATE, geometrics.FINEST_RATE / 1.01])
def test_geometrics(rate):
    values = _geometrics(stream_from(0), rate, np.empty(10**6, np.int64))
    assert_cdf(values, stats.geom(-math.expm1(-rate), loc=-1))
    whole = math.ceil(1 / rate)  # the far tail too, in bins of about one mean
    law = {k: math.exp(-rate * whole * k) for k in range(40)}
    assert_law((values // whole).tolist(), law)


@numba.njit
def _geometrics(rng, rate, out):
    for i in range(len(out)):
        out[i] = geometrics.geometric(rng, rate)
    return out


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.floats(0, 12), st.integers(1, 40), st.floats(0, 2), st.sampled_from(NAMES[:2]))
def test_any_box_gives_a_partition_that_fits(digits, rows, slack, name):
    n = max(rows, int(10**digits))
    bounds = {name: rows, "max_part": -(-n // rows) + int(slack**4 * n / rows)}
    drawn = random_partition(n, **bounds, rng=0)
    assert drawn.n == n and fits(drawn.length, drawn.largest, **bounds)
    assert (np.diff(drawn.sizes, prepend=0) > 0).all() and (drawn.counts > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("k", [1, 3, 599, 601, 10**6, 10**7, 5 * 10**11, 10**12 - 2, 10**12])
def test_any_one_restriction_at_the_largest_n(name, k):
    drawn = random_partition(10**12, **{name: k}, rng=0)
    assert drawn.n == 10**12 and fits(drawn.length, drawn.largest, **{name: k})


@pytest.mark.parametrize("n", [0, 1, 9])
def test_exact_laws_against_enumeration(n):
    x = np.arange(-1.0, n + 2)
    for bounds in every_request(n):
        if possible := listed(n, **bounds):
            sampler = samplers.sampler("partitions.restricted", n=n, **bounds)
            for name, measure in (("parts", len), ("largest", lambda p: max(p, default=0))):
                values, law = np.array([measure(p) for p in possible]), sampler.exact_law(name)
                assert np.allclose(law.cdf(x), (values <= x[:, None]).mean(1))
                assert np.allclose([law.mean(), law.std()], [values.mean(), values.std()])


def test_laws_of_free_partitions_are_never_offered():
    sampler = samplers.sampler("partitions.restricted", n=10**9, max_length=50)
    for name in ("ones", "multiplicity_2", "parts", "largest"):
        assert sampler.exact_law(name) is None and sampler.limit_law(name) is None


@pytest.mark.parametrize(
    ("n", "bounds", "count"),
    [
        (34, {"length": 4}, 297),
        (100, {"length": 10}, 2977866),
        (1000, {"length": 50}, 62802293718823313087760596532),
        (50, {"max_length": 10, "max_part": 10}, 5448),
        (1000, {}, 24061467864032622473692149727991),
        (10**12, {"length": 3}, (10**24 + 6) // 12),
    ],
)
def test_known_counts(n, bounds, count):
    assert count_partitions(n, **bounds) == count and type(count_partitions(n, **bounds)) is int


def test_counts_against_the_plain_recurrence():
    ways = [1] + [0] * 700
    for k in range(1, 701):
        for m in range(k, 701):
            ways[m] += ways[m - k]
        assert k % 7 > 1 or count_partitions(700, max_part=k) == ways[700]
    for rows, columns in [(5, 40), (12, 13)]:
        boxes = (count_partitions(m, max_length=rows, max_part=columns) for m in range(201))
        assert sum(boxes) == math.comb(rows + columns, rows)


def test_large_counts():
    assert count_partitions(10**6) % 10**10 == 7104673818  # Hardy, Ramanujan and Rademacher's
    a, b, c = (
        count_partitions(n, length=k) for n, k in [(240_271, 22), (240_270, 21), (240_249, 22)]
    )
    assert a == b + c > 10**70  # the smallest part is 1, or it is not


@pytest.mark.parametrize(
    ("call", "n", "arguments", "words"),
    [
        (random_partition, 5, {"length": 6}, "at most 5 positive parts"),
        (random_partition, 10, {"length": 3, "max_part": 3}, "add up to at most 9"),
        (random_partition, 10, {"length": 3, "max_length": 2}, "more than max_length"),
        (random_partition, 10, {"max_part": 2.5}, "max_part must be a whole number"),
        (random_partition, 10, {"length": 3, "method": "reflected"}, 'method="reflected"'),
        (random_partition, 10**6, {"max_length": 2000, "max_part": 2000}, "at most 400"),
        (count_partitions, 10**11, {}, "too large to count"),
        (count_partitions, 10**7, {"length": 1000}, "too large to count"),
        (count_partitions, 10, {"length": -1}, "at least 0"),
    ],
)
def test_refusals_name_their_cause(call, n, arguments, words):
    with pytest.raises(ValueError, match=words):
        call(n, **arguments)


@pytest.mark.parametrize("n", [0, 1, 8])
def test_states_are_those_that_fit_in_order(n):
    for bounds in every_request(n):
        if possible := listed(n, **bounds):
            assert list(map(tuple, Restricted(n, **bounds).states())) == possible


def test_states_of_a_narrow_box_are_listed_for_any_n_or_refused():
    assert len(Restricted(10**12, 10**12 - 20).states()) == 627
    assert len(Restricted(10**12 - 5, max_length=10**6, max_part=10**6).states()) == 7
    for n, bounds in [(10**12, {}), (10**12, {"length": 2}), (400, {}), (10**9, {"max_part": 30})]:
        with pytest.raises(ValueError, match="too many to list"):
            Restricted(n, **bounds).states()


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        ({"length": 2}, "has 3 parts, but length is 2"),
        ({"max_length": 2}, "has 3 parts, but max_length is 2"),
        ({"max_part": 3}, "has a part of 4, but max_part is 3"),
    ],
)
def test_a_state_outside_the_restrictions_is_refused(bounds, words):
    with pytest.raises(ValueError, match=words):
        Restricted(7, **bounds).checked([4, 2, 1])


def test_flint_is_loaded_only_for_counts():
    program = """
import sys, samplers
samplers.random_partition(20)
samplers.sampler("partitions.restricted", n=20, length=4)
assert "flint" not in sys.modules
samplers.count_partitions(20)
assert "flint" in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
