"""What all the `random_*` functions share: run independent chains and keep their last states."""

import math
import warnings
from typing import Any

import numpy as np

from samplers._engine.sampler import Sampler
from samplers._engine.threads import has_long_steps, run_chains
from samplers._engine.walk import Chunk, Schedule
from samplers._inputs.checks import whole_number
from samplers._inputs.resources import check_room
from samplers._jit.jit import Ints, Words
from samplers._jit.streams import Seed, draw_key

QUICK_SECONDS = 0.02  # a draw that takes less needs no progress line, and no pause for Ctrl-C
OBJECT_BYTES = 300  # what Python adds to a draw that is not a row of an array


def steps_for_a_draw(sampler: Sampler, steps: Any) -> int:
    """The steps that a draw takes: as asked, by default enough, and one if draws are exact."""
    if steps is not None:
        steps = whole_number("steps", steps)
    if sampler.independent:
        return 1
    return sampler.default_steps() if steps is None else steps


def warn_if_ignored(sampler: Sampler, advice: str, **arguments: Any) -> None:
    """Exact draws have no use for `steps` or `start`. `advice` names a chain, which has."""
    if sampler.independent and (given := [k for k, v in arguments.items() if v is not None]):
        ignored = " and ".join(given) + (" are" if len(given) > 1 else " is")
        message = f"{ignored} ignored, because the draws are exact. For a chain, give {advice}"
        warnings.warn(message, UserWarning, stacklevel=3)


def draw(
    sampler: Sampler, size: int | None, steps: int | None, rng: Seed, workers: int | None = None
) -> Any:
    """One state if `size` is None. Otherwise a list of states or, if they are arrays, a stack."""
    count = 1 if size is None else whole_number("size", size)
    schedule, key = Schedule(steps_for_a_draw(sampler, steps)), draw_key(rng)
    if (
        size is None
        and workers is None
        and (state := _quick_draw(sampler, key, schedule)) is not None
    ):
        return sampler.decode(state)
    gathered = _List(sampler, count) if sampler.array_shape is None else _Stack(sampler, count)
    walk = run_chains(sampler, key, schedule, count, gathered.keep, workers, keep_states=True)
    if size is None and walk.seconds < QUICK_SECONDS and not has_long_steps(walk):
        vars(sampler)["_quick_walk"] = walk
    return gathered.draws[0] if size is None else gathered.draws


def _quick_draw(sampler: Sampler, key: Words, schedule: Schedule) -> Ints | None:
    """If such a draw has proved quick, make another with the same walk, in one call."""
    walk = vars(sampler).pop("_quick_walk", None)  # no other thread has it now
    if walk is None or walk.schedule != schedule:
        return None
    walk.restart(key, schedule, range(1))
    state = walk.advance(schedule.last + 1).states[0]
    vars(sampler)["_quick_walk"] = walk
    return state


class _Stack:
    def __init__(self, sampler: Sampler, count: int) -> None:
        shape = count, *(sampler.array_shape or ())
        check_room(8 * math.prod(shape))
        self.sampler, self.draws = sampler, np.empty(shape, np.int64)

    def keep(self, row: int, chunk: Chunk) -> None:
        self.draws[row : row + len(chunk.states)] = self.sampler.decode_arrays(chunk.states)


class _List:
    def __init__(self, sampler: Sampler, count: int) -> None:
        self.sampler, self.count, self.pieces = sampler, count, dict[int, list[Any]]()

    def keep(self, row: int, chunk: Chunk) -> None:
        if draws := [self.sampler.decode(state) for state in chunk.states]:
            if row == 0 and self.count > 1:  # only a draw shows how large draws are
                check_room(self.count * (OBJECT_BYTES + np.asarray(draws[0]).nbytes))
            self.pieces[row] = draws

    @property
    def draws(self) -> list[Any]:
        return [one for row in sorted(self.pieces) for one in self.pieces[row]]
