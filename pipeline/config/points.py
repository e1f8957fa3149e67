"""A point: one sampler with one value of each parameter, and the chains to run there."""

import functools
import hashlib
import json
import sys
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pipeline.errors import BadInput
from pipeline.usercode import code as user_code
from pipeline.usercode.code import Code, Source
from samplers._engine import Interpreted, Observable, Sampler, Schedule
from samplers._inputs import suggestion
from samplers._jit import Words
from samplers._registry import SAMPLERS, sampler_class


class Origin(NamedTuple):
    """The chains from `first` up to `stop` were made by a kernel of this stream version."""

    first: int
    stop: int
    stream_version: int

    @property
    def chains(self) -> range:
        return range(self.first, self.stop)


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
    earlier: tuple[Origin, ...] = ()  # finished chains that have another stream version

    @property
    def origins(self) -> list[Origin]:
        """Of all its chains, in order, and of those to come."""
        found, reached = [], 0
        for origin in self.earlier:
            found += [Origin(reached, origin.first, self.stream_version), origin]
            reached = origin.stop
        found.append(Origin(reached, sys.maxsize, self.stream_version))
        return [origin for origin in found if origin.chains]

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
    source = code.get(user_code.home(name)) if user_code.is_reference(name) else None
    return _build(name, json.dumps(arguments), source)


@functools.lru_cache(64)
def _build(name: str, arguments: str, source: Source | None) -> Sampler:
    code = {user_code.home(name): source} if source else {}
    made = maker_of(name, code)(**json.loads(arguments))
    if not user_code.is_reference(name):
        return made
    if not hasattr(made, "start") or not callable(getattr(made, "step", None)):
        raise BadInput(f"{name} must make an object with `start` and `step(state, rng)`")
    if callable(made.start):
        raise BadInput(f"{name}: `start` must be the first state itself, not a function")
    return Interpreted(made)


def find_observable(name: str, sampler: Sampler, code: Code) -> Observable:
    if user_code.is_reference(name):
        return Observable.of(user_code.resolve(name, code), user_code.short_name(name))
    if (observable := sampler.observable(name)) is None:
        known = [o.name for o in sampler.observables] + ["state"]
        more = [sampler.observable_pattern, "file.py:function"]
        raise BadInput(
            f"unknown observable {name!r}; {suggestion(name, known)}"
            f" (or {' or '.join(filter(None, more))})"
        )
    return observable
