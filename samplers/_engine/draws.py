"""What all the `random_*` functions share: run independent chains and keep their last states."""

import math
import pickle
import warnings
from typing import Any

import numpy as np

from samplers._engine import global_generators
from samplers._engine.sampler import Sampler
from samplers._engine.threads import run_chains
from samplers._engine.walk import Chunk, Schedule
from samplers._inputs.checks import whole_number
from samplers._inputs.resources import check_room
from samplers._jit.jit import Ints, Words
from samplers._jit.streams import Seed, draw_key

QUICK_SECONDS = 0.02  # a draw that takes less needs no progress line, and no pause for Ctrl-C
OBJECT_BYTES = 300  # what Python adds to a draw that is not a row of an array


def warn_if_ignored(sampler: Sampler, advice: str, **arguments: Any) -> None:
    """Exact draws have no use for `steps` or `start`. `advice` names a chain, which has."""
    given = [name for name, value in arguments.items() if value is not None]
    if sampler.independent and given:
        ignored = " and ".join(given) + (" are" if len(given) > 1 else " is")
        message = f"{ignored} ignored, because the draws are exact. For a chain, give {advice}"
        warnings.warn(message, UserWarning, stacklevel=3)


def draw(
    sampler: Sampler, size: int | None, steps: int | None, rng: Seed, workers: int | None = None
) -> Any:
    """One state if `size` is None. Otherwise a list of states or, if they are arrays, a stack."""
    count = 1 if size is None else whole_number("size", size)
    schedule = Schedule(sampler.steps_for_a_draw(steps))
    key = draw_key(rng)
    if size is None and workers is None:
        state = _quick_draw(sampler, key, schedule)
        if state is not None:
            return sampler.decode(state)
    gathered = _List(sampler, count) if sampler.array_shape is None else _Stack(sampler, count)
    options = {"keep_states": True, "out": gathered.out}
    walk = run_chains(sampler, key, schedule, count, gathered.keep, workers, **options)
    if size is not None:
        return gathered.draws
    if walk.seconds < QUICK_SECONDS and not sampler.long_steps:
        walk.out = None  # that array is now the caller's
        vars(sampler)["_quick_walk"] = walk
    return gathered.draws[0]


def _quick_draw(sampler: Sampler, key: Words, schedule: Schedule) -> Ints | None:
    """If such a draw has proved quick, make another with the same walk, in one call."""
    walk = vars(sampler).pop("_quick_walk", None)  # no other thread has it now
    if walk is None or walk.schedule != schedule or walk.sampler is not sampler:
        return None
    walk.restart(key, schedule, range(1))
    state = walk.advance(schedule.last + 1).states[0]
    vars(sampler)["_quick_walk"] = walk
    return state


def one_step(sampler: Sampler, value: Any, rng: Seed) -> Any:
    """The state that follows a user's value. It calls the kernel directly, to add little to it."""
    state = sampler.encode(sampler.checked(value))
    stream = _fresh_stream(rng)
    work = vars(sampler).pop("_idle_work", None)  # no other thread has it now
    if work is None:
        work = sampler.workspace()
    if sampler.calls_user_code:
        with global_generators.borrowed():
            global_generators.seed_both(stream)
            sampler.step(stream, state, work)
    else:
        sampler.step(stream, state, work)
    vars(sampler)["_idle_work"] = work
    return sampler.decode(state)


def _fresh_stream(rng: Seed) -> Words:
    """Three random words, and a counter. Words that are already random need no more mixing."""
    stream = np.empty(4, np.uint64)
    stream[:3] = draw_key(rng)
    stream[3] = 1
    return stream


class _Stack:
    """Gathers draws that are arrays of one shape."""

    def __init__(self, sampler: Sampler, count: int) -> None:
        shape = count, *(sampler.array_shape or ())
        check_room(8 * math.prod(shape))
        self.sampler = sampler
        self.draws = np.empty(shape, np.int64)
        self.out = None  # where the loop may write its states, which saves a pass through memory
        if sampler.state_is_the_array():
            self.out = self.draws.reshape(count, math.prod(shape[1:]))

    def keep(self, row: int, chunk: Chunk) -> None:
        if self.out is None:
            self.draws[row : row + len(chunk.states)] = self.sampler.decode_arrays(chunk.states)


class _List:
    """Gathers draws of any other kind."""

    out = None

    def __init__(self, sampler: Sampler, count: int) -> None:
        self.sampler = sampler
        self.count = count
        self.by_first_row: dict[int, list[Any]] = {}

    def keep(self, row: int, chunk: Chunk) -> None:
        draws = [self.sampler.decode(state) for state in chunk.states]
        if not draws:
            return
        if row == 0 and self.count > 1:  # only a draw shows how large draws are
            check_room(self.count * (OBJECT_BYTES + len(pickle.dumps(draws[0]))))
        self.by_first_row[row] = draws

    @property
    def draws(self) -> list[Any]:
        return [one for row in sorted(self.by_first_row) for one in self.by_first_row[row]]
