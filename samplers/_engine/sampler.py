"""The one shape that every sampler has.

A sampler is a dataclass whose fields are its parameters. Its state is a flat int64 array, and two
kernels act on it:

    step(rng, state, work)              one step of the chain, in place
    observe(state, work, wanted, out)   out[k] = the observable whose (code, argument) is wanted[k]

`work` holds constants and scratch space. It carries nothing from step to step, so `rng` and
`state` are all that a checkpoint needs. The methods from `exact_law` on are optional knowledge,
which an experiment uses where a sampler has it.

Making a sampler checks its parameters and draws nothing, so stored runs can be read through it.
"""

import functools
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from samplers._estimates.laws import Law
from samplers._inputs.checks import BadType, BadValue, suggestion
from samplers._jit.jit import Floats, Ints


@dataclass(frozen=True)
class Observable:
    name: str
    label: str
    code: int = 0
    argument: int = 0
    integer: bool = True
    function: Callable[[Any], Any] | None = None  # of the decoded state, in place of a code

    @classmethod
    def of(cls, function: Callable[[Any], Any], name: str | None = None) -> "Observable":
        """A user's function of the state. Its values are whole if it is annotated `-> int`."""
        named = getattr(function, "func", function)  # a functools.partial has no name of its own
        name = name or str(getattr(named, "__name__", type(named).__name__))
        returns = getattr(named, "__annotations__", {}).get("return")
        return cls(name, name, integer=returns in (int, "int"), function=function)

    def evaluate(self, state: Any) -> float:
        assert self.function is not None
        value = self.function(state)
        if not isinstance(value, numbers.Real | np.bool_) or not math.isfinite(value):
            raise ValueError(f"{self.name} must return a finite number, not {value!r}")
        if self.integer and (float(value) % 1 or abs(float(value)) >= 2**53):
            raise ValueError(f"{self.name} must return a whole number below 2^53, not {value!r}")
        return float(value)


class Transitions(NamedTuple):
    """A whole transition matrix on orbits, dense or sparse, and the row of the start."""

    matrix: Any
    start: int


class Stage(NamedTuple):
    """One factor of a count: (the sampler's mean `weight` * exp(its `log_scale`)) ** power."""

    sampler: "Sampler"
    power: int = 1
    min_samples: int = 0  # below this, rare weights that matter would go unseen


class Sampler(ABC):
    stream_version: ClassVar[int] = 1  # raise it whenever a seed comes to give other numbers
    independent = False  # every step is a fresh draw
    long_steps = False  # one step may take seconds, though the state is small
    compiled: ClassVar[bool] = True
    observables: ClassVar[tuple[Observable, ...]] = ()
    observable_pattern: ClassVar[str] = ""  # for `observable` names with a number in them
    n: int  # how large the problem is
    n_label: ClassVar[str] = "n"
    doing: ClassVar[str] = "sampling"  # as a waiting user is told
    counted: ClassVar[str] = "orbits"  # what the orbits are called, in the figure of a count
    cost_exponent: ClassVar[float | None] = None  # a step costs n ** this; 0 for logarithmic
    log_scale: float = 0.0  # of the unit in which a stage of a count observes its `weight`
    step: Callable[..., None]
    observe: Callable[..., None]

    @abstractmethod
    def starts(self) -> list[Any]:
        """The start, as users see it. If there are several, the chains take them in turn."""

    @abstractmethod
    def workspace(self) -> Any: ...

    def workspace_to_observe(self, work: Any) -> Any:
        """What `observe` gets as its `work`; by default, what `step` gets."""
        return work

    def check_feasible(self) -> None:  # noqa: B027
        """Refuse what only a pilot run can show to be out of reach."""

    def default_steps(self) -> int:
        """Enough steps to forget any start; docs/mixing.md has the measurements behind it."""
        raise BadValue("steps", "must be given: nothing is known of how fast this chain mixes")

    def decode(self, state: Ints) -> Any:
        """The state as users see it."""
        return state.copy()

    @property
    def array_shape(self) -> tuple[int, ...] | None:
        """If users see the state as an array of one shape, that shape: draws are then stacked."""
        return None

    def decode_arrays(self, states: Ints) -> Ints:
        """`decode` for many states at once, a row each. By default the array begins the state."""
        shape = self.array_shape or ()
        return states[:, : math.prod(shape)].reshape(len(states), *shape)

    def encode(self, value: Any) -> Ints:
        """A state that decodes to `value`."""
        return np.array(value, np.int64).ravel()

    def observable(self, name: str) -> Observable | None:
        return next((known for known in self.observables if known.name == name), None)

    def find_observable(self, wanted: Any, argument: str = "record") -> Observable:
        """By its name, or from a function of the state. Refuses anything else."""
        if callable(wanted):
            return Observable.of(wanted)
        if not isinstance(wanted, str):
            raise BadType(argument, f"takes names of observables and functions, not {wanted!r}")
        if (found := self.observable(wanted)) is None:
            known = filter(None, [*(o.name for o in self.observables), self.observable_pattern])
            problem = f"has the unknown observable {wanted!r}; {suggestion(wanted, known)}"
            raise BadValue(argument, problem)
        return found

    def exact_law(self, observable: Observable) -> Law | None:
        return None

    def limit_law(self, observable: Observable) -> Law | None:
        return None

    def exact_sampler(self) -> "Sampler | None":
        """A sampler of independent draws from this one's stationary law."""
        return None

    def distant_start(self) -> "Sampler | None":
        """The same chain, started far from where this one starts."""
        return None

    def predicted_distance(self, steps: Floats) -> Floats | None:
        """What theory says of the total variation distance after these steps from the start."""
        return None

    def check_transitions(self) -> None:
        """Refuse at once if `transitions` could not be built."""
        raise BadValue("sampler", "has no exact transition matrix")

    def transitions(self) -> Transitions:
        raise NotImplementedError

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        """Factors whose product is the number of orbits."""
        raise BadValue("sampler", "has no way to count its orbits")
