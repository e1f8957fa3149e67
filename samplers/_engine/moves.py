"""The moves of a composed chain: samplers, functions, users' steps, and any of them by chance.

Each acts in place on the flat state of the chain's family, which is called `like`. Each also has a
transition matrix on that family's orbits, unless nothing is known of its law.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

import numpy as np

from samplers._engine.interpreted import StreamAsGenerator
from samplers._engine.sampler import Sampler
from samplers._inputs.checks import BadValue
from samplers._jit.jit import Ints, Words
from samplers._jit.streams import uniform

Rows = dict[Hashable, int]  # for each orbit of the family, its row in a transition matrix


class Move(ABC):
    calls_user_code = True
    stream_version = 0

    def __init__(self, name: str, like: Sampler) -> None:
        self.name = name
        self.like = like

    def workspace(self) -> Any:
        return None

    @abstractmethod
    def apply(self, rng: Words, state: Ints, work: Any) -> None: ...

    def check_transitions(self) -> None:  # noqa: B027
        """Refuse quickly if `matrix` could not be built."""

    @abstractmethod
    def matrix(self, states: list[Any], rows: Rows) -> Any:
        """The move's transition matrix, dense or sparse, between the family's `states`."""

    def refusal(self, problem: str) -> BadValue:
        return BadValue("sampler", f"has the move {self.name}, which {problem}")

    def in_family(self, result: Any) -> Any:
        """What the move returned, checked."""
        if result is None:
            raise self.refusal("returned None: it must return the next state")
        try:
            return self.like.checked(result)
        except BadValue as bad:
            raise self.refusal(f"leaves the family: its result {bad.problem}") from None


class Function(Move):
    """A function of the state. It keeps the uniform law if it is one-to-one."""

    def __init__(self, name: str, like: Sampler, function: Any) -> None:
        super().__init__(name, like)
        self.function = function
        home = getattr(function, "__module__", None) or ""
        self.calls_user_code = home.partition(".")[0] != "samplers"

    def _image(self, state: Ints) -> Any:
        return self.in_family(self.function(self.like.decode(state)))

    def apply(self, rng: Words, state: Ints, work: Any) -> None:
        state[:] = self.like.encode(self._image(state))

    def matrix(self, states: list[Any], rows: Rows) -> Any:
        from scipy import sparse

        columns = [rows[self._orbit_of_image(value)] for value in states]
        if columns != [rows[self._orbit_of_image(value)] for value in states]:
            raise self.refusal("is random, so its matrix is unknown")
        size = len(states)
        return sparse.csr_array((np.ones(size), (np.arange(size), columns)), shape=(size, size))

    def _orbit_of_image(self, value: Any) -> Hashable:
        like = self.like
        orbits = {like.orbit(self._image(like.encode(x))) for x in like.values_in_orbit(value)}
        if len(orbits) > 1:
            problem = f"sends the orbit of {value!r:.60} into several orbits"
            raise self.refusal(f"{problem}, so there is no matrix between orbits")
        return orbits.pop()


class UsersStep(Move):
    """An object with the method `step(state, rng)`."""

    def __init__(self, name: str, like: Sampler, mover: Any) -> None:
        super().__init__(name, like)
        self.mover = mover

    def workspace(self) -> StreamAsGenerator:
        return StreamAsGenerator()

    def apply(self, rng: Words, state: Ints, work: StreamAsGenerator) -> None:
        result = work.call(self.mover.step, self.like.decode(state), rng)
        state[:] = self.like.encode(self.in_family(result))

    def check_transitions(self) -> None:
        raise self.refusal("has no exact transition matrix: only its step is known")

    def matrix(self, states: list[Any], rows: Rows) -> Any:
        self.check_transitions()


class SamplersStep(Move):
    """One step of a sampler. It may lay out its state in another way than `like` does."""

    def __init__(self, name: str, like: Sampler, sampler: Sampler) -> None:
        super().__init__(name, like)
        self.sampler = sampler
        self.calls_user_code = sampler.calls_user_code
        self.stream_version = sampler.stream_version
        self.shares_the_state = sampler.family is like
        if not self.shares_the_state:
            self._as_its_own(like.starts()[0])

    def _as_its_own(self, value: Any) -> Any:
        try:
            return self.sampler.checked(value)
        except BadValue as bad:
            raise self.refusal(f"is of another family: for it, the state {bad.problem}") from None

    def workspace(self) -> Any:
        return self.sampler.workspace()

    def apply(self, rng: Words, state: Ints, work: Any) -> None:
        sampler = self.sampler
        if self.shares_the_state:
            sampler.step(rng, state, work)
            return
        own_state = sampler.encode(self._as_its_own(self.like.decode(state)))
        sampler.step(rng, own_state, work)
        state[:] = self.like.encode(self.in_family(sampler.decode(own_state)))

    def check_transitions(self) -> None:
        try:
            self.sampler.check_transitions()
        except BadValue as bad:
            if bad.name != "sampler":  # a parameter is too large, which says it all
                raise
            raise self.refusal(bad.problem) from None

    def matrix(self, states: list[Any], rows: Rows) -> Any:
        sampler = self.sampler
        matrix = sampler.transition_matrix()
        if self.shares_the_state:
            return matrix
        own_states = sampler.states()
        own_rows = {sampler.orbit(value): row for row, value in enumerate(own_states)}
        order = [own_rows[sampler.orbit(self._as_its_own(value))] for value in states]
        if len(set(order)) < len(order):
            raise self.refusal("has other orbits than the family, so there is no matrix")
        reached = np.ones(len(order)) @ matrix[order] > 0
        reached[order] = False
        if reached.any():
            self.in_family(own_states[reached.argmax()])
            raise self.refusal("has other orbits than the family, so there is no matrix")
        return matrix[order][:, order]


class ByChance(Move):
    """Another move with some chance, and otherwise nothing."""

    def __init__(self, chance: float, move: Move) -> None:
        super().__init__(f"({chance:g}, {move.name})", move.like)
        self.chance = chance
        self.move = move
        self.calls_user_code = move.calls_user_code
        self.stream_version = move.stream_version

    def workspace(self) -> Any:
        return self.move.workspace()

    def apply(self, rng: Words, state: Ints, work: Any) -> None:
        if uniform(rng) <= self.chance:
            self.move.apply(rng, state, work)

    def check_transitions(self) -> None:
        self.move.check_transitions()

    def matrix(self, states: list[Any], rows: Rows) -> Any:
        from scipy import sparse

        staying = sparse.csr_array(sparse.identity(len(states)))
        moving = self.move.matrix(states, rows)
        if not sparse.issparse(moving):
            staying = staying.toarray()
        return self.chance * moving + (1 - self.chance) * staying
