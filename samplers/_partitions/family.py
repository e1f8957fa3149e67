"""What all samplers of partitions share, restricted or not: the state and its observables."""

import re
from typing import Any

from samplers._engine.sampler import Observable, Sampler
from samplers._inputs.checks import BadType, BadValue
from samplers._jit.jit import Ints
from samplers._partitions.observables import MULTIPLICITY, OBSERVABLES, observe
from samplers._partitions.partition import Partition, from_state


class OfPartitions(Sampler):
    observables = OBSERVABLES
    observable_pattern = "multiplicity_<size>"
    observe = staticmethod(observe)
    has_diagram = True

    def decode(self, state: Ints) -> Partition:
        return from_state(state)

    def checked(self, value: Any) -> Partition:
        """A list of parts, or {size: count}, is taken too."""
        if not isinstance(value, Partition):
            try:
                value = Partition(value)
            except (BadType, BadValue):
                problem = f"must be a Partition or a list of positive parts, not {value!r:.60}"
                raise BadType("state", problem) from None
        if value.n != self.n:
            raise BadValue("state", f"is a partition of {value.n:,}, but n is {self.n:,}")
        return value

    def restore(self, listed: Any) -> Partition:
        return Partition(dict(listed))

    def observable(self, name: str) -> Observable | None:
        match = re.fullmatch(r"multiplicity_([1-9][0-9]{0,12})", name)
        if match is None:
            return super().observable(name)
        size = int(match[1])
        return Observable(name, f"number of parts of size {size}", MULTIPLICITY, size)
