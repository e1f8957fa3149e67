import itertools
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samplers._engine.progress import Waiting
from samplers._engine.threads import in_threads, record_chains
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
    sampler = sampler_class(name)(**EXAMPLES.get(name) or EXAMPLES[name.partition(".")[0]])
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
