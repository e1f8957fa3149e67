"""The one loop that drives every sampler. `Walk` prepares its arguments."""

import functools
from collections.abc import Callable
from typing import Any

from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, kernel, specialise
from samplers._jit.streams import seed

# The parts of a cursor: the chain, the steps that it has taken, and the step of its next row.
CHAIN, STEP, DUE = range(3)
NOT_STARTED = -1  # in place of the steps taken

step: Any = None  # these two stand for the sampler's kernels in each copy of `_drive`
observe: Any = None


def _drive(
    cursor: Ints, budget: int, schedule: tuple[int, int, int], key: Words, rng: Words,
    starts: Ints, state: Ints, work: Any, work_to_observe: Any, wanted: Ints, summed: Ints,
    sums: Floats, terms: Floats, values: Floats, states: Ints,
) -> int:  # fmt: skip
    """Take `budget` steps, or fewer if `values` fills up. Returns the number of rows recorded.

    The cursor is kept up to date, so a step in Python, or its error, can tell where it is.
    """
    first, thin, last = schedule
    rows = 0
    while budget > 0 and rows < len(values):
        if cursor[STEP] == NOT_STARTED:
            seed(rng, key, cursor[CHAIN])
            copy(starts[cursor[CHAIN] % len(starts)], state)
        else:
            step(rng, state, work)
        t = cursor[STEP] + 1
        cursor[STEP] = t
        budget -= 1
        if len(summed) and t > cursor[DUE] - thin:
            observe(state, work_to_observe, summed, terms)
            for k in range(len(summed)):
                sums[k] += terms[k]
        if t == cursor[DUE]:
            observe(state, work_to_observe, wanted, values[rows])
            for k in range(len(summed)):
                values[rows, len(wanted) + k] = sums[k]
                sums[k] = 0.0
            if len(states):
                copy(state, states[rows])
            rows += 1
            cursor[DUE] += thin
            if t == last:
                cursor[CHAIN] += 1
                cursor[STEP] = NOT_STARTED
                cursor[DUE] = first
    return rows


@functools.cache
def compiled_loop(step: Callable[..., None], observe: Callable[..., None]) -> Callable[..., int]:
    return kernel(specialise(_drive, step=step, observe=observe))


def python_loop(step: Callable[..., None], observe: Callable[..., None]) -> Callable[..., int]:
    """The same loop, not compiled, so that `step` may be any function."""
    return specialise(_drive, step=step, observe=observe, copy=_copy_in_numpy)


def _copy_in_numpy(source: Any, target: Any) -> None:
    target[: len(source)] = source
