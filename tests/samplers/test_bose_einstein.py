import itertools

import numpy as np
import pytest

from samplers import FiniteAction, random_bose_einstein
from samplers._bose_einstein import Lumped, arcsine_kernel
from samplers._estimates.spectra import distances
from tests.samplers.harness import (
    assert_cdf,
    assert_law,
    assert_mean,
    assert_uniform,
    frozen,
    observed,
)


def colourings(n, colors):
    points = itertools.product(range(colors), repeat=n)
    return FiniteAction(
        points, itertools.permutations(range(n)), lambda x, g: tuple(x[i] for i in g)
    )


@pytest.mark.parametrize("method", ["lumped", "unlumped"])
@pytest.mark.parametrize(("n", "colors"), [(5, 2), (4, 3)])
def test_against_the_general_process(method, n, colors):
    action = colourings(n, colors)
    orbits = [tuple(orbit[0].count(c) for c in range(colors)) for orbit in action.orbits]
    for start, row in zip(orbits, action.lumped_kernel(), strict=True):
        draws = random_bose_einstein(
            n, 5000, colors=colors, method=method, steps=1, start=start, rng=1
        )
        assert_law(frozen(draws), dict(zip(orbits, row, strict=True)))
    assert_uniform(
        frozen(random_bose_einstein(n, 30_000, colors=colors, method=method, rng=2)), orbits
    )


def test_the_arcsine_kernel():
    assert arcsine_kernel(5) == pytest.approx(colourings(5, 2).lumped_kernel())
    assert np.linalg.eigvalsh(arcsine_kernel(10))[::-1][:3] == pytest.approx([1, 1 / 4, 9 / 64])
    assert 4**8 * distances(arcsine_kernel(10), 0, 8)[8] == pytest.approx(0.734, abs=1e-3)


@pytest.mark.parametrize("n", [2, 3, 10, 500])
def test_the_bounds_of_theorem_1_1(n):
    scaled = (distances(arcsine_kernel(n), 0, 15) * 4.0 ** np.arange(16))[4:]
    assert (scaled >= 1 / 4).all() and (scaled <= 4).all()


@pytest.mark.parametrize("colors", [2, 5])
def test_the_max_n(colors):
    sampler = Lumped(10**12, colors)
    (ones,) = observed(sampler, ["ones"], sampler.default_steps(), 2000)
    law = sampler.exact_law(sampler.observable("ones"))
    assert_cdf(ones, law)
    assert_mean((ones - law.mean) ** 2, law.sd**2)
