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
from samplers._estimates.tails import Tails, null_moments, tails
from samplers._inputs.checks import (
    MAX_N,
    BadType,
    BadValue,
    suggestion,
    whole_number,
    whole_numbers,
)
from samplers._inputs.resources import check_room, threads_for
from samplers._inputs.words import counted, wrapped
from samplers._jit.jit import Floats, Words
from samplers._jit.streams import Seed, draw_key
from samplers._partitions.partition import Partition, to_state
from samplers._partitions.restricted.sampler import Restricted
from samplers._partitions.statistics import STATISTICS, measure

SAMPLES = 9999  # so that the tails are multiples of 0.0001
COPIES_FOR_RANKING = 3  # of one statistic's draws, while they are compared

Abundances = Partition | Iterable[int] | Mapping[str, int]


@dataclass(frozen=True, repr=False)
class PartitionTest:
    """The result of `partition_test`."""

    name: str  # of the statistic
    statistic: float  # its observed value
    lower_tail: float  # the share of partitions with at most that value, ties included
    upper_tail: float  # and with at least that value
    testable: bool  # false if there is no other partition to compare with; both tails are then 1
    n: int
    length: int
    samples: int
    message: str
    draws: Floats = field(compare=False)  # the statistic of each draw
    null_mean: float = field(compare=False)  # of the draws
    null_sd: float = field(compare=False)
    effect_size: float = field(compare=False)  # (statistic - null_mean) / null_sd

    def __repr__(self) -> str:
        lines = [f"Partition test by {self.name}", wrapped(self.message)]
        if self.testable:
            lines.append(f"lower tail {self.lower_tail:.4g}, upper tail {self.upper_tail:.4g}")
        if math.isfinite(self.effect_size):
            null = f"null mean {self.null_mean:.4g}, standard deviation {self.null_sd:.4g}"
            lines.append(f"effect size {self.effect_size:+.2f} ({null})")
        return "\n".join(lines)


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
        that takes a `Partition` and returns a number. Skewness measures asymmetry, not evenness.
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
    `samples`, the statistic's `draws`, and a `message` in words. `null_mean` and `null_sd` are
    those of the draws, and `effect_size` is (statistic - null_mean) / null_sd, or nan if the draws
    do not vary. If no other partition has this sum and length, `testable` is false, both tails
    are 1, and those three are nan.

    Examples
    --------
    >>> test = samplers.partition_test([90, 4, 2, 1, 1, 1, 1, 0], statistic="evenness", rng=0)
    >>> test.n, test.length, test.lower_tail < 0.001
    (100, 7, True)
    """
    observed = as_partition(parts)
    wanted = find_statistic(statistic)
    samples = checked_samples(samples, columns=1)
    threads = threads_for(workers)
    (test,) = rank(observed, [wanted], samples, draw_key(rng), threads)
    return test


def rank(
    observed: Partition, statistics: Sequence[Observable], samples: int, key: Words, threads: int
) -> list[PartitionTest]:
    """A test by each statistic, all from the same draws."""
    values = values_of(observed, statistics).tolist()
    sampler = feasible_set(observed)
    draws = np.empty((0, len(statistics)))
    if sampler is not None:
        draws = record_chains(sampler, key, Schedule(1), samples, statistics, (), threads)[:, 0]
    return [
        _result(observed, statistic, value, np.ascontiguousarray(its_draws))
        for statistic, value, its_draws in zip(statistics, values, draws.T, strict=True)
    ]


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
    shape = getattr(parts, "shape", ())
    if len(shape) > 1:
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
    check_room(8 * samples * (columns + COPIES_FOR_RANKING), "samples")
    return samples


def feasible_set(observed: Partition) -> Restricted | None:
    """The sampler of the partitions with this one's sum and length; None if it is the only one."""
    if 1 < observed.length < observed.n - 1:
        return Restricted(observed.n, observed.length)
    return None


def values_of(partition: Partition, statistics: Sequence[Observable]) -> Floats:
    """By the code that measures the draws, so that equal partitions tie."""
    values = np.full(len(statistics), np.nan)
    if partition.n == 0:
        return values
    for k, statistic in enumerate(statistics):
        if statistic.function is None:
            wanted = np.array([[statistic.code, statistic.argument]])
            measure(to_state(partition, len(partition.sizes)), wanted, values[k:])
        else:  # with no test to make, it does not matter if the value is undefined
            undefined = () if feasible_set(partition) else (ArithmeticError, ValueError)
            with contextlib.suppress(*undefined):
                values[k] = statistic.evaluate(partition)
    return values


def why_no_test(n: int, length: int) -> str:
    if n == 0:
        return "there are no individuals"
    return f"{n:,} has only one partition into {counted(length, 'part')}"


def _result(
    observed: Partition, statistic: Observable, value: float, draws: Floats
) -> PartitionTest:
    found = tails(draws, value)
    null = null_moments(draws, value)
    return PartitionTest(
        name=statistic.name,
        statistic=value,
        lower_tail=found.lower,
        upper_tail=found.upper,
        testable=found.draws > 0,
        n=observed.n,
        length=observed.length,
        samples=found.draws,
        message=_message(observed, statistic.label, value, found),
        draws=draws,
        null_mean=null.mean,
        null_sd=null.sd,
        effect_size=null.effect_size,
    )


def _message(observed: Partition, label: str, value: float, found: Tails) -> str:
    if found.draws == 0:
        return f"There is no test: {why_no_test(observed.n, observed.length)}."
    if found.all_tied:
        return f"Every draw ties with this partition, so {label} tells nothing here."
    side = "small" if found.lower <= found.upper else "large"
    share = f"about {100 * min(found.lower, found.upper):.3g}%"
    if min(found.at_most, found.at_least) == 0:
        share = f"none of {found.draws:,} drawn"
    return (
        f"Of the partitions of {observed.n:,} into {observed.length:,} parts, {share} have a value "
        f"of {label} at least as {side} as this one's, {value:.6g}."
    )
