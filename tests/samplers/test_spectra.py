"""Exact distances and eigenvalues, against plain matrix powers and chains that are known."""

import numpy as np
import pytest
from scipy import sparse

from samplers._estimates import spectra


def random_chain(seed, size=7):
    """Lazy, not reversible, and with a stationary law that is not uniform."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((size, size)) ** 6 + rng.uniform(0, 20) * np.eye(size)
    matrix /= matrix.sum(axis=1, keepdims=True)
    law = np.linalg.matrix_power(matrix, 2**16)[0]
    return matrix, law / law.sum()


@pytest.mark.parametrize("seed", range(20))
def test_distances_and_the_worst_case_against_powers(seed):
    matrix, law = random_chain(seed)
    steps = 5 + 7 * seed
    powers = np.array([np.linalg.matrix_power(matrix, t) for t in range(steps + 1)])
    by_start = np.abs(powers - law).sum(axis=2) / 2
    found = spectra.distances(sparse.csr_array(matrix), law, np.eye(7)[2], steps)
    assert found.total_variation == pytest.approx(by_start[:, 2], abs=1e-10)
    assert found.chi_square == pytest.approx((powers[:, 2] ** 2 / law).sum(axis=1) - 1, abs=1e-10)
    worst = spectra.worst_case(matrix, law, steps)
    mixed = np.flatnonzero(by_start.max(axis=1) <= 0.25)
    assert worst.distances == pytest.approx(by_start.max(axis=1))
    assert worst.mixing_time == (mixed[0] if len(mixed) else None)
    assert worst.start == by_start[max(mixed[0] - 1, 1) if len(mixed) else steps].argmax()


def test_a_costly_worst_case_skips_steps_but_not_the_mixing_time(monkeypatch):
    matrix, law = random_chain(1)
    whole = spectra.worst_case(matrix, law, 200)
    monkeypatch.setattr(spectra, "WORST_CASE_WORK", 2 * 7**3)
    thinned = spectra.worst_case(matrix, law, 200)
    known = np.flatnonzero(~np.isnan(thinned.distances))
    assert known[:5].tolist() == [0, 1, 2, 4, 8] and known[-1] >= whole.mixing_time
    assert thinned.distances[known] == pytest.approx(whole.distances[known])
    assert thinned[1:] == whole[1:]


def test_distances_from_a_law_that_is_not_kept():
    matrix, law = random_chain(0)
    found = spectra.distances(matrix, np.full(7, 1 / 7), np.eye(7)[0], 3000).total_variation
    assert found[-1] == pytest.approx(np.abs(law - 1 / 7).sum() / 2)


def lazy_hypercube(d):
    rows = np.repeat(np.arange(2**d), d)
    columns = rows ^ np.tile(1 << np.arange(d), 2**d)
    flips = sparse.csr_array((np.full(len(rows), 0.5 / d), (rows, columns)))
    return flips + sparse.csr_array(sparse.identity(2**d)) / 2


@pytest.mark.parametrize("iterative", [False, True])
def test_multiplicities_on_the_hypercube(monkeypatch, iterative):
    if iterative:
        monkeypatch.setattr(spectra, "MAX_SYMMETRIC", 0)
    spectrum = spectra.leading_eigenvalues(lazy_hypercube(8), np.full(256, 1 / 256))
    found = len(spectrum.values)
    assert found >= 3 and spectrum.second == pytest.approx(7 / 8)
    assert spectrum.values == pytest.approx([1 - k / 8 for k in range(found)])
    assert spectrum.multiplicities == [1, 8, 28, 56, 70, 56][:found]


def test_deflation_finds_complex_and_repeated_eigenvalues(monkeypatch):
    turn = 0.7 * np.roll(np.eye(9), 1, axis=1) + 0.3 * np.eye(9)
    matrix, law = np.kron(turn, turn), np.full(81, 1 / 81)
    dense = spectra.leading_eigenvalues(matrix, law)
    root = 0.3 + 0.7 * np.exp(2j * np.pi / 9)
    assert dense.values[:3] == pytest.approx([1, root, root.conjugate()])
    assert dense.multiplicities[:3] == [1, 2, 2]
    monkeypatch.setattr(spectra, "MAX_GENERAL", 0)
    iterated = spectra.leading_eigenvalues(matrix, law)
    assert iterated.values == pytest.approx(dense.values)
    assert iterated.multiplicities == dense.multiplicities


@pytest.mark.parametrize(("size", "rank"), [(60, 1), (60, 3), (2700, 1), (2700, 3)])
def test_chains_of_low_rank(size, rank):
    blocks = (np.eye(rank) + 1) / (rank + 1)
    matrix = np.kron(blocks, np.full((size // rank,) * 2, rank / size))
    spectrum = spectra.leading_eigenvalues(matrix, np.full(size, 1 / size))
    assert spectrum.values == pytest.approx([1, 0] if rank == 1 else [1, 1 / 4, 0])
    assert spectrum.multiplicities == ([1, size - 1] if rank == 1 else [1, 2, size - 3])


def test_a_large_chain_that_never_mixes_has_no_gap():
    swaps = sparse.csr_array(sparse.identity(3000))[np.arange(3000) ^ 1]
    assert spectra.leading_eigenvalues(swaps, np.full(3000, 1 / 3000)).second == pytest.approx(1)
