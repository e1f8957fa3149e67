"""A chain that makes several moves in each step, such as "transpose, then a Burnside step".

If each move keeps a law, so does their composition. A one-to-one function keeps the uniform law,
and may carry the chain far in one move: that is why the reflected chain mixes so fast.

A composed chain takes its states, starts, observables and laws from one sampler, its family. What
depends on the step is its own: its speed of mixing is unknown, and its matrix is a product.
"""

import copy
import functools
import numbers
from collections.abc import Hashable, Sequence
from typing import Any

from samplers._engine.interpreted import Interpreted, as_sampler, has_step, is_chain
from samplers._engine.moves import ByChance, Function, Move, Rows, SamplersStep, UsersStep
from samplers._engine.sampler import Observable, Sampler, Stage
from samplers._estimates.laws import Law
from samplers._inputs.checks import BadType, BadValue
from samplers._jit.jit import Floats, Ints, Words

A_MOVE = "a sampler, a function of the state, an object with step(state, rng), or (chance, move)"
SHARED_ATTRIBUTES = (
    "n", "n_label", "counted", "uniform", "has_diagram", "recipe",
    "observables", "observable_pattern", "observe",
)  # fmt: skip


def _step(rng: Words, state: Ints, work: list[tuple[Move, Any]]) -> None:
    for move, its_work in work:
        move.apply(rng, state, its_work)


class Composed(Sampler):
    compiled = False  # the moves are called from Python, though each may be a kernel
    step = staticmethod(_step)

    def __init__(self, moves: Sequence[Move], like: Sampler) -> None:
        self.moves = moves
        self.like = like
        self.started_like = like
        for name in SHARED_ATTRIBUTES:
            setattr(self, name, getattr(like, name))
        self.calls_user_code = any(move.calls_user_code for move in moves)
        self.stream_version = 1 + sum(move.stream_version for move in moves)

    @property
    def title(self) -> str:
        return f"compose({', '.join(move.name for move in self.moves)})"

    # What is its own.

    def workspace(self) -> list[tuple[Move, Any]]:
        return [(move, move.workspace()) for move in self.moves]

    def default_steps(self) -> int:
        raise BadValue("steps", "must be given for a composed chain: its mixing time is unknown")

    def distant_start(self) -> Sampler | None:
        distant = self.started_like.distant_start()
        if distant is None:
            return None
        other = copy.copy(self)
        other.started_like = distant
        return other

    def check_transitions(self) -> None:
        for move in self.moves:
            move.check_transitions()
        self.states()

    def transition_matrix(self) -> Any:
        states = self.states()
        rows: Rows = {self.orbit(value): row for row, value in enumerate(states)}
        return functools.reduce(_product, (move.matrix(states, rows) for move in self.moves))

    # What is its family's.

    @property
    def family(self) -> Sampler:
        return self.like

    def starts(self) -> list[Any]:
        return self.started_like.starts()

    def workspace_to_observe(self, work: Any) -> Any:
        return self.like.workspace_to_observe(self.like.workspace())

    def decode(self, state: Ints) -> Any:
        return self.like.decode(state)

    @property
    def array_shape(self) -> tuple[int, ...] | None:
        return self.like.array_shape

    def decode_arrays(self, states: Ints) -> Ints:
        return self.like.decode_arrays(states)

    def encode(self, value: Any) -> Ints:
        return self.like.encode(value)

    def checked(self, value: Any) -> Any:
        return self.like.checked(value)

    def restore(self, listed: Any) -> Any:
        return self.like.restore(listed)

    def observable(self, name: str) -> Observable | None:
        return self.like.observable(name)

    def exact_law(self, observable: Observable) -> Law | None:
        return self.like.exact_law(observable)

    def limit_law(self, observable: Observable) -> Law | None:
        return self.like.limit_law(observable)

    def limit_shape(self, sizes: Floats) -> Floats | None:
        return self.like.limit_shape(sizes)

    def exact_sampler(self) -> Sampler | None:
        return self.like.exact_sampler()

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        return self.like.counting_stages

    def states(self) -> list[Any]:
        return self.like.states()

    def orbit(self, value: Any) -> Hashable:
        return self.like.orbit(value)

    def values_in_orbit(self, value: Any) -> list[Any]:
        return self.like.values_in_orbit(value)

    def log_weight(self, value: Any) -> float:
        return self.like.log_weight(value)

    def stationary_law(self, states: list[Any]) -> Floats:
        return self.like.stationary_law(states)


def _product(first: Any, second: Any) -> Any:
    """Of two transition matrices. Sparse ones fill up, and then a dense product is far quicker."""
    size = first.shape[0]
    if min(first.size, second.size) > 2 * size:  # more than a function, or one by chance
        first, second = (m.toarray() if hasattr(m, "toarray") else m for m in (first, second))
    return first @ second


def stand_in(like: Sampler | None) -> Sampler:
    """What is known of a user's chain without its code: only its family, if it has one."""
    return Interpreted(None) if like is None else Composed([], like)


def composed(moves: Sequence[Any], like: Any) -> Composed:
    """From the arguments of `samplers.compose`."""
    if not moves:
        raise BadValue("moves", f"must be given: each is {A_MOVE}")
    for move in map(_without_chance, moves):
        if not (callable(move) or has_step(move)):
            raise BadType("moves", f"must each be {A_MOVE}; not {move!r:.60}")
    leader = _first_chain(moves) if like is None else like
    if leader is None:
        raise BadValue("like", "must be given, since no sampler is among the moves")
    family = as_sampler(leader, "like").family
    return Composed([_as_move(move, family) for move in moves], family)


def _first_chain(moves: Sequence[Any]) -> Any:
    """The first of the library's samplers, or else the first chain with a start."""
    chains = [move for move in map(_without_chance, moves) if is_chain(move)]
    ours = [chain for chain in chains if hasattr(chain, "_as_sampler")]
    return next(iter(ours or chains), None)


def _without_chance(move: Any) -> Any:
    if not _is_pair(move):
        return move
    _as_chance(move[0])  # first, since a pair may be the wrong way round
    return _without_chance(move[1])


def _is_pair(move: Any) -> bool:
    return type(move) in (tuple, list) and len(move) == 2


def _as_move(move: Any, family: Sampler) -> Move:
    if _is_pair(move):
        return ByChance(_as_chance(move[0]), _as_move(move[1], family))
    if isinstance(move, type) and has_step(move):
        raise BadType("moves", f"has the class {move.__name__}: give an instance of it")
    if hasattr(move, "_as_sampler"):
        return SamplersStep(_name_of(move), family, move._as_sampler())
    if has_step(move):
        return UsersStep(_name_of(move), family, move)
    return Function(_name_of(move), family, move)


def _as_chance(chance: Any) -> float:
    if isinstance(chance, bool) or not isinstance(chance, numbers.Real):
        raise BadType("chance", f"must be a number, first in (chance, move); not {chance!r:.60}")
    if not 0 <= float(chance) <= 1:
        raise BadValue("chance", f"must be from 0 to 1, not {chance}")
    return float(chance)


def _name_of(move: Any) -> str:
    return getattr(move, "_name", None) or Observable.of(move).name
