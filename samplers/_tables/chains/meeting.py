"""How many steps a chain needs, measured on the problem at hand.

For some chains no rule in the margins alone will do: a band of allowed cells, or margins that
nearly force a 0/1 table, can slow a chain by any factor. So we start two chains at opposite
extremes, and wait until they have met. That is when each cell in which one began above the other
has ceased to be so at least once, and the same has happened to the sum of those differences, which
sees slow drifts that single cells hide. The default is a multiple of that time.
docs/evidence/default-steps.md puts it to the test.
"""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from samplers._engine.progress import Waiting
from samplers._inputs.checks import BadValue
from samplers._inputs.words import counted
from samplers._jit.jit import Ints
from samplers._jit.streams import fixed_stream

if TYPE_CHECKING:
    from samplers._tables.chains.base import TableSampler

SAFETY = 6  # chains that have met once are still correlated with their starts
LEAST_STEPS = 10  # for tiny problems, in which chains can meet at once by luck
MIN_PAIRS = 4
MAX_PAIRS = 12
PAIRS_EFFORT = 10**5  # cells in the further pairs: a large table's time varies little
MAX_STEPS = 10**5  # for one pair; about a second on a small table
MAX_EFFORT = 2 * 10**9  # for one chain, in heat-bath moves; about ten seconds


def enough_steps(chain: "TableSampler") -> int:
    """It depends on the problem alone: the pilot runs on a fixed stream."""
    if not chain.freedom:
        return 1
    rng = fixed_stream()
    work = chain.workspace()
    longest = min(MAX_STEPS, int(MAX_EFFORT / chain.step_cost))
    with Waiting("measuring how fast the chain mixes") as waiting:

        def step(table: Ints) -> None:
            chain.step(rng, table, work)
            waiting.update()

        times = [_meeting_time(x, y, step, longest) for x, y in _opposite_extremes(chain)]
    # The root mean square leans toward the slowest pairs, and is steadier than their maximum.
    return LEAST_STEPS + math.ceil(SAFETY * math.sqrt(np.mean(np.square(times))))


def _opposite_extremes(chain: "TableSampler") -> Iterator[tuple[Ints, Ints]]:
    """First with the lines in the order of their sums, and then in random orders."""
    margins = chain.margins
    orders = np.random.default_rng(0)
    rows = np.argsort(margins.rows, kind="stable")
    cols = np.argsort(margins.cols, kind="stable")
    for _ in range(min(MAX_PAIRS, MIN_PAIRS + PAIRS_EFFORT // margins.cells)):
        x = chain.landmarks.extreme(rows, cols)
        y = chain.landmarks.extreme(rows, cols[::-1])
        yield x.ravel(), y.ravel()
        rows = orders.permutation(rows)
        cols = orders.permutation(cols)


def _meeting_time(x: Ints, y: Ints, step: Callable[[Ints], None], longest: int) -> int:
    lead = np.sign(x - y)
    cells_apart = lead != 0
    sums_apart = True
    for time in range(1, longest + 1):
        step(x)
        step(y)
        gaps = (x - y) * lead
        cells_apart &= gaps > 0
        sums_apart = sums_apart and gaps.sum() > 0
        if not sums_apart and not cells_apart.any():
            return time
    problem = f"two chains from distant starts had not met after {counted(longest, 'step')}"
    raise BadValue("steps", f"must be given: on this problem, {problem}")
