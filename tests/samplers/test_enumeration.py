"""The compiled list of all tables, against brute force."""

import math

import numpy as np
import pytest

from samplers._tables.chains.base import CHI2
from samplers._tables.counting import chances, enumeration
from samplers._tables.counting.enumeration import all_tables
from samplers._tables.margins.bounds import Bounds
from samplers._tables.margins.sums import Margins
from samplers._tables.statistics import chi_square
from tests.samplers import enumeration as brute_force
from tests.samplers.fisher_tables import exact_chance


def listed(tables):
    return np.concatenate([batch.tables for batch in tables.batches()])


@pytest.mark.parametrize("bounded", [False, True])
def test_every_table_is_listed_once(bounded, monkeypatch):
    monkeypatch.setattr(enumeration, "BATCH_CELLS", 100)  # so that batches end within runs
    rng = np.random.default_rng(0)
    for _ in range(150):
        table = rng.poisson(rng.uniform(0.2, 1.1), rng.integers(1, 5, 2))
        margins = Margins.of(table)
        at_most = table + rng.choice([0, 1, np.inf] if bounded else [np.inf], table.shape)
        every = brute_force.all_tables(margins.rows.tolist(), margins.cols.tolist())
        wanted = sorted(each for each in every if (each <= at_most.ravel()).all())
        tables = all_tables(margins, Bounds(margins, at_most) if bounded else None)
        found = listed(tables)
        assert tables.count == len(wanted)
        assert sorted(tuple(each.flat) for each in found) == wanted
        places = rng.integers(tables.count, size=7)
        assert (tables.at(places) == found[places]).all()


def test_chances_and_statistics_of_a_batch():
    table = np.array([[30, 0, 2, 1], [0, 0, 0, 0], [4, 0, 19, 3]])
    margins = Margins.of(table)
    (batch,) = all_tables(margins).batches()
    wanted = [float(exact_chance(each)) for each in batch.tables]
    np.testing.assert_allclose(np.exp(batch.log_chances), wanted, rtol=1e-12)
    values = batch.observe(chi_square.observe, chi_square.reference(margins, table), [CHI2])
    wanted = [float(brute_force.exact_chi_square(each)) for each in batch.tables]
    np.testing.assert_allclose(values[:, 0], wanted, rtol=1e-12)


def test_chances_keep_their_digits_when_n_is_huge():
    table = np.array([[3, 40_000], [10**11, 8 * 10**11]])
    tables = all_tables(Margins.of(table))
    total = sum(np.exp(batch.log_chances).sum() for batch in tables.batches())
    assert total == pytest.approx(1, abs=1e-11)
    n = 10**12
    assert chances.log_chance(np.array([[1, 0], [0, n - 1]])) == pytest.approx(-math.log(n), 1e-13)


def test_too_many_tables_are_not_listed():
    margins = Margins([3, 3, 3], [3, 3, 3])
    assert all_tables(margins, most=55).count == 55
    assert all_tables(margins, most=54) is None
    large = Margins([15] * 30, [15] * 30)
    assert all_tables(large) is None
    assert all_tables(large, Bounds(large, np.ones((30, 30)))) is None
