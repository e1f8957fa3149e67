"""The four samplers of all the partitions of n, and `random_partition`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, overload

from samplers._engine.draws import draw, warn_if_ignored
from samplers._engine.remembered import remembered
from samplers._engine.sampler import Observable, Sampler
from samplers._estimates.laws import Law
from samplers._inputs.checks import MAX_N, BadValue, one_of, whole_number, whole_numbers
from samplers._jit.jit import Floats, Ints
from samplers._jit.streams import Seed
from samplers._partitions.family import OfPartitions
from samplers._partitions.kernels import exact, lumped, unlumped
from samplers._partitions.kernels.transitions import MAX_MATRIX_N, transition_matrix
from samplers._partitions.laws import exact_laws, limit_laws
from samplers._partitions.observables import LARGEST, MULTIPLICITY, PARTS
from samplers._partitions.partition import Partition, all_partitions, from_state, to_state
from samplers._partitions.restricted.sampler import Restricted
from samplers._permutations import MAX_UNLUMPED
from samplers._registry import method_class

Start = Partition | str | Sequence[int] | Ints | Mapping[int, int]
RESTRICTIONS = ("length", "max_length", "max_part")

# The default steps. docs/mixing.md has the measurements behind them.
LEAST_STEPS = 30
REFLECTED_STEPS_PER_DIGIT = 3  # of n
LUMPED_STEPS_PER_UNIT = 15  # of n: a single part of prime size stays whole for about n steps


def _named_start(name: str, n: int) -> Partition:
    if one_of("start", name, ("ones", "single")) == "single" and n > 0:
        return Partition([n])
    return Partition({1: n})


def _start_partition(start: Any, n: int) -> Partition:
    if isinstance(start, str):
        return _named_start(start, n)
    if isinstance(start, Mapping):
        keys = [int(k) if isinstance(k, str) and k.isdecimal() else k for k in start]  # from YAML
        sizes = whole_numbers("start", keys, least=1)
        start = Partition(sizes, whole_numbers("start", start.values()))
    elif not isinstance(start, Partition):
        start = Partition(whole_numbers("start", start, least=1))
    if start.n != n:
        raise BadValue("start", f"is a partition of {start.n:,}, but n is {n:,}")
    return start


@dataclass
class PartitionSampler(OfPartitions):
    """Of all the partitions of n."""

    n: int
    start: Any = "ones"  # or "single", a list of parts, {size: count}, or a Partition

    max_n: ClassVar[int] = MAX_N
    cost_exponent = 0.5

    def __post_init__(self) -> None:
        self.n = whole_number("n", self.n, most=self.max_n)
        self.first = _start_partition(self.start, self.n)

    def starts(self) -> list[Any]:
        return [self.first]

    def workspace(self) -> Any:
        return lumped.workspace(self.n)

    def encode(self, value: Partition) -> Ints:
        return to_state(value)

    def exact_law(self, observable: Observable) -> Law | None:
        if observable.code == MULTIPLICITY:
            return exact_laws.multiplicity_law(self.n, observable.argument)
        if observable.code in (PARTS, LARGEST):
            return exact_laws.largest_part_law(self.n)
        return None

    def limit_law(self, observable: Observable) -> Law | None:
        if self.n == 0:
            return None
        if observable.code == MULTIPLICITY:
            return limit_laws.exponential_law(self.n, observable.argument)
        if observable.code in (PARTS, LARGEST):
            return limit_laws.gumbel_law(self.n)
        return None

    def limit_shape(self, sizes: Floats) -> Floats | None:
        return limit_laws.limit_shape(self.n, sizes) if self.n else None

    def exact_sampler(self) -> Sampler:
        return Exact(self.n)

    def states(self) -> list[Partition]:
        if self.n > MAX_MATRIX_N:
            raise BadValue("n", f"must be at most {MAX_MATRIX_N} for a list of all the partitions")
        return [Partition(parts) for parts in all_partitions(self.n)]


class Chain(PartitionSampler):
    """The chains whose step is the Burnside process's, after a transpose if `reflected`."""

    reflected: ClassVar[bool] = False

    def check_transitions(self) -> None:
        if self.n > MAX_MATRIX_N:
            raise BadValue("n", f"must be at most {MAX_MATRIX_N} for a whole transition matrix")

    def transition_matrix(self) -> Any:
        return transition_matrix(self.n, self.reflected)


class Reflected(Chain):
    """Transpose, then a lumped step. Mixes in about log n steps."""

    reflected = True
    stream_version = 2
    step = staticmethod(lumped.reflected_step)

    def default_steps(self) -> int:
        return LEAST_STEPS + math.ceil(REFLECTED_STEPS_PER_DIGIT * math.log10(self.n + 1))


class Lumped(Chain):
    """The Burnside process on the partitions themselves. Needs of order n steps to mix."""

    max_n_by_default: ClassVar[int] = 10**6
    stream_version = 2
    step = staticmethod(lumped.lumped_step)

    def default_steps(self) -> int:
        if self.n > self.max_n_by_default:
            raise BadValue(
                "steps",
                f"must be given for n above {self.max_n_by_default:,}: this chain needs of "
                "order n steps to mix. The exact and reflected samplers do not",
            )
        return LEAST_STEPS + LUMPED_STEPS_PER_UNIT * self.n


class Unlumped(Lumped):
    """The same chain on real permutations, at a cost of order n a step."""

    max_n = MAX_UNLUMPED
    max_n_by_default = 10**4
    cost_exponent = 1.0
    stream_version = 1
    step = staticmethod(unlumped.unlumped_step)
    observe = staticmethod(unlumped.observe)

    def workspace(self) -> Any:
        return unlumped.workspace(self.n)

    def decode(self, state: Ints) -> Partition:
        work = self.workspace()
        unlumped.cycle_type(state, work)
        return from_state(work.partition)

    def encode(self, value: Partition) -> Ints:
        return unlumped.permutation_of_type(value)


class Exact(PartitionSampler):
    """Independent uniform draws, by probabilistic divide and conquer."""

    independent = True
    overwrites_state = True
    stream_version = 2
    step = staticmethod(exact.exact_step)

    def workspace(self) -> Any:
        return exact.workspace(self.n)


@overload
def random_partition(
    n: int,
    size: None = ...,
    *,
    method: str = ...,
    steps: int | None = ...,
    start: Start | None = ...,
    length: int | None = ...,
    max_length: int | None = ...,
    max_part: int | None = ...,
    rng: Seed = ...,
    workers: int | None = ...,
) -> Partition: ...
@overload
def random_partition(
    n: int,
    size: int,
    *,
    method: str = ...,
    steps: int | None = ...,
    start: Start | None = ...,
    length: int | None = ...,
    max_length: int | None = ...,
    max_part: int | None = ...,
    rng: Seed = ...,
    workers: int | None = ...,
) -> list[Partition]: ...
def random_partition(
    n: int,
    size: int | None = None,
    *,
    method: str = "exact",
    steps: int | None = None,
    start: Start | None = None,
    length: int | None = None,
    max_length: int | None = None,
    max_part: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Partition | list[Partition]:
    """A uniform random partition of n, with or without restrictions on its parts.

    Parameters
    ----------
    n : int
        The sum of the parts: at most 1e12, and 1e7 for "unlumped".
    size : int, optional
        The number of independent draws.
    method : str
        "exact", or one of the Markov chains "reflected", "lumped" and "unlumped".
    steps : int, optional
        The steps that a chain takes; by default, enough from any start.
    start : optional
        Where a chain starts: a `Partition`, a list of parts or {size: count}; by default, n ones.
    length, max_length, max_part : int, optional
        Draw only among partitions with exactly so many parts, with at most so many, or with no
        larger part. Any one works for every n. If both the number of parts and their size are
        tightly bounded, one of the bounds must be at most 400. The chains take none of these.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads for large batches; by default, the allocated cores. It never changes a result.

    Returns
    -------
    A `Partition`, or a list of `size` of them.

    Examples
    --------
    >>> samplers.random_partition(10**6, rng=0).n
    1000000
    >>> samplers.random_partition(1000, length=50, rng=0).length
    50
    """
    sampler = remembered(_sampler_for, method, n, start, length, max_length, max_part)
    if steps is not None or start is not None:
        advice = 'method="reflected"'
        if (length, max_length, max_part) != (None, None, None):
            advice += " and no restriction"
        warn_if_ignored(sampler, advice, steps=steps, start=start)
    return draw(sampler, size, steps, rng, workers)


def _sampler_for(method: Any, n: Any, start: Any, *bounds: Any) -> Sampler:
    kind = method_class("partitions", method)
    given = [name for name, value in zip(RESTRICTIONS, bounds, strict=True) if value is not None]
    if given and not kind.independent:
        problem = f'cannot be used with method="{method}": that chain moves among all partitions'
        raise BadValue(given[0], f'{problem}. Use method="exact", the default')
    if given or kind is Restricted:
        return Restricted(n, *bounds)
    return kind(n, "ones" if start is None else start)
