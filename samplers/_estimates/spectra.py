"""Exact mixing of a small chain, from its transition matrix P and its stationary law pi.

After t steps the chain has some law mu. Its total variation distance is sum |mu - pi| / 2, and its
chi-square distance is sum (mu - pi)^2 / pi, which is at least four times the square of the first.
In the long run each step multiplies the first by the second largest modulus of an eigenvalue.

A matrix may be dense or sparse, and need not be reversible.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samplers._jit.jit import Floats

MIXED = 0.25  # the customary distance that defines the mixing time
LEADING = 6  # distinct eigenvalues to report, 1 among them
SAME_EIGENVALUE = 1e-7  # rounding splits a double root by up to the square root of its own size
MAX_WORST_CASE_STATES = 2500  # a product of two such matrices takes about a second
WORST_CASE_WORK = 10**10  # multiplications for the worst case at every step: under a second
ROUNDING = 1e-14  # a distance that falls no further
REVERSIBLE = 1e-11  # how far from symmetric rounding may leave the symmetrized matrix
MAX_SYMMETRIC = 2500  # states for which all eigenvalues take a second or two, if reversible
MAX_GENERAL = 600  # and if not
ARNOLDI_VALUES = 12  # sought in each round, for larger matrices
ARNOLDI_ROUNDS = 12

Complexes = NDArray[np.complex128]


class Distances(NamedTuple):
    """At the steps 0, 1, 2, ..."""

    total_variation: Floats
    chi_square: Floats


class WorstCase(NamedTuple):
    distances: Floats  # the greatest over all starts at each step; NaN at steps that were skipped
    mixing_time: int | None  # the first step at which that is at most 1/4, if it is reached
    start: int  # the row that is farthest just before then, or else at the last step


class Spectrum(NamedTuple):
    """The leading distinct eigenvalues, by falling modulus. The first is 1."""

    values: Complexes
    multiplicities: list[int]
    second: float  # the second largest modulus, counting multiplicity; 0 if there is one state


def as_dense(matrix: Any) -> Floats:
    return matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)


def distances(matrix: Any, law: Floats, start: Floats, steps: int) -> Distances:
    """From `law`, of the chain whose first state has the law `start`."""
    found = Distances(np.empty(steps + 1), np.empty(steps + 1))
    # Following mu - pi itself keeps small distances accurate. The drift is 0 if pi is stationary.
    drift = law @ matrix - law
    excess = start - law
    for t in range(steps + 1):
        found.total_variation[t] = np.abs(excess).sum() / 2
        found.chi_square[t] = _chi_square(excess, law)
        excess = excess @ matrix + drift
        excess -= excess.sum() * law  # what rounding has added to the total mass
    return found


def _chi_square(excess: Floats, law: Floats) -> float:
    """Infinite, where the chain is at a state whose stationary chance is too small for a float."""
    differs = excess**2 > 0
    with np.errstate(over="ignore", divide="ignore"):
        return float((excess[differs] ** 2 / law[differs]).sum())


def worst_case(matrix: Any, law: Floats, steps: int) -> WorstCase | None:
    """The distance from the worst start, up to `steps`. None if the matrix is too large."""
    if len(law) > MAX_WORST_CASE_STATES:
        return None
    dense = np.ascontiguousarray(as_dense(matrix))
    worst = _worst_step_by_step(dense, law, steps)
    squares = [dense]  # P, P^2, P^4, ... until every start has mixed
    while 2 ** len(squares) <= steps and _distances_by_start(squares[-1], law).max() > MIXED:
        squares.append(squares[-1] @ squares[-1])
    for exponent, square in enumerate(squares):
        worst[2**exponent] = _distances_by_start(square, law).max()
    last_unmixed, start = _last_to_mix(squares, law, steps)
    if worst[0] <= MIXED:
        return WorstCase(worst, 0, start)
    return WorstCase(worst, None if last_unmixed == steps else last_unmixed + 1, start)


def _distances_by_start(power: Floats, law: Floats) -> Floats:
    return np.abs(power - law).sum(axis=1) / 2


def _farthest(by_start: Floats) -> int:
    """The first of those that tie, so that rounding does not choose."""
    return int(np.argmax(by_start >= by_start.max() * (1 - SAME_EIGENVALUE)))


def _last_to_mix(squares: list[Floats], law: Floats, steps: int) -> tuple[int, int]:
    """The last t <= steps at which some start is unmixed, and the farthest start then.

    No distance from a stationary law ever grows. So we bisect, and follow only unmixed starts.
    """
    t = 0
    farthest = _farthest(_distances_by_start(squares[0], law))
    starts = np.arange(len(law))
    laws = np.empty(0)  # of the chains from these starts, after t steps
    for exponent, square in reversed(list(enumerate(squares))):
        if t + 2**exponent > steps:
            continue
        further = laws @ square if t else square
        by_start = _distances_by_start(further, law)
        unmixed = by_start > MIXED
        if unmixed.any():
            t += 2**exponent
            farthest = int(starts[_farthest(by_start)])
            starts = starts[unmixed]
            laws = further[unmixed]
    return t, farthest


def _worst_step_by_step(matrix: Floats, law: Floats, steps: int) -> Floats:
    """For as many steps as are affordable, and NaN after those."""
    found = np.full(steps + 1, np.nan)
    found[0] = 1 - law.min()
    power = matrix
    for t in range(1, min(steps, WORST_CASE_WORK // len(law) ** 3) + 1):
        if t > 1:
            power = power @ matrix
        found[t] = _distances_by_start(power, law).max()
        if found[t] < ROUNDING:
            found[t:] = found[t]
            break
    return found


def leading_eigenvalues(matrix: Any, law: Floats) -> Spectrum:
    """Multiplicities are algebraic. Eigenvalues closer than 1e-7 count as one."""
    values, complete_above = _eigenvalues(matrix, law)
    values = np.where(np.abs(values) < SAME_EIGENVALUE, 0, values).astype(complex)
    second = min(float(np.sort(np.abs([0, *values]))[-2]), 1.0)
    values = values[np.abs(values) > complete_above]
    moduli = np.round(np.abs(values) / SAME_EIGENVALUE)
    values = values[np.lexsort((-values.imag, -values.real, -moduli))]
    distinct: list[complex] = []
    multiplicities: list[int] = []
    while len(values) and len(distinct) < LEADING:
        same = np.abs(values - values[0]) < SAME_EIGENVALUE
        value = complex(values[same].mean())
        distinct.append(value.real if abs(value.imag) < SAME_EIGENVALUE else value)
        multiplicities.append(int(same.sum()))
        values = values[~same]
    return Spectrum(np.array(distinct, complex), multiplicities, second)


def _eigenvalues(matrix: Any, law: Floats) -> tuple[Any, float]:
    """Some eigenvalues, and a modulus above which none is missing."""
    if len(law) <= MAX_SYMMETRIC:
        dense = as_dense(matrix)
        if _is_reversible(dense, law):  # then it is similar to this symmetric matrix
            return np.linalg.eigvalsh(np.sqrt(np.abs(dense * dense.T))), -1.0
        if len(law) <= MAX_GENERAL:
            return np.linalg.eigvals(dense), -1.0
    return _by_deflation(matrix)


def _is_reversible(matrix: Floats, law: Floats) -> bool:
    flow = law[:, None] * matrix
    rounding = REVERSIBLE * np.outer(np.sqrt(law), np.sqrt(law)) + np.finfo(float).tiny
    return bool((np.abs(flow - flow.T) <= rounding).all())


def _by_deflation(matrix: Any) -> tuple[Any, float]:
    """Arnoldi's method may see a multiple eigenvalue only once. So we take out the invariant
    subspace that it has found, and ask again, until what is left is smaller than what we report.
    """
    from scipy.linalg import orth

    size = matrix.shape[0]
    rng = np.random.default_rng(0)  # ARPACK's own start would differ from run to run
    basis = np.empty((size, 0))
    found = np.empty(0)
    for _ in range(ARNOLDI_ROUNDS):
        values, vectors = _largest_outside(matrix, basis, rng)
        remaining = float(np.abs(values).max(initial=0))
        if remaining < SAME_EIGENVALUE:
            return np.concatenate([found, np.zeros(size - len(found))]), -1.0
        complete = found[np.abs(found) > remaining + SAME_EIGENVALUE]
        if len(np.unique(np.round(complete / (10 * SAME_EIGENVALUE)))) > LEADING:
            break
        vectors = vectors[:, np.abs(values) >= SAME_EIGENVALUE]
        basis = orth(np.hstack([basis, vectors.real, vectors.imag]), rcond=SAME_EIGENVALUE)
        found = np.linalg.eigvals(basis.T @ (matrix @ basis))
    return found, remaining + SAME_EIGENVALUE


def _largest_outside(matrix: Any, basis: Floats, rng: np.random.Generator) -> tuple[Any, Any]:
    """The largest eigenvalues that an invariant subspace does not account for, with vectors."""
    from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

    def project(x: Floats) -> Floats:
        return x - basis @ (basis.T @ x)

    size = matrix.shape[0]
    rest = LinearOperator((size, size), lambda x: project(matrix @ project(x)), dtype=float)
    first = project(rng.standard_normal(size))
    if np.abs(rest @ first).max() < SAME_EIGENVALUE**1.5:
        return np.empty(0), np.empty((size, 0))
    try:
        return eigs(rest, ARNOLDI_VALUES, ncv=4 * ARNOLDI_VALUES, v0=first, tol=1e-12, maxiter=300)
    except ArpackNoConvergence:
        problem = "the leading eigenvalues lie too close together to be found at this size"
        raise ArithmeticError(f"{problem}; take at most {MAX_GENERAL} states") from None
