"""Tables from the Fisher-Yates law: the law of a table under independence, given its margins.

It is not the uniform law. Each row takes its sum, without replacement, from an urn that holds what
the columns have left, so every cell is a hypergeometric draw.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from samplers._engine.draws import draw
from samplers._engine.sampler import Sampler
from samplers._inputs.tables import as_margin
from samplers._jit.arrays import copy
from samplers._jit.jit import Ints, Words, kernel
from samplers._jit.streams import Seed, below, uniform
from samplers._tables.chains.base import TableSampler
from samplers._tables.margins.sums import Lines

FEW_BALLS = 32  # up to this many, drawing them one by one is quicker


class Work(NamedTuple):
    rows: Lines
    cols: Lines
    left: Ints
    n: int


@kernel
def _log_factorial_ratio(a: int, b: int) -> float:
    """log(a! / b!). Stirling's series keeps the digits that two huge logarithms would lose."""
    if min(a, b) < 100:
        return math.lgamma(a + 1.0) - math.lgamma(b + 1.0)
    series = (1 / a - 1 / b) / 12 - ((1 / a) ** 3 - (1 / b) ** 3) / 360
    return (b + 0.5) * math.log1p((a - b) / b) + (a - b) * (math.log(a) - 1) + series


@kernel
def _ratio_of_uniforms(rng: Words, good: int, sample: int, total: int) -> int:
    """Stadlober's (1989) rejection method, for `good` and `sample` of at most half the total."""
    share, rest = good / total, total - good - sample
    variance = sample * share * (1 - share) * (total - sample) / (total - 1)
    width = 2 * math.sqrt(2 / math.e * (variance + 0.5)) + 3 - 2 * math.sqrt(3 / math.e)
    mode = int((sample + 1.0) * (good + 1.0) / (total + 2.0))
    while True:
        u = uniform(rng)
        x = sample * share + 0.5 + width * (uniform(rng) - 0.5) / u
        if 0 <= x < min(good, sample) + 1:
            k = int(x)
            log_chance = _log_factorial_ratio(mode, k) + _log_factorial_ratio(rest + mode, rest + k)
            log_chance += _log_factorial_ratio(good - mode, good - k)
            log_chance += _log_factorial_ratio(sample - mode, sample - k)
            if 2 * math.log(u) <= log_chance:
                return k


@kernel
def hypergeometric(rng: Words, good: int, sample: int, total: int) -> int:
    """How many of the good balls are in a sample from an urn of `total` balls."""
    rarer, fewer = min(good, total - good), min(sample, total - sample)
    if min(rarer, fewer) > FEW_BALLS:
        common = _ratio_of_uniforms(rng, rarer, fewer, total)
    else:
        common = 0
        for drawn in range(min(rarer, fewer)):
            common += below(rng, total - drawn) < max(rarer, fewer) - common
    if rarer < good:
        common = fewer - common
    return good - common if fewer < sample else common


@kernel
def fisher_yates_step(rng: Words, table: Ints, work: Work) -> None:
    rows, cols, left, in_urn = work
    copy(cols.sums, left)
    for i in range(len(rows.sums)):
        wanted, total = rows.sums[i], in_urn
        for j in range(len(left)):
            entry = hypergeometric(rng, left[j], wanted, total) if wanted else 0
            table[rows.offsets[i] + cols.offsets[j]] = entry
            wanted, total = wanted - entry, total - left[j]
            left[j] -= entry
        in_urn -= rows.sums[i]


class FisherYates(TableSampler):
    """NOT uniform: independent draws from the law of a table under independence."""

    independent = True
    uniform = False
    step = staticmethod(fisher_yates_step)

    def workspace(self) -> Any:
        rows, cols = self.margins.row_lines, self.margins.col_lines
        return Work(rows, cols, cols.sums.copy(), self.n)

    def exact_sampler(self) -> Sampler:
        return self


def fisher_yates_table(
    rows: ArrayLike,
    cols: ArrayLike,
    size: int | None = None,
    *,
    rng: Seed = None,
    workers: int | None = None,
) -> Ints:
    """A random table under independence, given its margins, as in Fisher's exact test.

    Such tables lie close to r_i c_j / n. For a uniform table, see `random_table`.

    Parameters
    ----------
    rows, cols : lists of whole numbers
        The I row sums and the J column sums.
    size : int, optional
        The number of independent draws.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads for large batches; by default, the allocated cores. It never changes a result.

    Returns
    -------
    An array of shape (I, J), or (size, I, J).

    Examples
    --------
    >>> samplers.fisher_yates_table([5, 3], [2, 2, 4], rng=0).sum(axis=1)
    array([5, 3])
    """
    sampler = FisherYates(rows=as_margin("rows", rows), cols=as_margin("cols", cols))
    return draw(sampler, size, None, rng, workers)
