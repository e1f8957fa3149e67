"""What `at_most` accepts and refuses, and the model of quasi-independence."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from samplers import random_table
from samplers._engine.walk import Schedule, Walk
from samplers._jit.streams import draw_key
from samplers._tables.chains.base import CHI2, HIT, TIE
from samplers._tables.chains.bounded import Bounded
from tests.samplers.test_bounded import EYE_HAIR, FINCHES, band, no_diagonal, tables_within

LOGLIN = """
table <- as.matrix(read.table(file("stdin")))
allowed <- table >= 0
fit <- loglin(table * allowed, list(1, 2), start = 1 * allowed, fit = TRUE, eps = 1e-11,
              iter = 1e5, print = FALSE)
cat(sprintf("%.17g", c(fit$df - sum(!allowed), t(fit$fit))))
"""


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
@pytest.mark.parametrize(
    "allowed", [no_diagonal(4), np.tri(4, k=1), band(4, [0, 1]), np.ones((4, 4))]
)
def test_quasi_independence_against_loglin(allowed):
    """`loglin` leaves it to its user to take the forbidden cells from the degrees of freedom."""
    allowed = allowed > 0
    text = "".join(" ".join(map(str, row)) + "\n" for row in np.where(allowed, EYE_HAIR, -1))
    output = subprocess.check_output(["Rscript", "-e", LOGLIN], input=text, text=True)
    freedom, *fit = map(float, output.split())
    fit = np.reshape(fit, (4, 4))
    sampler = Bounded(EYE_HAIR * allowed, at_most=np.where(allowed, np.inf, 0))
    assert sampler.degrees_of_freedom == freedom
    assert sampler.reference().expected == pytest.approx(fit.ravel(), rel=1e-9)
    pearson = np.sum((EYE_HAIR - fit)[allowed] ** 2 / fit[allowed])
    assert sampler.reference().statistic == pytest.approx(pearson, rel=1e-9)


def test_cells_that_the_margins_empty_are_left_out_of_the_model():
    table = np.array([[5, 1, 0, 0], [2, 6, 0, 0], [0, 0, 4, 3], [0, 0, 1, 9]])
    sampler = Bounded(table, at_most=np.kron([[1, 1], [0, 1]], np.full((2, 2), 99)))
    blocks = [Bounded(block).reference().statistic for block in (table[:2, :2], table[2:, 2:])]
    assert sampler.degrees_of_freedom == 2
    assert sampler.reference().statistic == pytest.approx(sum(blocks), rel=1e-13)


def test_positive_bounds_leave_the_model_alone():
    sampler = Bounded(FINCHES, at_most=1)
    assert sampler.bounds.caps and not sampler.bounds.forbids
    assert (sampler.degrees_of_freedom, sampler.freedom) == (12 * 16, 11 * 16)  # a row is full


@pytest.mark.parametrize("seed", range(20))
def test_the_fit_has_the_margins_however_uneven(seed):
    rng = np.random.default_rng(seed)
    allowed = rng.random(rng.integers(2, 12, 2)) < 0.6
    table = (10 ** rng.uniform(-1, 10, allowed.shape)).astype(int) * allowed
    fit = Bounded(table, at_most=np.where(allowed, np.inf, 0)).bounds.expected
    assert not fit[~allowed].any()
    for axis in (0, 1):
        assert fit.sum(axis) == pytest.approx(table.sum(axis), rel=1e-11)


@pytest.mark.parametrize("sums", [[3, 3, 3, 3], [2, 2, 5, 5]])
def test_a_table_ties_with_its_mirror_images(sums):
    tables = [np.reshape(t, (4, 4)) for t in tables_within(sums, sums, no_diagonal(4))]
    for table in tables[::5]:
        sampler, others = Bounded(table, at_most=no_diagonal(4)), [table.T, *tables]
        walk = Walk(
            sampler, draw_key(0), Schedule(0), range(len(others)), [CHI2, HIT, TIE], starts=others
        )
        chi2, hit, tie = walk.values().T
        excess = (chi2 - sampler.reference().statistic).round(9)
        assert tie[0] and (tie == (excess == 0)).all() and (hit == (excess <= 0)).all()


@pytest.mark.parametrize(
    ("rows", "cols", "at_most", "reason"),
    [
        ([3, 1], [2, 2], 1, "row 1 must hold 3, but the bounds allow only 2"),
        (
            [5, 1, 1],
            [5, 1, 1],
            no_diagonal(3),
            "must hold 5, but (rows|columns) 2 and 3 can take only 2, and the bounds allow nothing",
        ),
        (
            [3, 3, 1, 1],
            [4, 3, 1, 0],
            1,
            "columns 1 and 2 must hold 7, but rows 3 and 4 can take only 2, .* at most 4 elsewhere",
        ),
        (
            [4 * 10**11, 10**11, 3 * 10**11 - 1],
            [4 * 10**11, 10**11, 3 * 10**11 - 1],
            no_diagonal(3),
            "399,999,999,999",
        ),
    ],
)
def test_the_lines_at_fault_are_named(rows, cols, at_most, reason):
    with pytest.raises(ValueError, match=reason):
        random_table(rows, cols, at_most=at_most)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"at_most": -1}, "whole number from 0 up, or inf, not -1"),
        ({"at_most": 1.5}, "not 1.5"),
        ({"at_most": "one"}, "not 'one'"),
        ({"at_most": [[1, 1], [np.nan, 1]]}, "row 2, column 1 must be"),
        ({"at_most": [[1, None], [1, 1]]}, "row 1, column 2 must be"),
        ({"at_most": np.ma.masked_equal([[1, 2], [1, 1]], 2)}, "row 1, column 2 must be"),
        ({"at_most": [1, 1]}, "matrix of 2 x 2 like the table; not a list of 2"),
        ({"at_most": [[1, 1], [1]]}, "matrix of 2 x 2"),
        ({"at_most": np.ones((2, 3))}, "not 2 x 3"),
        ({"at_most": np.eye(2) == 0}, "not True and False"),
        ({"at_most": 1, "method": "hybrid"}, "hybrid keeps no bounds"),
        ({"at_most": 1, "start": [[2, 0], [0, 2]]}, "start row 1, column 1 is 2, but at_most"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        random_table([2, 2], [2, 2], **arguments)


def test_an_observed_table_is_refused_by_its_cell():
    with pytest.raises(ValueError, match="table row 2, column 1 is 3, but at_most allows only 2"):
        Bounded([[1, 2], [3, 0]], at_most=2)


@pytest.mark.parametrize("free", [np.inf, "inf", 10**30, 1e300])
def test_ways_to_say_no_bound(free):
    assert random_table([2, 3], [3, 2], at_most=[[0, free], [free, 0]]).tolist() == [[0, 2], [3, 0]]


def test_data_frames_are_matched_by_label():
    table = pd.DataFrame([[0, 2], [3, 1]], ["a", "b"], ["x", "y"])
    bounds = pd.DataFrame([[0, 5], [6, 7]], ["a", "b"], ["x", "y"])
    assert Bounded(table, at_most=bounds.iloc[::-1, ::-1]).bounds.at_most.tolist() == [
        [0, 5],
        [6, 7],
    ]
    with pytest.raises(ValueError, match="other row or column labels"):
        Bounded(table, at_most=bounds.rename(index={"b": "c"}))


def test_scale_multiplies_the_bounds():
    assert Bounded([[1, 0], [0, 1]], scale=3, at_most=1).bounds.most.tolist() == [[3, 3], [3, 3]]
