"""A law's density and quantiles, against SciPy and against counting; and that laws pickle."""

import math
import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import samplers

SWAP = [[1, 0, 2]]
S3 = [[1, 0, 2], [1, 2, 0]]
EXACT = [
    ("partitions.exact", {"n": 30}, "ones"),
    ("partitions.exact", {"n": 30}, "multiplicity_4"),
    ("partitions.exact", {"n": 30}, "parts"),
    ("partitions.exact", {"n": 1}, "ones"),
    ("partitions.exact", {"n": 20_000}, "largest"),
    ("partitions.restricted", {"n": 40, "length": 6}, "largest"),
    ("bose_einstein.lumped", {"n": 12, "colors": 3}, "ones"),
    ("set_partitions.exact", {"n": 9}, "blocks"),
    ("sylow_cosets.burnside", {"p": 5, "k": 3}, "coset_exponent"),
    ("double_cosets.burnside", {"group": S3, "left": SWAP, "right": SWAP}, "coset_size"),
]


@pytest.mark.parametrize(("name", "params", "observable"), EXACT)
def test_an_exact_law_has_masses_and_quantiles_that_fit_its_cdf(name, params, observable):
    law = pickle.loads(pickle.dumps(samplers.sampler(name, **params).exact_law(observable)))
    least, greatest = law.ppf([0, 1])
    values = np.arange(least - 2, greatest + 3)
    masses = law.pdf(values)
    assert np.cumsum(masses) == pytest.approx(law.cdf(values), abs=1e-9)
    assert masses @ values == pytest.approx(law.mean())
    assert not law.pdf(values + 0.5).any() and not law.pdf([-np.inf, np.inf]).any()
    likely = values[masses > 1e-6]
    assert law.ppf(law.cdf(likely)).tolist() == likely.tolist()
    assert law.ppf(law.cdf(likely) - 1e-7).tolist() == likely.tolist()


def partitions(n, most):
    if n == 0:
        yield []
    for first in range(1, min(n, most) + 1):
        yield from ([first, *rest] for rest in partitions(n - first, first))


@pytest.mark.parametrize(("name", "of"), [("parts", len), ("ones", lambda parts: parts.count(1))])
def test_masses_are_shares_of_all_partitions(name, of):
    counts = Counter(map(of, partitions(12, 12)))
    law = samplers.sampler("partitions.exact", n=12).exact_law(name)
    assert law.pdf(range(13)) == pytest.approx([counts[k] / 77 for k in range(13)], abs=1e-12)
    assert law.ppf([0, 1]).tolist() == [min(counts), max(counts)]


def test_limit_laws_are_scipys():
    s = math.sqrt(6e6) / math.pi
    sampler = samplers.sampler("partitions.exact", n=10**6)
    x = np.array([[-np.inf, -1, 0, 500], [5000, 7000, 1e5, np.nan]])
    q = np.array([[-0.1, 0, 1e-12, 0.3], [0.999, 1, 1.1, np.nan]])
    for name, theirs in [
        ("ones", stats.expon(0, s)),
        ("parts", stats.gumbel_r(s * math.log(s), s)),
    ]:
        ours = pickle.loads(pickle.dumps(sampler.limit_law(name)))
        np.testing.assert_allclose(ours.cdf(x), theirs.cdf(x))
        np.testing.assert_allclose(ours.pdf(x[:, 1:]), theirs.pdf(x[:, 1:]))
        np.testing.assert_allclose(ours.ppf(q), theirs.ppf(q))
        assert isinstance(ours.ppf(0.5), float) and ours.pdf([]).shape == (0,)


def test_quantiles_at_the_largest_size():
    law = samplers.sampler("bose_einstein.lumped", n=10**12).exact_law("ones")  # uniform
    assert law.ppf([0.25, 0.5]) == pytest.approx([2.5e11, 5e11], abs=1)
    assert law.pdf([0, 10**11, 10**12]) == pytest.approx(1e-12, rel=1e-3, abs=0)
