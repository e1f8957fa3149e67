import itertools
import re
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samplers._engine import clock, progress
from samplers._engine.progress import Waiting
from samplers._engine.threads import for_each, in_threads, record_chains
from samplers._engine.walk import Schedule, Walk
from samplers._jit.streams import draw_key
from samplers._registry import SAMPLERS, sampler_class
from samplers._tables.chains.base import CHI2
from samplers._tables.chains.uniform import Hybrid

KEY = draw_key(0)
EXAMPLES = {  # by the sampler's name, or else its family's
    "partitions.restricted": {"n": 300, "max_length": 12},
    "tables.bounded": {"table": "eye_hair", "at_most": 150},
    "partitions": {"n": 300},
    "tables": {"table": "eye_hair"},
    "bose_einstein": {"n": 50},
    "trees": {"n": 30},
    "set_partitions": {"n": 30},
    "colorings": {"graph": "hypercube 3"},
    "sylow_cosets": {"p": 5, "k": 4},
    "unitriangular": {"n": 6},
    "double_cosets": {"group": [[1, 0], [1, 2, 3, 0]], "left": [[1, 0]], "right": [[0, 2, 1]]},
}


def example_of(name):
    return EXAMPLES.get(name) or EXAMPLES[name.partition(".")[0]]


def in_pieces(sampler, schedule, rows, budgets, forget=(), **recorded):
    """Every piece is done by a new walk, which knows only the row and maybe a checkpoint."""
    values, row, checkpoint = [], 0, None
    for k, budget in enumerate([*budgets, 10**6]):
        walk = Walk(sampler, KEY, schedule, range(row, rows), checkpoint=checkpoint, **recorded)
        values.append(walk.advance(budget).values)
        row, checkpoint = walk.row, checkpoint if k in forget else walk.checkpoint()
    return np.concatenate(values)


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_checkpoint_is_all_that_any_sampler_needs(name):
    sampler = sampler_class(name)(**example_of(name))
    observables = [sampler.observable(known.name) for known in sampler.observables]
    schedule = Schedule(0, 2, 8)
    whole = Walk(sampler, KEY, schedule, range(24), observables).values()
    assert len(np.unique(whole)) > 2
    assert np.array_equal(
        whole, in_pieces(sampler, schedule, 24, [3] * 20, observables=observables)
    )


@given(st.lists(st.integers(0, 12), max_size=15), st.sets(st.integers(0, 15)), st.integers(0, 5))
def test_sums_survive_any_interruptions_and_stale_checkpoints(budgets, forget, burn_in):
    sampler = Hybrid("eye_hair", start="dispersed")
    steps = (
        Walk(sampler, KEY, Schedule(burn_in + 1, 1, 12), range(36), [CHI2]).values().reshape(9, 4)
    )
    blocks = in_pieces(
        sampler, Schedule(burn_in + 4, 4, 3), 9, budgets, forget, observables=[CHI2], summed=[CHI2]
    )
    assert blocks[:, 0].tolist() == steps[:, -1].tolist()
    assert blocks[:, 1] == pytest.approx(steps.sum(1))


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_threads_give_the_rows_of_one_walk(monkeypatch, workers):
    monkeypatch.setattr("samplers._engine.threads.SHORT_CALL", 0)
    sampler, schedule = Hybrid("eye_hair"), Schedule(50, 50, 10)
    shared = record_chains(sampler, KEY, schedule, 7, [CHI2], [CHI2], workers)
    alone = Walk(sampler, KEY, schedule, range(70), [CHI2], [CHI2]).values()
    assert np.array_equal(shared.reshape(70, 2), alone)


def test_an_error_in_one_thread_stops_the_others():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        in_threads([itertools.repeat(0.0), (1 / x for x in [0])], Waiting("test"))
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.parametrize(("count", "threads"), [(3, 2), (8, 1)])
def test_few_problems_share_the_threads_and_many_take_one_each(count, threads):
    solved = []
    for_each(count, lambda k, workers: solved.append((k, workers)), 2, "test")
    assert sorted(solved) == [(k, threads) for k in range(count)]


def test_an_error_in_one_problem_stops_the_chains_of_another():
    started = threading.Event()

    def solve(k, workers):
        if k == 0:
            started.wait(30)
            raise ZeroDivisionError
        started.set()
        record_chains(Hybrid("eye_hair"), KEY, Schedule(10**15), 1, [CHI2], workers=workers)

    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        for_each(8, solve, 2, "test")
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.parametrize(("setting", "times"), [("", [5, 10, 15, 20, 25, 32, 40]), ("0", [])])
def test_a_log_gets_lines_ever_more_seldom(capsys, monkeypatch, setting, times):
    monkeypatch.setenv("BURNSIDE_PROGRESS", setting)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now))
    now = 0
    with Waiting("run", logged=True) as waiting:
        while now < 45:
            now += 1
            waiting.tell("starting")
    said = re.findall(r"run: after (\S+) s, starting\n", capsys.readouterr().err)
    assert list(map(float, said)) == times


def test_steps_take_time_on_a_clock_that_stands_still(monkeypatch, request):
    """As that of Windows does, for 15.6 ms at a time."""
    request.addfinalizer(clock._thread_time_is_fine.cache_clear)
    clock._thread_time_is_fine.cache_clear()
    monkeypatch.setattr(time, "thread_time", lambda: 1.0)
    walk = Walk(Hybrid("eye_hair"), KEY, Schedule(10), range(1))
    walk.values()
    assert walk.seconds > 0
