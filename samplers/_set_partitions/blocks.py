"""The number of blocks of a set partition: its exact law, and how the Burnside process moves it.

Here n is the size of the set, and k the most blocks allowed. Throw n balls into m urns, and call
the balls of one urn a block: all partitions with the same number of blocks are equally likely. So
once the chain has taken a step, the number of blocks says all that there is to say of its law.
"""

import math

import numpy as np

from samplers._jit.jit import Floats

TERMS = 30  # 1 / 30! is far below rounding error
NEGLIGIBLE = 1e-18  # a chance that is left out, to keep the matrix sparse
ALTERNATING = np.array([(-1) ** i / math.factorial(i) for i in range(TERMS)])


def _log_factorials(k: int) -> Floats:
    from scipy.special import gammaln

    return gammaln(np.arange(1, k + 2))


def _deranged(k: int) -> Floats:
    """For r = 0, ..., k, the share of the permutations of r things that fix none."""
    return np.cumsum(ALTERNATING)[np.minimum(np.arange(k + 1), TERMS - 1)]


def _dobinski_terms(n: int, k: int) -> Floats:
    """In proportion to m^n / m!, for m = 0, ..., k."""
    logs = n * np.log(np.arange(1, k + 1)) - _log_factorials(k)[1:]
    return np.concatenate([[0.0], np.exp(logs - logs.max())])


def law_of_urns(n: int, k: int) -> Floats:
    """The law of the number m of urns that makes the partition uniform (after Stam 1983).

    By Burnside's lemma, weigh each permutation of k letters by the m^n words that it fixes.
    """
    weights = _dobinski_terms(n, k) * _deranged(k)[::-1]
    return weights / weights.sum()


def law_of_blocks(n: int, k: int) -> Floats:
    """In proportion to the Stirling numbers S(n, 0), ..., S(n, k), by inclusion and exclusion."""
    weights = np.convolve(_dobinski_terms(n, k), ALTERNATING)[: k + 1].clip(0)
    return weights / weights.sum()


def log_stirling(n: int, k: int) -> Floats:
    """log S(n, 1), ..., log S(n, k), with a small relative error even in the tails. Costs n k."""
    logs = np.full(k, -np.inf)
    log_b = np.log(np.arange(1, k + 1))
    logs[0] = 0
    for _ in range(n - 1):
        logs[1:] = np.logaddexp(logs[1:] + log_b[1:], logs[:-1])
    return logs


def block_kernel(n: int, k: int) -> Floats:
    """The chain's transition matrix between partitions into 1, ..., k blocks."""
    log_factorial = _log_factorials(k)
    m = np.arange(1, k + 1)
    rise = np.abs(m - m[:, None])
    # From j blocks to m urns: the permutation fixes m - j of the k - j unused letters.
    to_urns = np.triu(np.exp(-log_factorial[rise]) * _deranged(k)[k - m])
    # From m urns to b blocks: S(n, b) m! / (m - b)! of the m^n ways to throw the balls.
    logs = log_stirling(n, k) + (log_factorial[m] - n * np.log(m))[:, None] - log_factorial[rise]
    return to_urns @ np.tril(np.exp(logs.clip(max=0)))


def distances_from_one_block(n: int, k: int, last: int) -> Floats:
    """The total variation distance from the uniform law, after 0, 1, ..., `last` steps."""
    from scipy import sparse

    kernel = block_kernel(n, k)
    backwards = sparse.csr_array(np.where(kernel > NEGLIGIBLE, kernel, 0).T)
    law = np.eye(1, k)[0]
    target = law_of_blocks(n, k)[1:]
    found = np.empty(last + 1)
    for t in range(last + 1):
        found[t] = np.abs(law - target).sum() / 2
        law = backwards @ law
    return found
