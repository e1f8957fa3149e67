import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import hypergeom, norm

import samplers
from tests.samplers.enumeration import all_tables
from tests.samplers.harness import assert_cdf, assert_law, frozen


def fisher_yates_law(rows, cols):
    return {t: Fraction(1, math.prod(map(math.factorial, t))) for t in all_tables(rows, cols)}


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
    "urn", [(33, 33, 66), (40, 35, 10**4), (900, 50, 1000), (700, 600, 1000), (3000, 9000, 20_000)]
)
def test_large_cells_are_hypergeometric(urn):
    good, sample, total = urn
    support = np.arange(min(good, sample) + 1)
    law = dict(enumerate(hypergeom.pmf(support, total, good, sample)))
    assert_law(corners(*urn, 100_000).tolist(), law)


def test_the_largest_cells_keep_their_law():
    good, sample, total = 3 * 10**11, 6 * 10**11, 10**12
    sd = math.sqrt(sample * 0.3 * 0.7 * 0.4)
    assert_cdf(corners(good, sample, total, 200_000), norm(0.3 * sample, sd))
