"""A fixed mixture of the lumped chain and the heat bath.

The lumped chain is slow on large cells and the heat bath on sparse tables. Both are reversible
with the uniform law, and so is a coin toss between them. The coin is weighted, from the margins
alone, to give each about half of the time: that costs at most a factor of two on the better one.
"""

from typing import NamedTuple

from samplers._jit.jit import Ints, Words, kernel
from samplers._jit.streams import uniform
from samplers._tables.kernels import heat_bath, lumped
from samplers._tables.kernels.heat_bath import heat_bath_step
from samplers._tables.kernels.lumped import lumped_step
from samplers._tables.margins.sums import Margins


class Work(NamedTuple):
    lumped_share: float
    lumped: lumped.Work
    heat_bath: heat_bath.Work


def _costs(margins: Margins) -> tuple[float, float]:
    """Of a lumped step and of a sweep, in heat-bath moves."""
    return 0.2 * margins.cells + 1.5 * lumped.mean_pieces(margins), margins.freedom + 1


def lumped_share(margins: Margins) -> float:
    step, sweep = _costs(margins)
    return sweep / (step + sweep)


def step_cost(margins: Margins) -> float:
    """The mean cost of a hybrid step, in heat-bath moves."""
    return 2 * lumped_share(margins) * _costs(margins)[0]


def workspace(margins: Margins) -> Work:
    return Work(lumped_share(margins), lumped.workspace(margins), heat_bath.workspace(margins))


@kernel
def hybrid_step(rng: Words, table: Ints, work: Work) -> None:
    if uniform(rng) <= work.lumped_share:
        lumped_step(rng, table, work.lumped)
    else:
        heat_bath_step(rng, table, work.heat_bath)
