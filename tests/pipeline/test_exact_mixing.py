import itertools
import math
import shutil

import numpy as np
import pytest

import pipeline
import samplers
from tests.pipeline.helpers import ROOT, data_files, rows, summary


def exact_mixing(client, sampler, steps=8, **fields):
    config = {"experiment": "exact_mixing", "sampler": sampler, "steps": steps} | fields
    return pipeline.run(config, "out", client=client, plot=False)


def test_the_columns_against_powers_of_the_matrix(client):
    params = {"n": 4, "colors": 3, "theta": 0.5, "start": [3, 1, 0]}
    exact_mixing(client, "bose_einstein.twisted", params=params)
    chain = samplers.sampler("bose_einstein.twisted", **params)
    states = [state.tolist() for state in chain.states()]
    law = np.array([math.prod(math.comb(2 * t, t) for t in state) for state in states], float)
    law /= law.sum()  # (1/2)_T / T! is C(2T, T) / 4^T
    powers = np.array([np.linalg.matrix_power(chain.kernel(), t) for t in range(9)])
    by_start, start = np.abs(powers - law).sum(axis=2) / 2, states.index(params["start"])
    for row in rows("out"):
        t = row["step"]
        assert row["distance"] == pytest.approx(by_start[t, start])
        assert row["worst_distance"] == pytest.approx(by_start[t].max())
        assert row["chi_square"] == pytest.approx((powers[t, start] ** 2 / law).sum() - 1)
    (found,) = summary("out")
    mixing_time = np.argmax(by_start.max(axis=1) <= 0.25)
    farthest = by_start[max(mixing_time - 1, 1)]
    assert found["worst_steps_to_0.25"] == mixing_time and found["drift"] == 0
    assert farthest[list(map(str, states)).index(found["worst_start"])] == pytest.approx(
        farthest.max()
    )
    moduli = np.sort(np.abs(np.linalg.eigvals(chain.kernel())))[::-1]
    listed = np.repeat(found["eigenvalues"], found["multiplicities"])
    assert listed == pytest.approx(moduli[: len(listed)], abs=1e-9)


def necklaces(n):
    points = itertools.product((0, 1), repeat=n)
    return samplers.FiniteAction(points, range(n), lambda x, k: x[k:] + x[:k])


@pytest.mark.slow
def test_a_users_action_has_a_spectrum_with_its_multiplicities(client):
    run = exact_mixing(client, necklaces, sweep={"n": [3, 5]})
    for n, found in zip((3, 5), summary("out"), strict=True):  # for a prime n, the rank is 2
        orbits = (2**n - 2) // n + 2
        second = np.trace(necklaces(n).lumped_kernel()) - 1
        assert found["eigenvalues"] == pytest.approx([1, second, 0])
        assert found["multiplicities"] == [1, 1, orbits - 2]
    assert [name.removeprefix("exact_mixing") for name in run.figures()] == [
        "", "_gaps", "_chi_square", "_spectrum",
    ]  # fmt: skip


@pytest.mark.slow
def test_chains_that_lose_their_law_never_mix_or_mix_at_once(client):
    def lumped(n):
        return samplers.sampler("bose_einstein.lumped", n=n)

    def sorting(n):
        return samplers.compose(lumped(n), np.sort)

    def flipping(n):
        return samplers.compose(np.flip, like=lumped(n))

    def independent(n):
        return samplers.compose(samplers.sampler("set_partitions.exact", n=n))

    run = exact_mixing(client, [sorting, flipping, independent], sweep={"n": [1, 3]})
    lost, periodic, exact = [row for row in summary("out") if row["n"] == 3]
    assert lost["drift"] == pytest.approx(0.5) and lost["steps_to_0.25"] is None
    assert periodic["gap"] == pytest.approx(0) and periodic["worst_steps_to_0.25"] is None
    assert exact["gap"] == 1 and exact["steps_to_0.001"] == 1
    assert "does not keep the law" in str(run) and len(run.figures()) == 4


@pytest.mark.parametrize("version", ["format_1", "format_2"])
def test_a_run_of_an_earlier_release_is_finished_and_extended(client, version):
    shutil.copytree(ROOT / "tests/fixtures" / version / "exact_mixing", "old")
    before = rows("old")
    data_files("old")[0].unlink()
    pipeline.run("old/config.yaml", "old", client=client, plot=False)
    assert before[0].keys() == rows("old")[0].keys()
    distances = [sorted(row["distance"] for row in found) for found in (before, rows("old"))]
    assert distances[0] == pytest.approx(distances[1])
    more = {"params.n": None, "sweep.n": [4, 9]}
    grown = pipeline.run("old/config.yaml", "old", overrides=more, client=client, plot=False)
    assert [row["orbits"] for row in summary("old")] == [5, 10] and grown.complete
