"""Tables of maximum entropy.

Let the cells be independent, with chances in proportion to h(t) exp(theta t), where the tilt theta
of cell (i, j) is a_i + b_j. Choose a and b so that the cells' means have the given row and column
sums. Three choices of h are of use:

    1 / t!              Poisson cells: the expected counts of (quasi-)independence
    1                   geometric cells: Barvinok's (2010) typical table, the centre of uniform ones
    1 up to a bound     the same for tables with bounds

The tilts minimise a convex function, whose gradient is the error in the sums. Iterative
proportional fitting solves the first case too, but it crawls where the margins nearly force a
cell. Newton's method does not.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samplers._jit.jit import Floats, Ints

# The relative errors that are allowed in the sums.
EXPECTED_TOLERANCE = 1e-15  # ties of chi-square are judged from these means
TYPICAL_TOLERANCE = 1e-4  # these only guide chains and proposals
BOUNDED_TOLERANCE = 1e-6
ROUNDING = 1e-12  # below this, an error that stops falling is as small as doubles can make it

MAX_ITERATIONS = 200
MAX_HALVINGS = 50
TINY = 1e-300  # in place of 0, as a divisor
FLAT_TILT = 1e-3  # a bounded cell tilted by less is nearly uniform, and the closed forms cancel
RIDGE = 1e-13  # a constant can be added to the solution of a Laplacian system: this picks one
RESIDUAL_REDUCTION = 1e-12  # of the squared residual, by conjugate gradients
BLAS_PAYS_FROM = 10**7  # multiplications; on a busy machine, its threads take long to start

Moments = Callable[[Floats], tuple[Floats, Floats]]  # from tilts to means and variances


class Fit(NamedTuple):
    tilt: Floats
    mean: Floats
    variance: Floats


class _Trial(NamedTuple):
    fit: Fit
    short: Floats  # what the rows' sums, and then the columns', fall short by
    error: float  # the greatest of those, relative to its sum


def quasi_independent(rows: Ints, cols: Ints, support: NDArray[np.bool_]) -> Floats:
    """Some table with these sums must be positive in all of the support."""

    def poisson(tilt: Floats) -> tuple[Floats, Floats]:
        mean = np.exp(tilt, where=support, out=np.zeros_like(tilt))
        return mean, mean

    a = rows.clip(1) / (support * cols).sum(1).clip(1)
    b = cols.clip(1) / (support.T * a).sum(1).clip(TINY)
    return _fit(rows, cols, np.add.outer(np.log(a), np.log(b)), poisson, EXPECTED_TOLERANCE).mean


def typical(rows: Ints, cols: Ints) -> Fit:
    """All the sums must be positive."""

    def geometric(tilt: Floats) -> tuple[Floats, Floats]:
        mean = np.where(tilt < 0, 1 / np.expm1(-tilt), np.nan)
        return mean, mean * (1 + mean)

    a = -np.log1p(len(cols) / rows)
    b = -np.log1p(len(rows) / cols)
    return _fit(rows, cols, np.add.outer(a, b) / 2, geometric, TYPICAL_TOLERANCE)


def typical_within(rows: Ints, cols: Ints, most: Ints) -> Fit:
    """No cell with a positive bound may be at 0 in every table, or at its bound in every table."""
    values = most + 1.0
    flat_variance = (values**2 - 1) / 12

    def truncated(tilt: Floats) -> tuple[Floats, Floats]:
        mean = 1 / np.expm1(-tilt) - values / np.expm1(-values * tilt)
        variance = (0.5 / np.sinh(tilt / 2)) ** 2 - (0.5 * values / np.sinh(values * tilt / 2)) ** 2
        is_flat = np.abs(values * tilt) < FLAT_TILT
        mean = np.where(is_flat, most / 2 + tilt * flat_variance, mean)
        return mean, np.where(is_flat, flat_variance, variance)

    return _fit(rows, cols, np.zeros(most.shape), truncated, BOUNDED_TOLERANCE)


@np.errstate(all="ignore")  # a step that overflows is halved like any other that goes too far
def _fit(rows: Ints, cols: Ints, tilt: Floats, moments: Moments, tolerance: float) -> Fit:
    sums = np.concatenate([rows, cols])

    def attempt(tilt: Floats) -> _Trial:
        fit = Fit(tilt, *moments(tilt))
        short = sums - np.concatenate([fit.mean.sum(1), fit.mean.sum(0)])
        return _Trial(fit, short, float(np.max(np.abs(short) / sums.clip(1))))

    best = attempt(tilt)
    for _ in range(MAX_ITERATIONS):
        if best.error <= tolerance:
            break
        trial = _damped_step(best, attempt)
        if trial is None or (best.error < ROUNDING and trial.error >= best.error):
            break
        best = trial
    return best.fit


def _damped_step(now: _Trial, attempt: Callable[[Floats], _Trial]) -> _Trial | None:
    """Newton's step, halved until it does good; None if it never does."""
    I = len(now.fit.tilt)
    a, b = _newton_step(now.fit.variance, now.short[:I], now.short[I:])
    for halvings in range(MAX_HALVINGS):
        trial = attempt(now.fit.tilt + np.add.outer(a, b) / 2**halvings)
        still_downhill = np.sum(trial.short * np.append(a, b)) >= 0
        if trial.error < now.error / 2 or still_downhill:
            return trial
    return None


def _newton_step(variance: Floats, short_rows: Floats, short_cols: Floats) -> tuple[Floats, Floats]:
    """Changes of a and b that mend the sums to first order. The longer of the two is eliminated."""
    if len(short_rows) > len(short_cols):
        return _newton_step(variance.T, short_cols, short_rows)[::-1]
    of_cols = variance.sum(0).clip(TINY)
    shares = variance / of_cols
    by_blas = shares.size * len(shares) > BLAS_PAYS_FROM
    links = np.einsum("ij,kj->ik", shares, variance, optimize=by_blas)
    np.fill_diagonal(links, 0)
    target = short_rows - (shares * short_cols).sum(1)
    # Rounding in a huge row can exceed the whole of a small one. So that row takes the blame for
    # it, and keeps its a: the tilt of a huge cell is tiny, and must not be a difference.
    huge = np.argmax(variance.sum(1))
    target[huge] = 0
    target[huge] = -target.sum()
    a = _solve_laplacian(links, target)
    a = a - a[huge]
    b = np.where(of_cols > TINY, short_cols / of_cols, 0) - (shares.T * a).sum(1)
    return a, b


def _solve_laplacian(links: Floats, target: Floats) -> Floats:
    """x with sum_k links[i, k] (x_i - x_k) = target_i, by preconditioned conjugate gradients."""
    degrees = links.sum(1) * (1 + RIDGE)
    scale = np.where(degrees > 0, 1 / degrees, 0)
    x = np.zeros_like(target)
    residual = target
    direction = scale * target
    size = np.sum(scale * residual**2)
    small_enough = RESIDUAL_REDUCTION * size
    for _ in range(2 * len(x)):
        image = degrees * direction - np.einsum("ik,k->i", links, direction)
        curvature = np.sum(direction * image)
        if size <= small_enough or curvature <= 0:
            break
        x = x + size / curvature * direction
        residual = residual - size / curvature * image
        previous = size
        size = np.sum(scale * residual**2)
        direction = scale * residual + size / previous * direction
    return x
