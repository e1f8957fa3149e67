"""The law of the bounded chain, against enumeration."""

import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import samplers
from samplers import random_table
from samplers._engine.counting import count
from samplers._inputs.tables import CLASSICS
from samplers._tables.chains import meeting
from samplers._tables.chains.bounded import Bounded
from samplers._tables.kernels import worms
from tests.samplers.harness import RISK, assert_near, assert_uniform, frozen

CONFIGS = Path(__file__).parents[2] / "configs"
FINCHES = np.loadtxt(CONFIGS / "finches.csv", int, delimiter=",", skiprows=1, usecols=range(1, 18))
EYE_HAIR = np.array(CLASSICS["eye_hair"])


def tables_within(rows, cols, at_most):
    """Each as a flat tuple, by filling one cell after another."""
    most, found = np.broadcast_to(at_most, (len(rows), len(cols))), [((), tuple(cols))]
    for i, row_sum in enumerate(rows):
        partial = [(cells, left, row_sum) for cells, left in found]
        for j in range(len(cols)):
            partial = [
                ((*cells, t), (*left[:j], left[j] - t, *left[j + 1 :]), owed - t)
                for cells, left, owed in partial
                for t in range(int(min(most[i, j], left[j], owed)) + 1)
                if owed - t <= sum(left[j + 1 :])
            ]
        found = [(cells, left) for cells, left, _ in partial]
    return [cells for cells, left in found if not any(left)]


def no_diagonal(n, bound=np.inf):
    return np.where(np.eye(n), 0, bound)


def band(n, offsets, bound=np.inf):
    return np.where(sum(np.roll(np.eye(n), k, axis=1) for k in offsets), bound, 0)


def counted(rows, cols, at_most, samples):
    return count(Bounded(rows=rows, cols=cols, at_most=at_most).counting_stages, [samples], 1)


TWO_PIECES = np.zeros((5, 5))
TWO_PIECES[:3, :3], TWO_PIECES[3:, 3:] = no_diagonal(3), 2
WIDE = np.isin(range(130), [0, 63, 64, 100, 129]).astype(int)  # its bits span three words
PATTERNS = {
    "a cycle of ten": ([3] * 5, [3] * 5, band(5, [0, 1])),
    "a cycle of ten, 0/1": ([1] * 5, [1] * 5, band(5, [0, 1], 1)),
    "a cycle of forty": ([1] * 20, [1] * 20, band(20, [0, 1], 1)),
    "two pieces": ([2, 3, 2, 2, 3], [3, 2, 2, 3, 2], TWO_PIECES),
    "a band that winds": ([1] * 8, [1] * 8, band(8, [-1, 0, 1])),
    "derangements": ([1] * 5, [1] * 5, no_diagonal(5)),
    "digraphs": ([2, 1, 2, 1, 1], [1, 2, 2, 1, 1], no_diagonal(5, 1)),
    "forced zeros and ones": ([4, 2, 2, 1, 0], [4, 2, 2, 1], 1),
    "a forced bridge": (
        [2, 7, 2, 2],
        [2, 2, 7, 2],
        [[9, 9, 0, 0], [9, 9, 9, 0], *[[0, 0, 9, 9]] * 2],
    ),
    "forced large cells": ([8, 1, 1], [8, 1, 1], [[7, 1, 1], [1, 1, 1], [1, 1, 1]]),
    "at most two": ([4, 3, 5], [3, 4, 2, 3], 2),
    "little play": ([120, 61, 62], [120, 61, 62], no_diagonal(3)),
    "wide": ([2, 2, 1], WIDE, 1),
}


@pytest.mark.parametrize("name", PATTERNS)
def test_draws_and_counts_against_enumeration(name):
    rows, cols, at_most = PATTERNS[name]
    tables = tables_within(rows, cols, at_most)
    assert len(tables) > 1
    draws = random_table(rows, cols, max(600, 25 * len(tables)), at_most=at_most, rng=0)
    assert_uniform(frozen(draws), tables)
    found = counted(rows, cols, at_most, 4000)
    assert_near(found.value, found.standard_error + 1e-9, len(tables))


@pytest.mark.parametrize("name", ["a cycle of ten", "two pieces", "a band that winds"])
def test_2_by_2_moves_alone_miss_tables(name, monkeypatch):
    monkeypatch.setattr(worms, "MAX_WORMS", 0)
    rows, cols, at_most = PATTERNS[name]
    chain = samplers.sampler("tables.bounded", rows=rows, cols=cols, at_most=at_most)
    with pytest.raises(AssertionError, match="wrong law"):
        assert_uniform(frozen(chain.draw(4000, steps=100, rng=0)), tables_within(*PATTERNS[name]))


def test_chains_that_never_meet_have_no_default(monkeypatch):
    monkeypatch.setattr(worms, "MAX_WORMS", 0)
    monkeypatch.setattr(meeting, "MAX_STEPS", 100)
    with pytest.raises(ValueError, match=r"steps must be given.*had not met after 100 steps"):
        Bounded(rows=[4] * 3, cols=[4] * 3, at_most=no_diagonal(3)).default_steps()


@pytest.mark.parametrize("seed", range(40))
def test_random_patterns(seed):
    rng = np.random.default_rng(seed)
    at_most = rng.choice([0, 1, 1 + seed % 2, np.inf if seed % 2 else 1], rng.integers(3, 6, 2))
    table = np.minimum(rng.poisson(0.8, at_most.shape), at_most).astype(int)
    rows, cols = table.sum(1), table.sum(0)
    tables, sampler = tables_within(rows, cols, at_most), Bounded(table, at_most=at_most)
    assert sampler.freedom == np.linalg.matrix_rank(np.array(tables) - tables[0])
    for start in ("dispersed", "typical"):
        assert set(frozen(Bounded(table, start=start, at_most=at_most).starts())) <= set(tables)
    draws = random_table(rows, cols, 200 + 12 * len(tables), at_most=at_most, rng=seed)
    assert_uniform(frozen(draws), tables)
    found = counted(rows, cols, at_most, 2000)
    assert_near(found.value, found.standard_error + 1e-9, len(tables))


@pytest.mark.parametrize("seed", range(40))
def test_margins_are_refused_just_when_no_table_fits(seed):
    rng = np.random.default_rng(seed)
    table, at_most = rng.poisson(0.7, (4, 4)), rng.choice([0, 1, 1, 2, np.inf], (4, 4))
    problem = {"rows": table.sum(1), "cols": table.sum(0), "at_most": at_most}
    if tables := tables_within(**problem):
        assert tuple(Bounded(**problem).starts()[0].flat) in tables
    else:
        with pytest.raises(ValueError, match=r"leaves no table.*(row|column)s? \d.* must hold"):
            Bounded(**problem)


@pytest.mark.parametrize("name", ["two pieces", "digraphs", "at most two", "a band that winds"])
def test_one_step_is_symmetric(name):
    """Besag and Clifford's p-values rest on this."""
    rows, cols, at_most = PATTERNS[name]
    sampler, rng = (
        Bounded(rows=rows, cols=cols, at_most=at_most),
        samplers._jit.streams.stream_from(2),
    )
    work, moves = sampler.workspace(), Counter()
    tables = tables_within(rows, cols, at_most)
    for start in tables * (30_000 // len(tables)):
        sampler.step(rng, table := np.array(start), work)
        moves[start, tuple(table.tolist())] += 1
    pairs = [(moves[x, y], moves[y, x]) for x in tables for y in tables if x < y]
    terms = [(a - b) ** 2 / (a + b) for a, b in pairs if a + b >= 8]
    assert len(terms) > 10 and chi2.sf(sum(terms), len(terms)) > RISK


def test_the_largest_cells():
    sums = [3 * 10**11] * 3
    cell = random_table(sums, sums, 3000, at_most=no_diagonal(3), rng=3)[:, 0, 1]
    assert_uniform((cell // (3 * 10**10)).tolist(), range(10))
    assert_uniform((cell % 8).tolist(), range(8))


@pytest.mark.parametrize(
    ("table", "at_most", "truth"),
    [
        (FINCHES, 1, 67149106137567626),
        (EYE_HAIR, no_diagonal(4), 58630902),
        (EYE_HAIR, np.inf, 1225914276768514),
        (np.array(CLASSICS["children_income"]), np.inf, 23196436596128897574829611531938753),
        (np.eye(6, dtype=int), no_diagonal(6), 265),
        (np.eye(30, dtype=int), np.tri(30, k=1), 2**29),
        (np.eye(30, dtype=int), band(30, [-1, 0, 1]), 1860498 + 2),  # a Lucas number, and two turns
        (10**9 * np.eye(5, dtype=int), band(5, [0, 1]), 10**9 + 1),
    ],
)
def test_known_counts(table, at_most, truth):
    found = counted(table.sum(1), table.sum(0), at_most, 8000)
    assert found.converged and found.relative_error < 0.02
    assert_near(found.value, found.standard_error + 1e-8 * truth, float(truth))


def test_a_count_with_uneven_weights_is_flagged():
    table = np.random.default_rng(0).poisson(np.outer(*[np.geomspace(3, 300, 40)] * 2))
    with pytest.warns(RuntimeWarning, match="not converged"):
        assert not counted(table.sum(1), table.sum(0), no_diagonal(40), 100).converged


@pytest.mark.slow
def test_the_published_p_value_of_the_finches():
    statistic = runpy.run_path(str(CONFIGS / "finches.py"))["roberts_stone"]
    assert round(statistic(FINCHES), 1) == 53.1
    test = samplers.volume_test(FINCHES, at_most=1, statistic=statistic, samples=400_000, rng=4)
    assert test.converged and test.standard_error < 5e-5
    assert_near(test.upper_tail, test.standard_error, 4.67e-4)


def test_a_frame_with_totals_is_matched_to_its_bounds_by_label():
    table = pd.DataFrame([[0, 2, 2], [3, 1, 4], [3, 3, 6]], ["x", "y", "All"], ["a", "b", "All"])
    at_most = pd.DataFrame([[9, 9], [0, 9]], ["y", "x"], ["a", "b"])
    sampler = samplers.sampler("tables.bounded", table=table, at_most=at_most)
    assert sampler.draw(steps=5, rng=0).tolist() == [[0, 2], [3, 1]]
