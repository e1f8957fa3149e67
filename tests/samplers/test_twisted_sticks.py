import math

import numpy as np
import pytest
from scipy import stats

from samplers._jit.jit import kernel
from samplers._jit.streams import stream_from
from samplers._sticks import law_of_a_piece, twisted_cut
from tests.samplers.harness import assert_cdf, assert_law


@kernel
def fill(rng, stick, theta, pieces):
    for i in range(len(pieces)):
        pieces[i] = twisted_cut(rng, stick, theta)


def pieces_of(stick, theta):
    pieces = np.empty(50_000, np.int64)
    fill(stream_from(0), stick, float(theta), pieces)
    return pieces


@pytest.mark.parametrize("theta", [0.01, 0.5, 1, 3.7, 100])
@pytest.mark.parametrize("stick", [1, 2, 3, 10, 257])
def test_a_piece_is_beta_binomial(stick, theta):
    law = stats.betabinom(stick - 1, 1, theta).pmf(np.arange(stick))
    assert law_of_a_piece(stick, theta) == pytest.approx(law)
    assert_law(pieces_of(stick, theta).tolist(), dict(enumerate(law, 1)))


def test_another_theta_is_rejected():
    with pytest.raises(AssertionError, match="wrong law"):
        assert_law(pieces_of(10, 2.1).tolist(), dict(enumerate(law_of_a_piece(10, 2), 1)))


@pytest.mark.parametrize("theta", [0.5, 2, 1e5])
def test_a_piece_of_the_longest_stick(theta):
    pieces = pieces_of(10**12, theta)
    assert_cdf(pieces / 10**12, stats.beta(1, theta))
    assert_law((pieces % 8).tolist(), dict.fromkeys(range(8), 1))


def test_the_largest_theta_gives_geometric_pieces():
    law = {k: math.ldexp(1, -k) for k in range(1, 60)}
    assert_law(pieces_of(10**12, 1e12).tolist(), law)
