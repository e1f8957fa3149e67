"""Exact trees, set partitions, colourings and Sylow double cosets, in one thread."""

from collections.abc import Iterator
from typing import Any

import samplers
from benchmarks.common import seconds
from pipeline.text import Row
from samplers._trees.chains import Polya


def _drawing(name: str, size: int, steps: int | None = None, **params: Any) -> float:
    """Seconds for one draw, once the kernels are loaded."""
    sampler = samplers.sampler(name, **params)
    sampler.draw(steps=steps and 1, rng=0)
    return seconds(sampler.draw, size, steps=steps, rng=1, workers=1) / size


def measure() -> Iterator[Row]:
    exact = _drawing("trees.exact", 10, n=10**6)
    chain = 4 * _drawing("trees.burnside", 1, Polya(10**6).default_steps() // 4, n=10**6)
    yield {"what": "an exact tree, n = 1e6", "seconds": exact}
    remark = f"exact draws are {chain / exact:.0f} times faster"
    yield {
        "what": "the tree chain, from a quarter of its steps",
        "seconds": chain,
        "remark": remark,
    }
    yield {"what": "an exact tree, n = 1e7", "seconds": _drawing("trees.exact", 1, n=10**7)}

    draw = _drawing("set_partitions.exact", 30, n=10**6)
    yield {"what": "an exact set partition, n = 1e6", "seconds": draw}

    for graph, chains in (("hypercube 5", 500), ("hypercube 10", 20)):
        step = _drawing("colorings.burnside", chains, 20, graph=graph) / 20
        remark = f"{1 / step:,.0f} steps a second"
        yield {"what": f"a step, colouring the {graph}", "seconds": step, "remark": remark}

    for p in (11, 23):
        trace = samplers.sampler("sylow_cosets.burnside", p=p, k=p - 1).trace
        trace("coset_exponent", 1)
        spent = seconds(trace, "coset_exponent", 200, chains=10_000, rng=0, workers=1)
        yield {"what": f"Sylow ({p}, {p - 1}), 10,000 chains of 200 steps", "seconds": spent}
