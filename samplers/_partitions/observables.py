"""Features of a partition."""

from typing import Any

from samplers._engine.sampler import Observable
from samplers._jit.jit import Floats, Ints, inline, kernel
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
    distinct, sizes, counts = unpack(state)
    for k in range(len(wanted)):
        code = wanted[k, 0]
        if code == MULTIPLICITY:
            out[k] = _multiplicity(sizes[:distinct], counts, wanted[k, 1])
        elif code == PARTS:
            out[k] = number_of_parts(state)
        elif code == LARGEST:
            out[k] = sizes[distinct - 1] if distinct else 0
        elif code == DISTINCT:
            out[k] = distinct
        else:
            out[k] = _durfee_side(sizes[:distinct], counts)


@inline
def number_of_parts(state: Ints) -> int:
    distinct, _, counts = unpack(state)
    total = 0
    for i in range(distinct):
        total += counts[i]
    return total


@inline
def _multiplicity(sizes: Ints, counts: Ints, size: int) -> int:
    for i in range(len(sizes)):
        if sizes[i] >= size:
            return counts[i] if sizes[i] == size else 0
    return 0


@inline
def _durfee_side(sizes: Ints, counts: Ints) -> int:
    """Of the largest square that fits in the Young diagram."""
    height = 0
    side = 0
    for i in range(len(sizes) - 1, -1, -1):
        height += counts[i]
        side = max(side, min(height, sizes[i]))
    return side
