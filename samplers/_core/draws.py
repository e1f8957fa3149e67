"""What all the `random_*` functions share: run independent chains and keep their last states."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from samplers._core.checks import BadValue, whole_number
from samplers._core.jit import Ints
from samplers._core.sampler import Sampler
from samplers._core.streams import draw_key
from samplers._core.walk import Schedule, Walk

MAX_NUMBERS = 2 * 10**9  # 16 GB of draws


def steps_for_a_draw(sampler: Sampler, steps: Any) -> int:
    """The steps that a draw takes: as asked, by default enough, and one if draws are exact."""
    if steps is not None:
        steps = whole_number("steps", steps)
    if sampler.independent:
        return 1
    return sampler.default_steps() if steps is None else steps


def check_room(numbers: int) -> None:
    if numbers > MAX_NUMBERS:
        raise BadValue("size", f"asks for over {MAX_NUMBERS:,} numbers at once; draw in batches")


def _last_states(sampler: Sampler, size: Any, steps: Any, rng: Any) -> Iterator[Ints]:
    count = 1 if size is None else whole_number("size", size)
    schedule = Schedule(steps_for_a_draw(sampler, steps))
    walk = Walk(sampler, draw_key(rng), schedule, range(count), keep_states=True)
    check_room(count * len(walk.state))
    yield walk.advance(0).states
    yield from (chunk.states for chunk in walk)


def draw(sampler: Sampler, size: Any, steps: Any, rng: Any) -> Any:
    """One decoded state if `size` is None, and otherwise a list of them."""
    chunks = _last_states(sampler, size, steps, rng)
    draws = [sampler.decode(state) for states in chunks for state in states]
    return draws[0] if size is None else draws


def draw_arrays(sampler: Sampler, size: Any, steps: Any, rng: Any, shape: tuple[int, ...]) -> Ints:
    """The same for states that begin with an array of this shape: the draws are stacked."""
    width = int(np.prod(shape))
    chunks = [states[:, :width].copy() for states in _last_states(sampler, size, steps, rng)]
    return np.concatenate(chunks).reshape(shape if size is None else (-1, *shape))
