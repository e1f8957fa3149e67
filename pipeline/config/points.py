"""A point: one sampler with one value of each parameter, and the chains to run there."""

import functools
import hashlib
import json
import sys
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import BadInput
from pipeline.usercode import code as user_code
from pipeline.usercode.code import Code, Source
from samplers._engine import (
    Observable,
    Sampler,
    Schedule,
    as_sampler,
    is_chain,
    seeded_by,
    stand_in,
)
from samplers._inputs import BadValue, suggestion
from samplers._registry import SAMPLERS, parameters_of, sampler_class

LONGEST_SHOWN_VALUE = 60  # characters, in a message


class Origin(NamedTuple):
    """The chains from `first` up to `stop` were made by a kernel of this stream version."""

    first: int
    stop: int
    stream_version: int

    @property
    def chains(self) -> range:
        return range(self.first, self.stop)


class Family(NamedTuple):
    """The built-in sampler whose states, observables and laws a user's chain shares."""

    sampler: str
    arguments: dict[str, Any]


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
    like: Family | None = None  # of a composed chain
    release: str | None = None  # that planned it, and so chose any steps that were not given

    @property
    def origins(self) -> list[Origin]:
        """Of all its chains, in order, and of those to come."""
        found = []
        reached = 0
        for origin in self.earlier:
            found += [Origin(reached, origin.first, self.stream_version), origin]
            reached = origin.stop
        found.append(Origin(reached, sys.maxsize // self.schedule.rows, self.stream_version))
        return [origin for origin in found if origin.chains]

    @property
    def rows(self) -> int:
        return self.chains * self.schedule.rows

    def rows_of(self, chains: range) -> range:
        return range(chains.start * self.schedule.rows, chains.stop * self.schedule.rows)

    @property
    def description(self) -> dict[str, Any]:
        return {"sampler": self.sampler, **self.columns}

    @property
    def setting(self) -> frozenset[tuple[str, Any]]:
        """The description as a key: the variants of one point share it."""
        return frozenset(self.description.items())

    @property
    def shown(self) -> dict[str, Any]:
        """The description for people, without the start that exact draws make no use of."""
        if self.is_exact:
            return {name: value for name, value in self.description.items() if name != "start"}
        return self.description

    @property
    def is_users(self) -> bool:
        return user_code.is_reference(self.sampler)

    @property
    def is_exact(self) -> bool:
        """Whether its sampler gives independent draws at any parameters."""
        name = self.chosen or self.sampler
        return name in SAMPLERS and sampler_class(name).independent is True

    @property
    def family(self) -> str | None:
        """Such as "partitions"; None for a chain that is written in Python alone."""
        if self.is_users and self.like is None:
            return None
        return (self.like or self).sampler.partition(".")[0]

    def key(self, seed: int) -> NDArray[np.uint64]:
        """With a chain's index, this is all that its random stream depends on."""
        digest = hashlib.sha256(f"{seed} {self.id}".encode()).digest()
        return np.frombuffer(digest, "<u8", count=3).astype(np.uint64)

    def build(self, code: Code) -> Sampler:
        return build(self.chosen or self.sampler, self.arguments, code)

    def known_sampler(self) -> Sampler:
        """What is known of the sampler without running any of the user's code."""
        if not self.is_users:
            return self.build({})
        return stand_in(None if self.like is None else build(*self.like, {}))

    def __str__(self) -> str:
        values = [
            f"{name} = {str(value)[:LONGEST_SHOWN_VALUE]}"
            for name, value in (self.shown | self.variant).items()
            if value is not None and name != "sampler"
        ]
        return ", ".join([self.sampler, *values])


def identity(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def maker_of(name: str, code: Code) -> Any:
    """What makes the named sampler from its parameters; or a user's chain that is ready-made."""
    if name in SAMPLERS:
        return sampler_class(name)
    if not user_code.is_reference(name):
        raise BadInput(f"unknown sampler {name!r}; {suggestion(name, SAMPLERS)}")
    maker = user_code.resolve(name, code)
    if not (callable(maker) or is_chain(maker)):
        raise BadInput(f"{name} must be a chain, or a class or function that makes one")
    return maker


def built_in_parameters(name: str) -> dict[str, Any]:
    """With their defaults. There are none if the name is not one of ours."""
    return parameters_of(sampler_class(name)) if name in SAMPLERS else {}


def build(name: str, arguments: dict[str, Any], code: Code) -> Sampler:
    source = code.get(user_code.home(name)) if user_code.is_reference(name) else None
    return _build(name, json.dumps(arguments), source)


@functools.lru_cache(64)
def _build(name: str, arguments: str, source: Source | None) -> Sampler:
    maker = maker_of(name, {user_code.home(name): source} if source else {})
    if not user_code.is_reference(name):
        return maker(**json.loads(arguments))
    with seeded_by(user_code.short_name(name), arguments):
        chain = maker if is_chain(maker) else maker(**json.loads(arguments))
    try:
        return as_sampler(chain)
    except BadValue as bad:
        raise BadInput(f"the chain of {name} {bad.problem}") from None


def find_observable(name: str, sampler: Sampler, code: Code) -> Observable:
    if user_code.is_reference(name):
        function = user_code.resolve(name, code)
        if not callable(function):
            raise BadInput(f"{name} must be a function of the state")
        return Observable.of(function, user_code.short_name(name), may_be_missing=True)
    observable = sampler.observable(name)
    if observable is None:
        known = [o.name for o in sampler.observables] + ["state"]
        patterns = filter(None, [sampler.observable_pattern, "file.py:function"])
        hint = f"{suggestion(name, known)} (or {' or '.join(patterns)})"
        raise BadInput(f"unknown observable {name!r}; {hint}")
    return observable
