"""Features of a partition."""

from typing import Any

from samplers._engine.sampler import Observable
from samplers._jit.jit import Floats, Ints, kernel
from samplers._partitions.partition import unpack

MULTIPLICITY, PARTS, LARGEST, DISTINCT, DURFEE = range(5)

OBSERVABLES = (
    Observable("ones", "number of ones", MULTIPLICITY, 1),
    Observable("parts", "number of parts", PARTS),
    Observable("largest", "largest part", LARGEST),
    Observable("distinct", "number of distinct sizes", DISTINCT),
    Observable("durfee", "side of the Durfee square", DURFEE),
)


@kernel
def observe(state: Ints, work: Any, wanted: Ints, out: Floats) -> None:
    m, sizes, counts = unpack(state)
    for k in range(len(wanted)):
        code, value = wanted[k, 0], 0
        if code == MULTIPLICITY:
            i = 0
            while i < m and sizes[i] < wanted[k, 1]:
                i += 1
            value = counts[i] if i < m and sizes[i] == wanted[k, 1] else 0
        elif code == PARTS:
            for i in range(m):
                value += counts[i]
        elif code == LARGEST:
            value = sizes[m - 1] if m else 0
        elif code == DISTINCT:
            value = m
        else:
            height = 0
            for i in range(m - 1, -1, -1):
                height += counts[i]
                value = max(value, min(height, sizes[i]))
        out[k] = value
