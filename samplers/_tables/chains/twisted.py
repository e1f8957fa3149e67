"""The twisted Burnside process on tables, which the paper cites as the weighted one.

The Burnside process draws a permutation of each cell's counts uniformly. Draw it with the weight
theta^cycles instead (Diaconis and Zhong), and change nothing else. The chain is still reversible,
but now for the law that weighs a table by the product over its cells of (theta)_T / T!, where
(theta)_T is the rising factorial. At theta = 1 that is uniform. As theta grows it nears the
product of 1 / T!, which is Fisher-Yates: so one chain joins the two laws of the volume test. Below
1, it favours tables with empty cells.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.sampler import Sampler, Stage
from samplers._inputs.checks import BadValue
from samplers._inputs.resources import check_room
from samplers._jit.jit import Floats, Ints, Words, kernel
from samplers._sticks import checked_theta
from samplers._tables.chains import meeting
from samplers._tables.chains.uniform import MAX_DEFAULT_STEPS, Lumped
from samplers._tables.kernels import costs, lumped
from samplers._tables.kernels.lumped import burnside_step

BYTES_PER_PIECE = 88  # at most: its length, four places, and up to sixteen piles


class Work(NamedTuple):
    theta: float
    pieces: lumped.Work


@kernel
def twisted_step(rng: Words, table: Ints, work: Work) -> None:
    burnside_step(rng, table, work.pieces, work.theta)


@dataclass
class Twisted(Lumped):
    """NOT uniform: the Burnside process twisted by theta, from uniform (1) to Fisher-Yates."""

    theta: float = 1.0

    uniform = False
    other_law = ("twisted", 'Draw from it with samplers.sampler("tables.twisted", theta=...)')
    stream_version = 1
    step = staticmethod(twisted_step)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.theta = checked_theta(self.theta, self.n, min(self.margins.cells, self.n))

    def workspace(self) -> Work:
        check_room(BYTES_PER_PIECE * int(lumped.mean_pieces(self.margins, self.theta)), "theta")
        return Work(self.theta, lumped.workspace(self.margins, theta=self.theta))

    @property
    def step_cost(self) -> float:
        return costs.twisted_step(self.margins, self.theta)

    def default_steps(self) -> int:
        return self._default_steps

    @functools.cached_property
    def _default_steps(self) -> int:
        """A small theta traps the chain at the corners, for a time that no rule foretells.

        Each further empty cell makes a trap 1 / theta times as deep, and the pilot's chains may
        meet without having seen the deepest. So we allow for one more.
        """
        steps = math.ceil(meeting.enough_steps(self) / min(self.theta, 1))
        if steps > MAX_DEFAULT_STEPS:
            raise BadValue("steps", f"must be given: at this theta the chain may need {steps:.0e}")
        return steps

    def stationary_law(self, states: list[Any]) -> Floats:
        """Each cell's weight is taken relative to its least count, which may be huge."""
        tables = np.reshape(states, (len(states), -1))
        logs = np.zeros(len(states))
        for counts in tables.T:
            t = np.arange(counts.min(), counts.max())
            ratios = np.log((self.theta + t) / (t + 1))
            logs += np.cumsum([0, *ratios])[counts - counts.min()]
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()

    def transition_matrix(self) -> Floats:
        return self.lumped_matrix.matrix(self.theta)

    def exact_sampler(self) -> Sampler | None:
        return None

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        raise BadValue("sampler", "is not uniform, so it cannot count tables. Use tables.auto")
