"""The Burnside process on U_n(q) acting on itself, and the count of its conjugacy classes.

As for partitions, a step is one draw from the centralizer. Counting follows Diaconis and Zhong
(2025): build the group up one entry at a time, and estimate each ratio k(H) / k(G), which is
q E[1(x in H) |C_H(x)| / |C_G(x)|] under the stationary law on G.

That mean is the chance that both of a uniform commuting pair lie in H. Linear combinations of a
commuting pair (less the identity) commute too, so given that the pair is not in H, its two new
entries are uniform on the q^2 - 1 other values. Hence the mean is also that of a weight which is
1 if C_G(x) lies in H, and q^-2 if not. We use this one: it is never 0, and varies less.
"""

import functools
import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from samplers._engine.counting import allot, count
from samplers._engine.draws import draw
from samplers._engine.progress import duration
from samplers._engine.sampler import Observable, Sampler, Stage
from samplers._estimates.estimate import Estimate
from samplers._inputs.checks import BadValue, one_of, whole_number
from samplers._inputs.words import counted
from samplers._jit.jit import Floats, Ints, kernel, specialise
from samplers._jit.streams import Seed
from samplers._unitriangular import centralizer
from samplers._unitriangular.centralizer import System
from samplers._unitriangular.field import MAX_ORDER, finite_field

MAX_ROWS = 64
STEPS_PER_Q2 = 100  # a stage's rare weight has a chance of about 1 / q^2
LEAST_SAMPLES = 100  # fewer give no error bar
DEFAULT_ERROR = 0.007  # relative: three standard errors are then about 2%
AFFORDABLE_SECONDS = 30  # of processor time, for a count with the defaults
LONG_SECONDS = 300  # a count that takes longer warns first
HOPELESS_SECONDS = 86_400
BITWISE_OPERATIONS = 2e11  # steps times entries^2 in the affordable time, over F_2
TABLE_OPERATIONS = 2e10  # and over other fields
STEP_OVERHEAD = 100  # what any step costs, in the same units
DIMENSION = 1  # the code of an observable; 0 is the weight of a count
CENTRALIZER = Observable("centralizer_dimension", "dimension of the centralizer", DIMENSION)

eliminate: Any = None  # stands for one of the two eliminations in each copy of `_observe`


def _observe(x: Ints, system: System, wanted: Ints, out: Floats) -> None:
    d = len(system.is_pivot)
    q = len(system.field.inverse)
    for k in range(len(wanted)):
        if wanted[k, 0] == DIMENSION:
            out[k] = d - eliminate(x, system)
        else:  # the weight of the state before, which has the same law and is known already
            out[k] = 1 if x[d] else 1 / q**2


BITWISE = (
    centralizer.centralizer_step_bits,
    kernel(specialise(_observe, eliminate=centralizer.eliminate_bits)),
)
BY_TABLES = (
    centralizer.centralizer_step,
    kernel(specialise(_observe, eliminate=centralizer.eliminate)),
)


def growth_order(n: int) -> list[tuple[int, int]]:
    """The entries above the diagonal, in an order whose every beginning is a pattern group.

    First the upper right quarter, which is abelian and so adds no variance; then long before short.
    """

    def order(entry: tuple[int, int]) -> tuple[bool, int, int]:
        i, j = entry
        in_the_quarter = i < n // 2 <= j
        return not in_the_quarter, i - j, i

    return sorted(((i, j) for j in range(n) for i in range(j)), key=order)


@dataclass
class Unitriangular(Sampler):
    """The Burnside process on U_n(q); its conjugacy classes are uniform."""

    n: int
    q: int = 2
    start: str = "identity"  # or "regular", or "dispersed" for both in turn

    counted = "conjugacy classes"
    observables = (CENTRALIZER,)

    def __post_init__(self) -> None:
        self.n = whole_number("n", self.n, 1, MAX_ROWS)
        self.q = whole_number("q", self.q, 2, MAX_ORDER)
        one_of("start", self.start, ("identity", "regular", "dispersed"))
        self.field = finite_field(self.q)
        self.step, self.observe = BITWISE if self.q == 2 else BY_TABLES
        self.pattern = growth_order(self.n)

    @property
    def entries(self) -> list[tuple[int, int]]:
        """The pattern in the order of elimination: long entries first, but the newest last."""
        return sorted(self.pattern[:-1], key=lambda entry: entry[0] - entry[1]) + self.pattern[-1:]

    def starts(self) -> list[Any]:
        named = {
            "identity": np.eye(self.n, dtype=np.int64),
            "regular": np.tri(self.n, dtype=np.int64).T,
        }
        return list(named.values()) if self.start == "dispersed" else [named[self.start]]

    def workspace(self) -> System:
        return centralizer.linear_system(self.entries, self.field)

    def encode(self, value: Ints) -> Ints:
        return np.array([*(value[entry] for entry in self.entries), 0], np.int64)

    @property
    def array_shape(self) -> tuple[int, ...]:
        return self.n, self.n

    def decode_arrays(self, states: Ints) -> Ints:
        matrices = np.tile(np.eye(self.n, dtype=np.int64), (len(states), 1, 1))
        i, j = np.array(self.entries, int).reshape(-1, 2).T
        matrices[:, i, j] = states[:, :-1]
        return matrices

    def decode(self, state: Ints) -> Ints:
        return self.decode_arrays(state[None])[0]

    def checked(self, value: Any) -> Ints:
        matrix = super().checked(value)
        if not np.array_equal(np.tril(matrix), np.eye(self.n)):
            raise BadValue("state", "must be upper triangular, with ones on its diagonal")
        if matrix.min() < 0 or matrix.max() >= self.q:
            raise BadValue("state", f"must have entries from 0 to {self.q - 1}")
        return matrix

    def default_steps(self) -> int:
        return 2 * self.n * self.q * (self.q + 10)

    def distant_start(self) -> Sampler:
        return replace(self, start="regular" if self.start == "identity" else "identity")

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        if self.n == 1:  # the one stage has the weight q^-2 for certain, and the factor 1
            return [Stage(self._pattern_group(0, scale=self.q**2))]
        groups = (self._pattern_group(k + 1, scale=self.q) for k in range(len(self.pattern)))
        return [Stage(group, power=-1, min_samples=STEPS_PER_Q2 * self.q**2) for group in groups]

    def _pattern_group(self, entries: int, scale: int) -> Sampler:
        group = replace(self, start="dispersed")
        group.pattern = self.pattern[:entries]
        group.log_scale = math.log(scale)
        return group


def random_unitriangular(
    n: int,
    q: int,
    size: int | None = None,
    *,
    steps: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Ints:
    """An upper triangular matrix with ones on its diagonal, whose conjugacy class is uniform.

    Parameters
    ----------
    n, q : int
        The matrix is n x n, over the field of q elements. n is at most 64, and q at most 256.
    size : int, optional
        The number of independent draws.
    steps : int, optional
        The steps that the chain takes from the identity; by default, enough.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads for large batches; by default, the allocated cores. It never changes a result.

    Returns
    -------
    An array of shape (n, n), or (size, n, n). For q = p^k, an entry's digits in base p are its
    coefficients as a polynomial.

    Examples
    --------
    >>> samplers.random_unitriangular(4, 2, rng=0).diagonal()
    array([1, 1, 1, 1])
    """
    return draw(Unitriangular(n, q), size, steps, rng, workers)


def count_conjugacy_classes(
    n: int, q: int, *, samples: int | None = None, rng: Seed = None, workers: int | None = None
) -> Estimate:
    """Estimate the number of conjugacy classes of U_n(q), the upper unitriangular matrices.

    Parameters
    ----------
    n, q : int
        As in `random_unitriangular`. A count that would take days is refused, unless you give
        `samples`.
    samples : int, optional
        The steps for each of the n (n - 1) / 2 stages; it takes 100 q^2 to converge. By default a
        pilot run sets them for an error of 0.7%, or for what a few minutes allow when n is large.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads; by default, the allocated cores. It never changes a result.

    Returns
    -------
    The same kind of object as `count_tables` returns.

    Examples
    --------
    >>> round(samplers.count_conjugacy_classes(3, 2, rng=0).value)
    5
    """
    sampler = Unitriangular(n, q)
    generator = np.random.default_rng(rng)
    if samples is not None:
        samples = whole_number("samples", samples, LEAST_SAMPLES)
    affordable = _affordable_steps(sampler)
    _check_cost(sampler, samples, affordable)
    stages = sampler.counting_stages
    if samples is None:
        steps = allot(stages, DEFAULT_ERROR, affordable, generator, workers)
    else:
        steps = [samples] * len(stages)
    return count(stages, steps, generator, workers)


def _affordable_steps(sampler: Unitriangular) -> int:
    """How many steps take `AFFORDABLE_SECONDS`. An elimination costs about entries^2."""
    operations = BITWISE_OPERATIONS if sampler.q == 2 else TABLE_OPERATIONS
    return int(operations / (len(sampler.pattern) ** 2 + STEP_OVERHEAD))


def _check_cost(sampler: Unitriangular, samples: int | None, affordable: int) -> None:
    """Refuse a hopeless count unless the user has set its size, and warn of a long one."""
    stages = len(sampler.pattern)
    least = STEPS_PER_Q2 * sampler.q**2
    seconds = stages * (samples or 2 * least) / affordable * AFFORDABLE_SECONDS
    cost = f"would take roughly {duration(seconds)} of processor time"
    if samples is None and seconds > HOPELESS_SECONDS:
        work = f"{counted(stages, 'stage')} of {least:,} steps {cost}"
        problem = f"= {sampler.n} is out of reach for q = {sampler.q}: {work}"
        raise BadValue("n", f"{problem}. Lower n or q, or run a counts experiment on a cluster")
    if seconds > LONG_SECONDS:
        warnings.warn(f"this count {cost}", RuntimeWarning, stacklevel=3)
