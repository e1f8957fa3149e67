"""What all samplers of partitions share, restricted or not: the state and its observables."""

import re

from samplers._engine.sampler import Observable, Sampler
from samplers._jit.jit import Ints
from samplers._partitions.observables import MULTIPLICITY, OBSERVABLES, observe
from samplers._partitions.partition import Partition, from_state


class OfPartitions(Sampler):
    observables = OBSERVABLES
    observable_pattern = "multiplicity_<size>"
    observe = staticmethod(observe)

    def decode(self, state: Ints) -> Partition:
        return from_state(state)

    def observable(self, name: str) -> Observable | None:
        if match := re.fullmatch(r"multiplicity_([1-9][0-9]{0,12})", name):
            size = int(match[1])
            return Observable(name, f"number of parts of size {size}", MULTIPLICITY, size)
        return super().observable(name)
