"""How many steps a bounded chain needs, measured on the problem at hand.

No rule in the margins alone will do: a band of allowed cells, or margins that nearly force a 0/1
table, can slow the chain by any factor. So we start two chains at opposite extremes, and wait until
they have met. That is when each cell in which one began above the other has ceased to be so at
least once, and the same has happened to the sum of those differences, which sees slow drifts that
single cells hide. The default is a multiple of that time. docs/mixing.md puts it to the test.
"""

import math
from collections.abc import Callable

import numpy as np

from samplers._engine.progress import Waiting
from samplers._inputs.checks import BadValue
from samplers._jit.jit import Ints, Words
from samplers._jit.streams import fixed_stream
from samplers._tables.margins.bounds import Bounds

Step = Callable[[Words, Ints], None]

SAFETY = 6
LEAST_STEPS = 10
MIN_PAIRS, MAX_PAIRS = 4, 12
PAIRS_EFFORT = 10**5  # cells in the further pairs: a large table's time varies little
MAX_EFFORT = 2 * 10**9  # steps times cells, for one pair


def enough_steps(bounds: Bounds, step: Step) -> int:
    """It depends on the problem alone: the pilot runs on a fixed stream."""
    if not bounds.freedom:
        return 1
    margins, rng, orders = bounds.margins, fixed_stream(), np.random.default_rng(0)
    longest = min(10**5, MAX_EFFORT // margins.cells)
    rows, cols = np.argsort(margins.rows, kind="stable"), np.argsort(margins.cols, kind="stable")
    times = []
    with Waiting("measuring how fast the chain mixes") as waiting:
        for _ in range(min(MAX_PAIRS, MIN_PAIRS + PAIRS_EFFORT // margins.cells)):
            x, y = bounds.extreme(rows, cols).ravel(), bounds.extreme(rows, cols[::-1]).ravel()
            lead = np.sign(x - y)
            apart, drifting, time = lead != 0, True, 0
            while drifting or apart.any():
                if (time := time + 1) > longest:
                    problem = f"two chains from distant starts had not met after {longest:,} steps"
                    raise BadValue("steps", f"must be given: within these bounds, {problem}")
                step(rng, x)
                step(rng, y)
                gaps = (x - y) * lead
                apart &= gaps > 0
                drifting = drifting and gaps.sum() > 0
                waiting.update()
            times.append(time)
            rows, cols = orders.permutation(rows), orders.permutation(cols)
    # The root mean square leans toward the slowest pairs, and is steadier than their maximum.
    return LEAST_STEPS + math.ceil(SAFETY * math.sqrt(np.mean(np.square(times))))
