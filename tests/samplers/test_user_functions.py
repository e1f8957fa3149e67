"""Users' steps and statistics: the global generators, and values that are missing."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import samplers
from samplers._engine import Observable, Schedule, Walk, as_sampler
from tests.samplers.harness import assert_cdf
from tests.samplers.test_walk import KEY, in_pieces


class Careless:
    """Draws from everything but the generator that it is given."""

    start = (0.0, 0.0, 0.0)

    def step(self, state, rng):
        return np.random.random(), random.random(), np.random.normal()


def noise(state):
    return np.random.normal() + random.gauss(0, 1)


COLUMNS = [Observable.of(lambda state, k=k: state[k], f"x{k}") for k in range(3)]
COLUMNS += [Observable.of(noise), Observable.of(noise, "more noise")]
SCHEDULE = Schedule(1, 2, 5)


def rows_of(rows):
    return Walk(as_sampler(Careless()), KEY, SCHEDULE, rows, COLUMNS).values()


def test_rows_from_the_global_generators_differ_and_repeat():
    whole = rows_of(range(1000))
    assert len(np.unique(whole)) == whole.size
    laws = [stats.uniform, stats.uniform, stats.norm, *[stats.norm(scale=2**0.5)] * 2]
    for column, law in zip(whole.T, laws, strict=True):
        assert_cdf(column, law)
    resumed = in_pieces(as_sampler(Careless()), SCHEDULE, 20, [3] * 9, observables=COLUMNS)
    assert np.array_equal(resumed, whole[:20])
    with ThreadPoolExecutor(4) as pool:
        shared = list(pool.map(rows_of, [range(k, k + 250) for k in range(0, 1000, 250)]))
    assert np.array_equal(np.concatenate(shared), whole)


def test_the_callers_generators_are_left_as_they_were():
    def next_draws(between):
        np.random.seed(1)
        random.seed(1)
        np.random.normal(), random.gauss(0, 1)  # each now holds a spare normal
        between()
        return np.random.normal(size=2).tolist(), random.gauss(0, 1), random.random()

    def use_the_library():
        chain = samplers.compose(Careless())
        assert chain.step(Careless.start, 5) == chain.step(Careless.start, 5)
        chain.observe(noise, 3, steps=2, rng=0)
        with pytest.raises(ZeroDivisionError):
            chain.observe(lambda state: np.random.randint(5) // 0, 3, steps=2, rng=0)

    assert next_draws(use_the_library) == next_draws(lambda: None)


@pytest.mark.parametrize("undefined", [None, math.nan, np.float32("nan")])
def test_a_value_may_be_missing_only_where_that_is_asked(undefined):
    def statistic(state) -> int | None:
        return state

    lenient = Observable.of(statistic, may_be_missing=True)
    assert lenient.integer and lenient.evaluate(3) == 3 and math.isnan(lenient.evaluate(undefined))
    for observable, value in [(Observable.of(statistic), undefined), (lenient, math.inf)]:
        with pytest.raises(ValueError, match="statistic must return a finite number"):
            observable.evaluate(value)


def test_rows_measured_on_stored_states_are_those_of_the_run():
    sampler = as_sampler(samplers.sampler("bose_einstein.lumped", n=100))
    observables = [sampler.observable("ones"), Observable.of(noise)]
    run = Walk(sampler, KEY, SCHEDULE, range(3, 12), observables).advance(1000)
    again = Walk(sampler, KEY, SCHEDULE, range(3, 12), observables)
    assert np.array_equal([again.measure(state) for state in run.states], run.values)
