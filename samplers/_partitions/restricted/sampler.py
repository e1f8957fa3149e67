"""The sampler of partitions with a restricted number of parts, or a restricted largest part."""

import functools
from collections import Counter
from dataclasses import dataclass
from typing import Any

from samplers._engine.sampler import Observable, Sampler
from samplers._estimates.laws import Law
from samplers._inputs.checks import MAX_N, whole_number
from samplers._jit.jit import Ints
from samplers._partitions import statistics
from samplers._partitions.family import OfPartitions
from samplers._partitions.observables import LARGEST, PARTS
from samplers._partitions.partition import Partition, to_state
from samplers._partitions.restricted import counts, in_box
from samplers._partitions.restricted.box import Box, bound, box_for


@dataclass
class Restricted(OfPartitions):
    """Independent uniform draws with a given number of parts, or bounds on number and size."""

    n: int
    length: int | None = None
    max_length: int | None = None
    max_part: int | None = None

    independent = True
    step = staticmethod(in_box.step)
    observe = staticmethod(statistics.observe)

    def __post_init__(self) -> None:
        self.n, self.length = whole_number("n", self.n, most=MAX_N), bound("length", self.length)
        self.max_length = bound("max_length", self.max_length)
        self.max_part = bound("max_part", self.max_part)
        self.box = box_for(self.n, self.length, self.max_length, self.max_part)
        self.method = in_box.method_for(self.box)
        self.long_steps = self.method == in_box.TWO_BOUNDS and self.box.simplest().columns > 100

    def starts(self) -> list[Any]:
        """The partition with the most parts, as nearly equal as can be."""
        length = self.length or self.box.rows
        size, larger = divmod(self.n, length or 1)
        runs = Counter({size: length - larger, size + 1: larger})
        return [Partition(+runs)]

    @functools.cached_property
    def plan(self) -> in_box.Plan:
        return in_box.plan(self.box, self.length or 0, self.method)

    def workspace(self) -> Any:
        return in_box.workspace(self.plan)

    def encode(self, value: Partition) -> Ints:
        return to_state(value, max(in_box.room(self.plan), len(value.sizes)))

    def exact_law(self, observable: Observable) -> Law | None:
        if observable.code == LARGEST:
            return counts.law_of_width(self.box, 1 if self.length else 0)
        if observable.code == PARTS and self.length:
            return counts.law_of_width(Box(0, 0, 0), self.length)  # it is certain
        return counts.law_of_width(self.box.transposed(), 0) if observable.code == PARTS else None

    def exact_sampler(self) -> Sampler:
        return self
