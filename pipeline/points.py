"""A point: one sampler with one value of each parameter, and the chains to run there."""

import functools
import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline import user_code
from pipeline.errors import BadInput
from pipeline.user_code import Code
from samplers._core.checks import suggestion
from samplers._core.interpreted import Interpreted
from samplers._core.jit import Words
from samplers._core.sampler import Observable, Sampler
from samplers._core.walk import Schedule
from samplers._registry import SAMPLERS, sampler_class


@dataclass(frozen=True)
class Point:
    id: str  # a hash of the sampler, the parameters that are not at their default, and the variant
    sampler: str
    columns: dict[str, Any]  # the parameters as the data show them
    variant: dict[str, Any]  # more columns, when an experiment runs several things at one point
    arguments: dict[str, Any]  # for the sampler, with files read
    chains: int
    schedule: Schedule
    stream_version: int
    chosen: str | None = None  # the sampler that ran, if the named one makes a choice

    @property
    def rows(self) -> int:
        return self.chains * self.schedule.rows

    @property
    def description(self) -> dict[str, Any]:
        return {"sampler": self.sampler, **self.columns}

    def key(self, seed: int) -> Words:
        """With a chain's index, this is all that its random stream depends on."""
        digest = hashlib.sha256(f"{seed} {self.id}".encode()).digest()
        return np.frombuffer(digest[:24], "<u8").astype(np.uint64)

    def build(self, code: Code) -> Sampler:
        return build(self.chosen or self.sampler, self.arguments, code)

    def known_sampler(self) -> Sampler:
        """What is known of the sampler without running any of the user's code."""
        return Interpreted(None) if user_code.is_reference(self.sampler) else self.build({})

    def __str__(self) -> str:
        given = (self.columns | self.variant).items()
        return ", ".join(
            [self.sampler, *(f"{k} = {str(v)[:60]}" for k, v in given if v is not None)]
        )


def identity(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def maker_of(name: str, code: Code) -> Any:
    """The class or function that makes the named sampler from its parameters."""
    if user_code.is_reference(name):
        return user_code.resolve(name, code)
    if name not in SAMPLERS:
        raise BadInput(f"unknown sampler {name!r}; {suggestion(name, SAMPLERS)}")
    return sampler_class(name)


def build(name: str, arguments: dict[str, Any], code: Code) -> Sampler:
    return _build(json.dumps([name, arguments, code]))


@functools.lru_cache(64)
def _build(recipe: str) -> Sampler:
    name, arguments, code = json.loads(recipe)
    made = maker_of(name, code)(**arguments)
    if not user_code.is_reference(name):
        return made
    if not hasattr(made, "start") or not callable(getattr(made, "step", None)):
        raise BadInput(f"{name} must make an object with `start` and `step(state, rng)`")
    if callable(made.start):
        raise BadInput(f"{name}: `start` must be the first state itself, not a function")
    return Interpreted(made)


def find_observable(name: str, sampler: Sampler, code: Code) -> Observable:
    if user_code.is_reference(name):
        function, short = user_code.resolve(name, code), user_code.short_name(name)
        returns = getattr(function, "__annotations__", {}).get("return")
        return Observable(short, short, integer=returns in (int, "int"), function=function)
    if (observable := sampler.observable(name)) is None:
        known = [o.name for o in sampler.observables] + ["state"]
        more = [sampler.observable_pattern, "file.py:function"]
        raise BadInput(
            f"unknown observable {name!r}; {suggestion(name, known)}"
            f" (or {' or '.join(filter(None, more))})"
        )
    return observable
