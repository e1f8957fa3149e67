"""A fixed mixture of the lumped chain and the heat bath.

The lumped chain is slow on large cells and the heat bath on sparse tables. Both are reversible
with the uniform law, and so is a coin toss between them. The coin is weighted from the margins
alone, to give an effective sample at the least cost. Usually one move gets nearly all the time. A
sparse table with a few large cells needs both.
"""

from typing import NamedTuple

from samplers._jit.jit import Ints, Words, inline
from samplers._jit.streams import uniform
from samplers._tables.kernels import costs, heat_bath, lumped
from samplers._tables.kernels.heat_bath import heat_bath_step
from samplers._tables.kernels.lumped import lumped_step
from samplers._tables.kernels.rates import rates
from samplers._tables.margins.sums import Margins

# The shares of the time that lumped steps may get. Neither move is ever left out.
TIME_SHARES = (0.02, 0.25, 0.5, 0.75, 0.98)

# Chi-square can mix quickly while the heaviest cell is stuck. So a coin is ruled out if it takes
# this many times as long as the best one to renew the whole table.
DEARER_DRAW = 2


class Work(NamedTuple):
    lumped_share: float
    lumped: lumped.Work
    heat_bath: heat_bath.Work


def lumped_share(margins: Margins) -> float:
    """The chance that a step is a lumped one."""
    if not margins.freedom:
        return 0.0

    def share_of_steps(share_of_time: float) -> float:
        lumped_steps = share_of_time / costs.lumped_step(margins)
        sweeps = (1 - share_of_time) / costs.sweep(margins)
        return lumped_steps / (lumped_steps + sweeps)

    def cost_of_a_draw(share: float) -> float:
        return _mean_cost(margins, share) * rates(margins).settling_steps(share)

    def cost_of_an_effective_sample(share: float) -> float:
        return _mean_cost(margins, share) / rates(margins).of_chi_square.mixed(share)

    draws = {share: cost_of_a_draw(share) for share in map(share_of_steps, TIME_SHARES)}
    cheapest = min(draws.values())
    sound = [share for share, cost in draws.items() if cost <= DEARER_DRAW * cheapest]
    return min(sound, key=cost_of_an_effective_sample)


def _mean_cost(margins: Margins, share: float) -> float:
    return share * costs.lumped_step(margins) + (1 - share) * costs.sweep(margins)


def step_cost(margins: Margins) -> float:
    """The mean cost of a hybrid step, in heat-bath moves."""
    return _mean_cost(margins, lumped_share(margins))


def workspace(margins: Margins) -> Work:
    return Work(lumped_share(margins), lumped.workspace(margins), heat_bath.workspace(margins))


@inline
def hybrid_step(rng: Words, table: Ints, work: Work) -> None:
    if uniform(rng) <= work.lumped_share:
        lumped_step(rng, table, work.lumped)
    else:
        heat_bath_step(rng, table, work.heat_bath)
