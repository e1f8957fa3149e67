"""The kernel of 0/1 trades by itself. The whole bounded chain is tested in test_bounded.py."""

import itertools
from collections import Counter

import numpy as np
import pytest

from samplers._jit.streams import stream_from
from samplers._tables.kernels import curveball
from tests.samplers.harness import assert_law, assert_uniform


def stepped(start, room, count):
    """Independent steps from one start, with one workspace."""
    rng, work = stream_from(0), curveball.workspace(room)
    for _ in range(count):
        table = start.flatten()
        curveball.curveballs(rng, table, work)
        yield table.reshape(start.shape)


@pytest.mark.parametrize("ones", [2, 4])
def test_two_rows_deal_their_live_columns_uniformly_across_words(ones):
    room = np.ones((3, 200), np.int64)
    room[1] = room[:, 10:40] = room[0, 41] = 0
    live = [0, 93, 94, 157, 158, 199]  # the first and last bits of words, once 30 columns are gone
    start = np.zeros_like(room)
    start[0, live[:ones]] = start[2, live[ones:]] = 1
    start[:, 50] = start[2, 41] = 1  # these have no partner
    start[0, 20] = 3  # and this cannot move
    draws = np.array(list(stepped(start, room, 2000)))
    assert (np.delete(draws, live, axis=2) == np.delete(start, live, axis=1)).all()
    assert (draws.sum(1) == start.sum(0)).all()
    found = [tuple(np.flatnonzero(table[0, live])) for table in draws]
    assert_uniform(found, itertools.combinations(range(6), ones))


def one_round(table, room):
    """The exact law after a round of three rows, in which one pair trades."""
    law = Counter()
    for i, k in itertools.combinations(range(3), 2):
        live = [
            j for j in range(len(table[0])) if room[i, j] * room[k, j] * (table[i][j] ^ table[k][j])
        ]
        deals = list(itertools.combinations(live, sum(table[i][j] for j in live)))
        for deal in deals:
            rows = [list(row) for row in table]
            for j in live:
                rows[i][j], rows[k][j] = int(j in deal), int(j not in deal)
            law[tuple(map(tuple, rows))] += 1 / (3 * len(deals))
    return law


def test_a_step_has_the_law_of_its_rounds():
    room = np.array([[1, 1, 1, 0, 1], [1, 1, 0, 1, 1], [0, 1, 1, 1, 0]])
    start = np.array([[1, 1, 0, 0, 0], [0, 0, 0, 1, 1], [0, 0, 1, 0, 0]])
    laws = [{tuple(map(tuple, start.tolist())): 1.0}]
    for _ in range(curveball.ROUNDS):
        laws.append(Counter())
        for table, chance in laws[-2].items():
            for after, share in one_round(table, room).items():
                laws[-1][after] += chance * share
    draws = [tuple(map(tuple, table.tolist())) for table in stepped(start, room, 20_000)]
    assert_law(draws, laws[-1])
    with pytest.raises(AssertionError, match="wrong law"):
        assert_law(draws, laws[curveball.ROUNDS // 2])


@pytest.mark.parametrize("density", [0.01, 0.5])
def test_a_step_does_not_depend_on_what_the_workspace_kept(density):
    generator = np.random.default_rng(0)
    room = (generator.random((9, 300)) < 0.9).astype(np.int64)
    start = (generator.random(room.shape) < density).astype(np.int64)
    chains, used = [start.flatten(), start.flatten()], curveball.workspace(room)
    for seed, which in enumerate([0, 0, 1, 1, 0, 1, 0, 0]):
        table, again = chains[which], chains[which].copy()
        curveball.curveballs(stream_from(seed), table, used)
        curveball.curveballs(stream_from(seed), again, curveball.workspace(room))
        assert np.array_equal(table, again) and not np.array_equal(table, start.ravel())
        assert np.array_equal(table.reshape(room.shape).sum(1), start.sum(1))
