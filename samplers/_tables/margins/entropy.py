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

from samplers._jit.jit import Floats, Ints
from samplers._tables.margins.flows import Mask

MAX_ITERATIONS = 200
Moments = Callable[[Floats], tuple[Floats, Floats]]  # from tilts to means and variances


class Fit(NamedTuple):
    tilt: Floats
    mean: Floats
    variance: Floats


def quasi_independent(rows: Ints, cols: Ints, support: Mask) -> Floats:
    """Some table with these sums must be positive in all of the support."""

    def poisson(tilt: Floats) -> tuple[Floats, Floats]:
        mean = np.exp(tilt, where=support, out=np.zeros_like(tilt))
        return mean, mean

    a = rows.clip(1) / (support * cols).sum(1).clip(1)
    b = cols.clip(1) / (support.T * a).sum(1).clip(1e-300)
    return _fit(rows, cols, np.add.outer(np.log(a), np.log(b)), poisson, 1e-15).mean


def typical(rows: Ints, cols: Ints) -> Fit:
    """All the sums must be positive."""

    def geometric(tilt: Floats) -> tuple[Floats, Floats]:
        mean = np.where(tilt < 0, 1 / np.expm1(-tilt), np.nan)
        return mean, mean * (1 + mean)

    a, b = -np.log1p(len(cols) / rows), -np.log1p(len(rows) / cols)
    return _fit(rows, cols, np.add.outer(a, b) / 2, geometric, 1e-4)


def typical_within(rows: Ints, cols: Ints, most: Ints) -> Fit:
    """No cell with a positive bound may be at 0 in every table, or at its bound in every table."""
    values = most + 1.0

    def truncated(tilt: Floats) -> tuple[Floats, Floats]:
        mean = 1 / np.expm1(-tilt) - values / np.expm1(-values * tilt)
        variance = (0.5 / np.sinh(tilt / 2)) ** 2 - (0.5 * values / np.sinh(values * tilt / 2)) ** 2
        is_flat, flat_variance = np.abs(values * tilt) < 1e-3, (values**2 - 1) / 12
        mean = np.where(is_flat, most / 2 + tilt * flat_variance, mean)
        return mean, np.where(is_flat, flat_variance, variance)

    return _fit(rows, cols, np.zeros(most.shape), truncated, 1e-6)


@np.errstate(all="ignore")  # a step that overflows is halved like any other that goes too far
def _fit(rows: Ints, cols: Ints, tilt: Floats, moments: Moments, tolerance: float) -> Fit:
    sums = np.concatenate([rows, cols])

    def attempt(tilt: Floats) -> tuple[Fit, Floats, float]:
        fit = Fit(tilt, *moments(tilt))
        short = sums - np.concatenate([fit.mean.sum(1), fit.mean.sum(0)])
        return fit, short, float(np.max(np.abs(short) / sums.clip(1)))

    fit, short, error = attempt(tilt)
    for _ in range(MAX_ITERATIONS):
        if error <= tolerance:
            break
        a, b = _newton_step(fit.variance, short[: len(rows)], short[len(rows) :])
        for halvings in range(50):
            trial = attempt(fit.tilt + np.add.outer(a, b) / 2**halvings)
            if trial[2] < error / 2 or np.sum(trial[1] * np.append(a, b)) >= 0:  # still downhill
                break
        else:
            break
        if error < 1e-12 and trial[2] >= error:  # only rounding is left
            break
        fit, short, error = trial
    return fit


def _newton_step(variance: Floats, short_rows: Floats, short_cols: Floats) -> tuple[Floats, Floats]:
    """Changes of a and b that mend the sums to first order. The longer of the two is eliminated."""
    if len(short_rows) > len(short_cols):
        return _newton_step(variance.T, short_cols, short_rows)[::-1]
    of_cols = variance.sum(0).clip(1e-300)
    shares = variance / of_cols
    # On a busy machine, BLAS's threads can take a hundred times longer than the work itself.
    links = np.einsum("ij,kj->ik", shares, variance, optimize=shares.size * len(shares) > 10**7)
    np.fill_diagonal(links, 0)
    a = _solve_laplacian(links, short_rows - (shares * short_cols).sum(1))
    return a, np.where(of_cols > 1e-300, short_cols / of_cols, 0) - (shares.T * a).sum(1)


def _solve_laplacian(links: Floats, target: Floats) -> Floats:
    """x with sum_k links[i, k] (x_i - x_k) = target_i, by preconditioned conjugate gradients."""
    degrees = links.sum(1) * (1 + 1e-13)  # a constant can be added to x: the ridge picks one
    scale = np.where(degrees > 0, 1 / degrees, 0)
    x, residual, direction = np.zeros_like(target), target, scale * target
    first = size = np.sum(scale * residual**2)
    for _ in range(2 * len(x)):
        image = degrees * direction - np.einsum("ik,k->i", links, direction)
        curvature = np.sum(direction * image)
        if size <= 1e-12 * first or curvature <= 0:
            break
        x, residual = x + size / curvature * direction, residual - size / curvature * image
        size, previous = np.sum(scale * residual**2), size
        direction = scale * residual + size / previous * direction
    return x
