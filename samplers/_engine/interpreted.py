"""Chains written in plain Python, given the shape of a sampler.

Such a chain has a `start` state and a method `step(state, rng)` that returns the next one. The
state may be anything that pickles. It is held pickled, so a step may change it in place.
"""

import copy
import pickle
from typing import Any

import numpy as np

from samplers._engine.sampler import Sampler
from samplers._jit.jit import Floats, Ints, Words


def _step(rng: Words, state: Any, work: tuple[Any, np.random.Generator]) -> None:
    chain, generator = work
    generator.bit_generator.state = {
        "bit_generator": "SFC64",
        "state": {"state": rng},
        "has_uint32": 0,
        "uinteger": 0,
    }
    following = chain.step(pickle.loads(state[0]), generator)
    if following is None:
        raise ValueError("step returned None: it must return the next state")
    state[0], rng[:] = pickle.dumps(following), generator.bit_generator.state["state"]["state"]


def _observe(state: Any, work: Any, wanted: Ints, out: Floats) -> None:
    """Nothing to do: the observables of such a chain are all Python functions."""


class Interpreted(Sampler):
    compiled = False
    step = staticmethod(_step)
    observe = staticmethod(_observe)

    def __init__(self, chain: Any) -> None:
        self.chain, self.n = chain, getattr(chain, "n", 1)

    def starts(self) -> list[Any]:
        return [self.chain.start]

    def workspace(self) -> Any:
        return self.chain, np.random.Generator(np.random.SFC64(0))

    def distant_start(self) -> Sampler | None:
        if not hasattr(self.chain, "distant_start"):
            return None
        other = copy.copy(self.chain)
        other.start = self.chain.distant_start
        return Interpreted(other)

    def decode(self, state: Any) -> Any:
        return pickle.loads(state[0])

    def encode(self, value: Any) -> Any:
        return np.array([pickle.dumps(value)], object)
