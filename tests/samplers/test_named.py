"""`samplers.sampler`, threads, what is remembered between calls, and waiting."""

import functools
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import samplers
from samplers._engine import progress as waiting
from samplers._engine import remembered
from samplers._partitions.chains import Exact
from tests.samplers.harness import assert_cdf, assert_mean

ROWS, COLS = [22, 21, 9], [10, 28, 14]


def weighted(partition, power=2) -> int:
    return partition.sizes**power @ partition.counts


def test_draws_observations_and_traces_are_of_the_same_chains():
    chain = samplers.sampler("partitions.reflected", n=200)
    draws = chain.draw(30, steps=12, rng=0)
    assert draws == samplers.random_partition(200, 30, method="reflected", steps=12, rng=0)
    seen = chain.observe(["largest", weighted], 30, steps=12, rng=0)
    assert seen["largest"].tolist() == [p.sizes[-1] for p in draws]
    assert seen["weighted"].tolist() == list(map(weighted, draws))
    traced = pickle.loads(pickle.dumps(chain)).trace("largest", 13, chains=30, thin=4, rng=0)
    assert traced["largest"].shape == (30, 4) and (traced["largest"][:, 0] == 1).all()
    assert np.array_equal(traced["largest"][:, -1], seen["largest"])
    assert chain.observe(functools.partial(weighted, power=1), 2)["weighted"].tolist() == [200] * 2


def test_laws_behave_like_scipys():
    exact = samplers.sampler("partitions.exact", n=10**4)
    law, values = exact.exact_law("parts"), exact.observe("parts", 5000, rng=0)["parts"]
    assert_cdf(values, law)
    assert_mean(values, law.mean())
    assert_mean((values - law.mean()) ** 2, law.std() ** 2)
    assert isinstance(law.cdf(300), float) and law.cdf([[300]]).shape == (1, 1)
    assert law.cdf([-np.inf, np.inf, np.nan]) == pytest.approx([0, 1, np.nan], nan_ok=True)
    assert exact.exact_law("durfee") is exact.limit_law(weighted) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: samplers.sampler("partitions.reflect", n=5), "mean 'partitions.reflected'"),
        (lambda: samplers.sampler("partitions.exact"), "n must be given"),
        (lambda: samplers.sampler("partitions.exact", n=5, strat=[5]), "did you mean 'start'"),
        (lambda: samplers.sampler("partitions.exact", n=5).observe("part", 1), "mean 'parts'"),
        (lambda: samplers.sampler("partitions.exact", n=5).observe([max, max], 1), "named max"),
        (lambda: samplers.sampler("partitions.lumped", n=5).trace("ones", 10**14), "GB"),
        (lambda: samplers.random_partition(5, workers=0), "workers must be at least 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_arguments_that_exact_draws_ignore_raise_a_warning():
    with pytest.warns(UserWarning, match="steps and start are ignored.*method=") as caught:
        samplers.random_partition(10, steps=0, start=[10])
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="steps is ignored.*method="):
        samplers.random_table(ROWS, COLS, method="exact", steps=3)


def test_workers_change_no_result(monkeypatch):
    monkeypatch.setattr("samplers._engine.threads.SHORT_CALL", 0)
    partitions, tables = (
        [draw(size=101, rng=0, workers=workers) for workers in (1, 3)]
        for draw in (
            functools.partial(samplers.random_partition, 500),
            functools.partial(samplers.random_table, ROWS, COLS),
        )
    )
    assert partitions[0] == partitions[1] and np.array_equal(*tables)


def test_the_guard_on_size_goes_by_the_real_size_and_the_memory(monkeypatch):
    monkeypatch.setattr("samplers._inputs.resources.memory", lambda: 10**9)
    unmoved = samplers.random_partition(8 * 10**9, 2000, method="lumped", steps=0)
    assert len(unmoved) == 2000  # each has one size, though its state takes 2 MB
    with pytest.raises(ValueError, match=r"over half of this machine.s 1\.0 GB"):
        samplers.random_partition(8 * 10**9, 2000, rng=0)
    with pytest.raises(ValueError, match=r"0\.7 GB"):
        samplers.random_table(ROWS, COLS, 10**7)


def test_single_draws_from_many_threads_are_those_of_their_seeds():
    expected = [samplers.random_partition(3000, 1, rng=seed)[0] for seed in range(400)]
    with ThreadPoolExecutor(4) as threads:
        found = threads.map(lambda seed: samplers.random_partition(3000, rng=seed), range(400))
        assert list(found) == expected


def test_what_is_remembered_is_bounded_and_never_stale():
    assert remembered.remembered(Exact, 7) is remembered.remembered(Exact, 7)
    assert remembered.remembered(Exact, 10**12) is not remembered.remembered(Exact, 10**12)
    large = [remembered.remembered(Exact, 10**10 + k) for k in range(remembered.MAX_KEPT)]
    assert remembered.remembered(Exact, large[-1].n) is large[-1]
    assert remembered.remembered(Exact, large[0].n) is not large[0]
    for n in range(50):
        remembered.remembered(Exact, n)
    assert len(remembered._kept) == remembered.MAX_KEPT
    with pytest.raises(TypeError):
        remembered.remembered(Exact, True)  # though it equals 1
    for rows in ([3, 1], np.array([3, 1])):
        samplers.random_table(rows, [2, 2])
        rows[:] = [1, 3]
        assert samplers.random_table(rows, [2, 2]).sum(1).tolist() == [1, 3]


@pytest.mark.parametrize(("setting", "is_shown"), [("1", True), ("0", False), ("", False)])
def test_progress_is_shown_only_where_someone_watches(monkeypatch, capsys, setting, is_shown):
    monkeypatch.setenv("BURNSIDE_PROGRESS", setting)
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0)
    monkeypatch.setattr(waiting, "REFRESH_SECONDS", 0)
    samplers.random_partition(1000, 50, method="reflected", rng=0)
    out, err = capsys.readouterr()
    assert not out and ("% done, about" in err and err.endswith(" \r") if is_shown else not err)


@pytest.mark.slow
def test_ctrl_c_is_heeded_in_the_middle_of_a_step():
    code = """
import os, signal, threading, samplers
samplers.random_tree(5)
def interrupt():
    while threading.active_count() < 3:  # until the chain has its own thread
        pass
    os.kill(os.getpid(), signal.SIGINT)
threading.Thread(target=interrupt, daemon=True).start()
samplers.random_tree(10**6, steps=10**6)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == -signal.SIGINT and "in_threads" in done.stderr
