"""The partition test: where a partition ranks among all with its sum and its number of parts.

Ecologists call those partitions the feasible set of a community of N individuals in S species.
Under the hypothesis that the observed one is uniform, it is exchangeable with the draws. So a
tail that counts it among them is a valid p-value for any number of draws, and is never 0.
"""

import contextlib
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from samplers._engine.sampler import Observable
from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule
from samplers._estimates.ties import compare
from samplers._inputs.checks import (
    MAX_N,
    BadType,
    BadValue,
    suggestion,
    whole_number,
    whole_numbers,
)
from samplers._inputs.resources import check_room, threads_for
from samplers._jit.jit import Floats
from samplers._jit.streams import Seed, draw_key
from samplers._partitions.partition import Partition, to_state
from samplers._partitions.restricted.sampler import Restricted
from samplers._partitions.statistics import STATISTICS, measure

SAMPLES = 9999

Abundances = Partition | Iterable[int] | Mapping[str, int]


@dataclass(frozen=True)
class PartitionTest:
    name: str  # of the statistic
    statistic: float  # its observed value
    lower_tail: float  # the share of partitions with at most that value, ties included
    upper_tail: float  # and with at least that value
    testable: bool  # false if there is no other partition to compare with; both tails are then 1
    n: int
    length: int
    samples: int
    message: str
    draws: Floats = field(repr=False, compare=False)  # the statistic of each draw


def partition_test(
    parts: Abundances,
    *,
    statistic: str | Callable[[Partition], float] = "skewness",
    samples: int = SAMPLES,
    rng: Seed = None,
    workers: int | None = None,
) -> PartitionTest:
    """Rank a partition among all those with the same sum and the same number of parts.

    Parameters
    ----------
    parts : list, array, Series, {name: abundance} or Partition
        The abundance of each species, in any order. A zero is a species that is absent.
    statistic : str or function
        "skewness", "evenness" (Simpson's), "shannon", "share_of_ones" or "largest"; or a function
        that takes a `Partition` and returns a number.
    samples : int
        The number of exactly uniform draws. The smallest possible tail is 1 / (samples + 1).
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads for the built-in statistics; by default, the allocated cores.

    Returns
    -------
    An object with the observed `statistic` and its `name`; `lower_tail` and `upper_tail`, the
    shares of partitions with at most and at least that value, both with ties; `n`, `length`,
    `samples`, the statistic's `draws`, and a `message` in words. If no other partition has this
    sum and length, `testable` is false and both tails are 1.

    Examples
    --------
    >>> test = samplers.partition_test([90, 4, 2, 1, 1, 1, 1, 0], statistic="evenness", rng=0)
    >>> test.n, test.length, test.lower_tail < 0.001
    (100, 7, True)
    """
    observed, wanted = as_partition(parts), [find_statistic(statistic)]
    samples, threads, key = checked_samples(samples, 1), threads_for(workers), draw_key(rng)
    value, draws = float(values_of(observed, wanted)[0]), np.empty(0)
    if sampler := feasible_set(observed):
        draws = record_chains(sampler, key, Schedule(1), samples, wanted, (), threads).ravel()
    return _result(observed, wanted[0], value, draws)


def as_partition(parts: Any) -> Partition:
    if isinstance(parts, Partition):
        return parts
    if isinstance(parts, Mapping):
        if any(isinstance(key, numbers.Number) for key in parts):
            raise BadType(
                "parts",
                "has numbers for keys, which could be species or sizes. Give list(parts.values()) "
                "for {species: abundance}, or Partition(parts) for {size: count}",
            )
        parts = list(parts.values())
    if len(shape := getattr(parts, "shape", ())) > 1:
        if math.prod(shape) != max(shape):
            problem = f"must be one community, not a table of shape {shape}. Test each row in turn"
            raise BadValue("parts", problem)
        parts = np.ravel(parts.toarray() if hasattr(parts, "toarray") else parts)
    present = [count for count in whole_numbers("parts", parts) if count]
    if sum(present) > MAX_N:
        raise BadValue("parts", f"must add up to at most {MAX_N:,}")
    return Partition(present)


def find_statistic(statistic: Any) -> Observable:
    if callable(statistic):
        return Observable.of(statistic)
    if not isinstance(statistic, str) or statistic not in STATISTICS:
        raise BadValue(
            "statistic", f"{statistic!r} is unknown; {suggestion(statistic, STATISTICS)}"
        )
    return STATISTICS[statistic]


def checked_samples(samples: Any, columns: int) -> int:
    samples = whole_number("samples", samples, least=1)
    check_room(8 * samples * (columns + 3), "samples")
    return samples


def feasible_set(observed: Partition) -> Restricted | None:
    """The sampler of the partitions with this one's sum and length; None if it is the only one."""
    n, length = observed.n, observed.length
    return Restricted(n, length) if 1 < length < n - 1 else None


def values_of(partition: Partition, statistics: Sequence[Observable]) -> Floats:
    """By the code that measures the draws, so that equal partitions tie."""
    values = np.full(len(statistics), np.nan)
    for k, statistic in enumerate(statistics if partition.n else ()):
        if statistic.function is None:
            wanted = np.array([[statistic.code, statistic.argument]])
            measure(to_state(partition, len(partition.sizes)), wanted, values[k:])
        else:  # with no test to make, it does not matter if the value is undefined
            undefined = () if feasible_set(partition) else (ArithmeticError, ValueError)
            with contextlib.suppress(*undefined):
                values[k] = statistic.evaluate(partition)
    return values


def tails(value: float, draws: Floats) -> tuple[float, float]:
    """The lower and the upper. Each counts the ties, and the observed value itself."""
    at_most, tied = (int(marks.sum()) for marks in compare(draws, value))
    at_least = len(draws) - at_most + tied
    return (1 + at_most) / (1 + len(draws)), (1 + at_least) / (1 + len(draws))


def why_no_test(n: int, length: int) -> str:
    if n == 0:
        return "there are no individuals"
    return f"{n:,} has only one partition into {length:,} part{'s' * (length != 1)}"


def _result(
    observed: Partition, statistic: Observable, value: float, draws: Floats
) -> PartitionTest:
    n, length, (lower, upper) = observed.n, observed.length, tails(value, draws)
    if not len(draws):
        message = f"There is no test: {why_no_test(n, length)}."
    elif lower == upper == 1:
        message = f"Every draw ties with this partition, so {statistic.label} tells nothing here."
    else:
        side, tail = ("small", lower) if lower <= upper else ("large", upper)
        share = f"about {100 * tail:.3g}%"
        if tail == 1 / (1 + len(draws)):
            share = f"none of {len(draws):,} drawn"
        message = (
            f"Of the partitions of {n:,} into {length:,} parts, {share} have a value of "
            f"{statistic.label} at least as {side} as this one's, {value:.6g}."
        )
    return PartitionTest(
        statistic.name, value, lower, upper, len(draws) > 0, n, length, len(draws), message, draws
    )
