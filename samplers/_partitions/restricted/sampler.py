"""The sampler of partitions with a restricted number of parts, or a restricted largest part."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from samplers._engine.sampler import Observable, Sampler
from samplers._estimates.laws import Law, tabulated
from samplers._inputs.checks import MAX_N, BadValue, whole_number
from samplers._inputs.words import counted
from samplers._jit.jit import Ints
from samplers._partitions import statistics
from samplers._partitions.family import OfPartitions
from samplers._partitions.observables import LARGEST, PARTS
from samplers._partitions.partition import Partition, capacity, to_state
from samplers._partitions.restricted import in_box
from samplers._partitions.restricted.box import bound, box_for, diagrams
from samplers._partitions.restricted.counts import law_of_width

QUICK_SHORT_SIDE = 100  # with two bounds, a draw in a wider box may take seconds
MAX_STATES = 10**4  # that are listed: about as many as there are partitions of 32
MOST_SIZES_TO_LIST = 30  # this spares a long and deep search before a refusal


@dataclass
class Restricted(OfPartitions):
    """Independent uniform draws with a given number of parts, or bounds on number and size."""

    n: int
    length: int | None = None
    max_length: int | None = None
    max_part: int | None = None

    independent = True
    overwrites_state = True
    stream_version = 2
    step = staticmethod(in_box.step)
    observe = staticmethod(statistics.observe)

    def __post_init__(self) -> None:
        self.n = whole_number("n", self.n, most=MAX_N)
        self.length = bound("length", self.length)
        self.max_length = bound("max_length", self.max_length)
        self.max_part = bound("max_part", self.max_part)
        self.box = box_for(self.n, self.length, self.max_length, self.max_part)
        self.method = in_box.method_for(self.box)
        is_wide = self.box.simplest().columns > QUICK_SHORT_SIDE
        self.long_steps = self.method == in_box.TWO_BOUNDS and is_wide

    def starts(self) -> list[Any]:
        """The partition with the most parts, as nearly equal as can be."""
        length = self.length or self.box.rows
        size, larger = divmod(self.n, length or 1)
        runs = {size: length - larger, size + 1: larger}
        return [Partition({part: count for part, count in runs.items() if count})]

    @functools.cached_property
    def plan(self) -> in_box.BoxPlan:
        return in_box.plan(self.box, self.length or 0, self.method)

    def workspace(self) -> Any:
        return in_box.workspace(self.plan)

    def encode(self, value: Partition) -> Ints:
        return to_state(value, max(in_box.room(self.plan), len(value.sizes)))

    def checked(self, value: Any) -> Partition:
        partition = super().checked(value)
        parts = counted(partition.length, "part")
        if self.length is not None and partition.length != self.length:
            raise BadValue("state", f"has {parts}, but length is {self.length:,}")
        if self.max_length is not None and partition.length > self.max_length:
            raise BadValue("state", f"has {parts}, but max_length is {self.max_length:,}")
        if self.max_part is not None and partition.largest > self.max_part:
            problem = f"has a part of {partition.largest:,}, but max_part is {self.max_part:,}"
            raise BadValue("state", problem)
        return partition

    def states(self) -> list[Partition]:
        """In the order of the unrestricted ones."""
        found = list(itertools.islice(diagrams(self.box), MAX_STATES + 1)) if self._is_small else []
        if not 0 < len(found) <= MAX_STATES:
            problem = f"leaves more than {MAX_STATES:,} partitions, which are too many to list"
            raise BadValue("n", problem)
        return [self._with_first_column(runs) for runs in found]

    @property
    def _is_small(self) -> bool:
        """A box whose diagrams can have more distinct sizes than this has too many diagrams."""
        cells, _, columns = self.box.simplest()
        return min(columns, capacity(cells)) <= MOST_SIZES_TO_LIST

    def _with_first_column(self, runs: dict[int, int]) -> Partition:
        if not self.length:
            return Partition(runs)
        ones = self.length - sum(runs.values())
        return Partition({1: ones} | {size + 1: count for size, count in runs.items()})

    def exact_law(self, observable: Observable) -> Law | None:
        if observable.code == PARTS and self.length:
            return tabulated(np.ones(1), np.array([float(self.length)]))
        if observable.code == PARTS:
            return law_of_width(self.box.transposed(), 0)
        if observable.code == LARGEST:
            return law_of_width(self.box, 1 if self.length else 0)
        return None

    def exact_sampler(self) -> Sampler:
        return self
