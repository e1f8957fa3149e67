"""Chains written in plain Python, given the shape of a sampler.

Such a chain has a `start` state and a method `step(state, rng)` that returns the next one. The
state may be anything that pickles. It is held pickled, so a step may change it in place.
"""

import copy
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from samplers._engine.sampler import Sampler
from samplers._inputs.checks import BadValue
from samplers._jit.jit import Floats, Ints, Words

PythonStep = Callable[[Any, np.random.Generator], Any]


class StreamAsGenerator:
    """Lets Python code draw from a chain's stream, through a NumPy generator."""

    def __init__(self) -> None:
        self.bits = np.random.SFC64(0)
        self.generator = np.random.Generator(self.bits)

    def call(self, step: PythonStep, value: Any, rng: Words) -> Any:
        """`step(value, generator)`, where the generator goes on from `rng` and advances it."""
        self.bits.state = {
            "bit_generator": "SFC64",
            "state": {"state": rng},
            "has_uint32": 0,
            "uinteger": 0,
        }
        following = step(value, self.generator)
        rng[:] = self.bits.state["state"]["state"]
        return following


def _step(rng: Words, state: Any, work: tuple[Any, StreamAsGenerator]) -> None:
    chain, stream = work
    following = stream.call(chain.step, pickle.loads(state[0]), rng)
    if following is None:
        raise ValueError("step returned None: it must return the next state")
    state[0] = pickle.dumps(following)


def _observe(state: Any, work: Any, wanted: Ints, out: Floats) -> None:
    """Nothing to do: the observables of such a chain are all Python functions."""


class Interpreted(Sampler):
    compiled = False
    calls_user_code = True
    step = staticmethod(_step)
    observe = staticmethod(_observe)

    def __init__(self, chain: Any) -> None:
        self.chain = chain
        self.n = getattr(chain, "n", 1)

    @property
    def title(self) -> str:
        return type(self.chain).__name__

    def starts(self) -> list[Any]:
        return [self.chain.start]

    def workspace(self) -> Any:
        return self.chain, StreamAsGenerator()

    def distant_start(self) -> Sampler | None:
        if not hasattr(self.chain, "distant_start"):
            return None
        other = copy.copy(self)
        other.chain = copy.copy(self.chain)
        other.chain.start = self.chain.distant_start
        return other

    def decode(self, state: Any) -> Any:
        return pickle.loads(state[0])

    def encode(self, value: Any) -> Any:
        return np.array([pickle.dumps(value)], object)

    def restore(self, listed: Any) -> Any:
        return listed


def is_chain(thing: Any) -> bool:
    """Is this a chain that is ready to run, and not a class or a function that makes one?"""
    if isinstance(thing, type):
        return False
    return hasattr(thing, "_as_sampler") or (hasattr(thing, "start") and has_step(thing))


def has_step(thing: Any) -> bool:
    return callable(getattr(thing, "step", None))


def as_sampler(chain: Any, argument: str = "sampler") -> Sampler:
    """Any chain that users have, in the shape of a sampler.

    Those that the library made answer by their method `_as_sampler`.
    """
    if not is_chain(chain):
        ours = "what samplers.sampler or samplers.compose returns"
        problem = f"must be {ours}, or an object with `start` and `step(state, rng)`"
        raise BadValue(argument, f"{problem}; not {chain!r:.60}")
    if hasattr(chain, "_as_sampler"):
        return chain._as_sampler()
    if callable(chain.start):
        raise BadValue(argument, "has a function as `start`, which must be the first state itself")
    return Interpreted(chain)
