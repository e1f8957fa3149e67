"""What is known exactly of the Bose-Einstein chains: their laws, and their transition matrices.

Counts (c_0, ..., c_k-1) are kept here as their tails: c_k-1, c_k-1 + c_k-2, ..., the sum of all
but c_0. Pooling two sets of balls adds their tails. Tails are listed in the order of the
combinatorial number system, so those of fewer balls come first, whatever the total.
"""

import functools
import itertools
import math

import numpy as np

from samplers._estimates.laws import Law, on_integers, tabulated
from samplers._jit.jit import Floats, Ints
from samplers._sticks import twisted_log_weights


def number_of_states(n: int, colors: int) -> int:
    return math.comb(n + colors - 1, colors - 1)


def _rank_terms(n: int, colors: int) -> Ints:
    """A state's place in the list is the sum over j of terms[j, its tail j]."""
    terms = [np.arange(n + 1)]
    for _ in range(colors - 2):
        terms.append(np.cumsum(terms[-1]))
    return np.array(terms)


def _all_tails(n: int, colors: int) -> Ints:
    tails = np.array(list(itertools.combinations_with_replacement(range(n + 1), colors - 1)))
    return tails[np.lexsort(tails.T)]


def _counts(tails: Ints, total: int) -> Ints:
    return np.diff(tails, prepend=0, append=total)[:, ::-1]


def all_counts(n: int, colors: int) -> Ints:
    """A row for each state. With two colours, row j has j balls of colour 1."""
    return np.ascontiguousarray(_counts(_all_tails(n, colors), n))


def dirichlet_multinomial(counts: Ints, alpha: float) -> Floats:
    """The chances of all the counts of one total, given a row each, in Polya's urn."""
    logs = twisted_log_weights(int(counts[0].sum()), alpha)[counts].sum(axis=1)
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def transition_matrix(n: int, colors: int, theta: float = 1.0) -> Floats:
    """In the order of `all_counts`.

    Ewens's cycles, each in a uniform colour, are Polya's urn with theta / colors for each colour.
    So a row is a convolution of such laws, one for the balls of each colour.
    """
    tails = _all_tails(n, colors)
    terms = _rank_terms(n, colors)

    @functools.cache
    def recoloured(balls: int) -> Floats:
        counts = _counts(tails[: number_of_states(balls, colors)], balls)
        return dirichlet_multinomial(counts, theta / colors)

    def pooled(first: Floats, second: Floats, balls: int) -> Floats:
        if colors == 2:  # the place is the count itself
            return np.convolve(first, second)
        places = sum(
            term[np.add.outer(tail[: len(first)], tail[: len(second)])]
            for term, tail in zip(terms, tails.T, strict=True)
        )
        chances = np.outer(first, second)
        size = number_of_states(balls, colors)
        return np.bincount(np.ravel(places), chances.ravel(), size).astype(float)

    @functools.cache
    def step_from(sticks: tuple[int, ...]) -> Floats:
        if not sticks:
            return np.ones(1)
        return pooled(step_from(sticks[:-1]), recoloured(sticks[-1]), sum(sticks))

    rows = (tuple(np.sort(counts[counts > 0]).tolist()) for counts in _counts(tails, n))
    return np.array([step_from(sticks) for sticks in rows])


def _moments(n: int, colors: int, theta: float) -> tuple[float, float]:
    """The mean and the standard deviation of one colour's count, which is beta-binomial."""
    variance = n * (colors - 1) * (n + colors * theta) / (colors**2 * (colors * theta + 1))
    return n / colors, math.sqrt(variance)


def uniform_law(n: int, colors: int) -> Law:
    """Of one colour's count, when all counts are equally likely."""
    cdf = functools.partial(_uniform_cdf, n, colors)
    mass = functools.partial(_uniform_mass, n, colors)
    return on_integers(cdf, *_moments(n, colors, 1), 0, n, mass)


def _log_at_least(n: int, colors: int, balls: Floats) -> Floats:
    """Set these balls aside, and count the ways to colour the rest."""
    logs = np.zeros(np.shape(balls))
    with np.errstate(divide="ignore"):
        for i in range(1, colors):
            share = balls / (n + i)
            logs += np.where(share < 0.5, np.log1p(-share), np.log((n + i - balls) / (n + i)))
    return logs


def _uniform_cdf(n: int, colors: int, x: Floats) -> Floats:
    return 0.0 - np.expm1(_log_at_least(n, colors, np.floor(np.clip(x, -1, n)) + 1))


def _uniform_mass(n: int, colors: int, balls: Floats) -> Floats:
    return np.exp(_log_at_least(n, colors, balls)) * (colors - 1) / (n - balls + colors - 1)


def twisted_law(n: int, colors: int, theta: float) -> Law:
    """Of one colour's count, as a table of n + 1 chances."""
    logs = twisted_log_weights(n, theta) + twisted_log_weights(n, (colors - 1) * theta)[::-1]
    weights = np.exp(logs - logs.max())
    return tabulated(weights / weights.sum())


def beta_law(n: int, colors: int, theta: float) -> Law:
    """The limit of `twisted_law` as n grows: n times a beta variable."""
    from scipy.stats import beta

    law = beta(theta, (colors - 1) * theta, scale=n)
    return Law("beta", law.cdf, law.mean(), law.std(), law.pdf, law.ppf)
