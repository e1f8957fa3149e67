import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.stats import hypergeom, norm, poisson

import samplers
from samplers._jit.jit import in_python, kernel
from samplers._jit.streams import stream_from
from samplers._tables.chains.fisher_yates import FisherYates
from samplers._tables.kernels import hypergeometric as urns
from tests.samplers.enumeration import all_tables
from tests.samplers.harness import assert_cdf, assert_law, frozen


def fisher_yates_law(rows, cols):
    return {t: Fraction(1, math.prod(map(math.factorial, t))) for t in all_tables(rows, cols)}


def hypergeometric_law(good, sample, total):
    support = np.arange(min(good, sample) + 1)
    return dict(enumerate(np.exp(hypergeom.logpmf(support, total, good, sample))))


def corners(good, sample, total, size):
    rows, cols = [sample, total - sample], [good, total - good]
    return samplers.fisher_yates_table(rows, cols, size, rng=3)[:, 0, 0]


def test_the_registered_sampler_has_the_law_and_it_is_not_uniform():
    rows, cols = [3, 0, 5, 2], [2, 4, 4]
    draws = frozen(
        samplers.sampler("tables.fisher_yates", rows=rows, cols=cols).draw(20_000, rng=1)
    )
    assert_law(draws, fisher_yates_law(rows, cols))
    with pytest.raises(AssertionError, match="wrong law"):
        assert_law(draws, dict.fromkeys(all_tables(rows, cols), 1))


@pytest.mark.parametrize(
    ("rows", "cols", "by_balls"),
    [
        ([2, 0, 3, 2], [1, 0, 4, 2], True),
        ([1, 30, 2], [2, 28, 3], True),
        ([2, 0, 90, 3], [3, 0, 88, 4], False),  # each cell ball by ball
        ([26, 27], [25, 3, 0, 25], False),  # by inversion, until few balls are left
        ([25, 40], [0, 26, 39], False),
    ],
)
def test_both_ways_of_filling_a_table_have_the_law(rows, cols, by_balls):
    assert bool(len(FisherYates(rows=rows, cols=cols).workspace().balls)) == by_balls
    draws = samplers.fisher_yates_table(rows, cols, 30_000, rng=2)
    assert_law(frozen(draws), fisher_yates_law(rows, cols))


@pytest.mark.parametrize(
    ("rows", "cols"),
    [
        ([220, 215, 93, 64], [108, 286, 71, 127]),
        ([10**4] * 6, [10**4] * 6),
        ([4] * 12, [4] * 12),
        ([30, 10**5, 700, 2], [70_000, 9000, 26, 21_706]),
    ],
)
def test_every_cell_of_a_larger_table_is_hypergeometric(rows, cols):
    draws = samplers.fisher_yates_table(rows, cols, 4000, rng=4)
    assert (draws.sum(2) == rows).all() and (draws.sum(1) == cols).all()
    for i, j in ((0, 0), (1, 1), (2, 3), (3, 1), (-1, -1)):
        assert_law(draws[:, i, j].tolist(), hypergeometric_law(cols[j], rows[i], sum(rows)))


@pytest.mark.parametrize(("rows", "cols"), [([0, 0], [0]), ([7], [3, 0, 4]), ([0, 9, 2], [0, 11])])
def test_margins_with_one_table(rows, cols):
    assert set(frozen(samplers.fisher_yates_table(rows, cols, 3))) == set(all_tables(rows, cols))


@kernel
def _draw_many(rng, good, sample, total, out):
    for i in range(len(out)):
        out[i] = urns.hypergeometric(rng, good, sample, total)


URNS = {
    "few good balls": (urns.FEW_BALLS, 60, 100),
    "a small sample": (70, 5, 100),
    "few bad balls": (90, 40, 100),
    "few left out": (40, 99, 100),
    "the smallest inversion": (25, 25, 50),
    "a mode at 0": (40, 35, 10**4),
    "a mode at the top": (9960, 35, 10**4),
    "a mode at the bottom": (9960, 9965, 10**4),
    "a skewed inversion": (900, 50, 1000),
    "the widest inversion": (1590, 1590, 3180),
    "the narrowest rejection": (1610, 1610, 3220),
    "a skewed rejection": (15_000, 15_000, 10**6),
    "rejection past the halves": (17_000, 11_000, 20_000),
}


@pytest.mark.parametrize("urn", URNS.values(), ids=URNS)
def test_each_method_is_hypergeometric(urn):
    draws = np.empty(200_000, np.int64)
    _draw_many(stream_from(3), *urn, draws)
    assert_law(draws.tolist(), hypergeometric_law(*urn))


@pytest.mark.parametrize("outside", [False, True])
def test_a_small_cell_of_the_largest_urn_is_poisson(outside):
    good, sample, total = 2 * 10**6, 3 * 10**6, 10**12
    draws = np.empty(100_000, np.int64)
    if outside:
        _draw_many(stream_from(3), total - good, total - sample, total, draws)
        draws -= total - good - sample
    else:
        _draw_many(stream_from(3), good, sample, total, draws)
    assert_law(draws.tolist(), dict(enumerate(poisson.pmf(range(40), 6))))


def random_urns(count):
    """Of every size and shape that is not drawn ball by ball, with the mode of each."""
    rng, least = np.random.default_rng(0), urns.FEW_BALLS + 1
    for _ in range(count):
        total = int(2 * least * (10**12 / (2 * least)) ** rng.random() ** 2)
        good, sample = (int(least * (total / 2 / least) ** rng.random()) for _ in "gs")
        good, sample = (total - x if rng.random() < 0.5 else x for x in (good, sample))
        mode = in_python(urns.likeliest)(float(good), float(sample), float(total))
        yield good * (total - good) * sample * (total - sample), total, mode


def log_chance(cells):
    a, b, c, d = map(int, cells)
    with mpmath.workdps(40):
        above = sum(mpmath.loggamma(x + 1) for x in (a + b, c + d, a + c, b + d))
        return above - sum(mpmath.loggamma(x + 1) for x in (a, b, c, d, a + b + c + d))


def test_the_bound_for_inversion_holds_and_is_close():
    for margins, total, mode in random_urns(800):
        if margins <= urns.SMALL_VARIANCE * total**2 * (total - 1):
            bound = in_python(urns.squared_mass)(mode, float(total), float(margins))
            assert 1 <= math.sqrt(bound) * math.exp(log_chance(mode)) < 1.6


def test_the_bounds_for_rejection_hold():
    for margins, total, mode in random_urns(400):
        if margins > urns.SMALL_VARIANCE * total**2 * (total - 1):
            spread = 1 / sum(1 / cell for cell in mode)
            for shift in {round(z * math.sqrt(spread)) for z in (-9, -2, 0.5, 3)} | {-1, 0, 1}:
                moved = np.add(mode, [shift, -shift, -shift, shift])
                with mpmath.workdps(40):
                    truth = float(log_chance(mode) - log_chance(moved))
                least, most = in_python(urns.bounds_on_fall)(abs(shift), spread)
                assert least - 1e-14 <= truth <= most + 1e-14
                assert urns.fall(mode, float(shift)) == pytest.approx(truth, abs=1e-6)


def test_the_largest_cells_keep_their_law():
    good, sample, total = 3 * 10**11, 6 * 10**11, 10**12
    sd = math.sqrt(sample * 0.3 * 0.7 * 0.4)
    assert_cdf(corners(good, sample, total, 200_000), norm(0.3 * sample, sd))


def test_single_draws_are_those_of_a_batch_and_stay_apart():
    rows, cols = [220, 215, 93, 64], [108, 286, 71, 127]
    singles = [samplers.fisher_yates_table(rows, cols, rng=seed) for seed in range(4)]
    for seed, single in enumerate(singles):
        assert np.array_equal(single, samplers.fisher_yates_table(rows, cols, 3, rng=seed)[0])
