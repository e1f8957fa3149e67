import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st

from samplers._engine.walk import in_blocks
from samplers._estimates.diagnostics import split_rhat


@given(st.integers(2, 5), st.integers(8, 50), st.integers(0, 2**32))
def test_split_rhat_is_arvizs(chains, blocks, seed):
    means = np.random.default_rng(seed).normal(size=(chains, blocks)).cumsum(1)
    expected = array_stats.rhat(means, chain_axis=0, draw_axis=1, method="split")
    assert split_rhat(means) == pytest.approx(float(expected))


@given(st.integers(0, 100), st.integers(1, 10**12))
def test_blocks_cover_the_steps_and_little_more(burn_in, steps):
    schedule = in_blocks(burn_in, steps)
    assert schedule.rows <= 1000 and schedule.first == burn_in + schedule.thin
    assert steps <= schedule.last - burn_in <= 1.002 * steps
