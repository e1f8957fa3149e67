"""The one shape that every sampler has.

A sampler is a dataclass whose fields are its parameters. Its state is a flat int64 array, and two
kernels act on it:

    step(rng, state, work)              one step of the chain, in place
    observe(state, work, wanted, out)   out[k] = the observable whose (code, argument) is wanted[k]

`work` holds constants and scratch space. It carries nothing from step to step, so `rng` and
`state` are all that a checkpoint needs. Users see a state as a *value*, such as a `Partition` or a
matrix: `decode` and `encode` go between the two.

The methods from `exact_law` on are optional knowledge, which is used where a sampler has it.
Making a sampler checks its parameters and draws nothing, so stored runs can be read through it.
"""

import functools
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from samplers._estimates.laws import Law
from samplers._inputs.checks import BadType, BadValue, suggestion, whole_number
from samplers._jit.jit import Floats, Ints

EXACT_FLOATS = 2**53  # observables are held as floats, which have every whole number below this
WHOLE_ANNOTATIONS = (int, int | None, "int", "int | None", "Optional[int]")


@dataclass(frozen=True)
class Observable:
    """A number that is measured on a state: by the kernel `observe`, or by a Python function."""

    name: str
    label: str
    code: int = 0
    argument: int = 0
    integer: bool = True
    function: Callable[[Any], Any] | None = None  # of the decoded state, in place of a code
    may_be_missing: bool = False  # the function may return NaN or None, which is recorded as NaN

    @classmethod
    def of(
        cls, function: Callable[[Any], Any], name: str | None = None, may_be_missing: bool = False
    ) -> "Observable":
        """A user's function of the state. Its values are whole if it is annotated `-> int`."""
        named = getattr(function, "func", function)  # a functools.partial has no name of its own
        name = name or str(getattr(named, "__name__", type(named).__name__))
        whole = getattr(named, "__annotations__", {}).get("return") in WHOLE_ANNOTATIONS
        return cls(name, name, integer=whole, function=function, may_be_missing=may_be_missing)

    def evaluate(self, state: Any) -> float:
        """The function's value on a decoded state, checked."""
        assert self.function is not None
        value = self.function(state)
        is_number = isinstance(value, numbers.Real | np.bool_)
        if self.may_be_missing and (value is None or (is_number and math.isnan(value))):
            return math.nan
        if not is_number or not math.isfinite(value):
            raise ValueError(f"{self.name} must return a finite number, not {value!r}")
        if self.integer and (float(value) % 1 or abs(float(value)) >= EXACT_FLOATS):
            raise ValueError(f"{self.name} must return a whole number below 2^53, not {value!r}")
        return float(value)


class Stage(NamedTuple):
    """One factor of a count: (the sampler's mean `weight` * exp(its `log_scale`)) ** power."""

    sampler: "Sampler"
    power: int = 1
    min_samples: int = 0  # below this, rare weights that matter would go unseen


class Sampler(ABC):
    stream_version: int = 1  # raise it whenever a seed comes to give other numbers
    independent = False  # every step is a fresh draw
    overwrites_state = False  # its step never reads the state, so a start need not be copied in
    uniform = True  # its stationary law, on the orbits; if not, `log_weight` gives that law
    long_steps = False  # one step may take seconds, though the state is small
    compiled: ClassVar[bool] = True
    calls_user_code = False  # in its step, which may then draw from the global generators
    observables: tuple[Observable, ...] = ()
    observable_pattern: str = ""  # for `observable` names with a number in them
    n: int  # how large the problem is
    n_label: str = "n"
    doing: ClassVar[str] = "sampling"  # as a waiting user is told
    counted: str = "orbits"  # what the orbits are called, in the figure of a count
    cost_exponent: float | None = None  # a step costs n ** this; 0 for logarithmic
    log_scale: float = 0.0  # of the unit in which a stage of a count observes its `weight`
    has_diagram = False  # its states are partitions, stored as [size, count] pairs
    recipe: tuple[str, dict[str, Any]] | None = None  # the name and parameters that made it
    step: Callable[..., None]
    observe: Callable[..., None]

    @property
    def title(self) -> str:
        """A short name, for a chain that a user has handed over ready-made."""
        return self.recipe[0] if self.recipe else type(self).__name__

    # Running it.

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

    def steps_needed_by(self, stream_version: int) -> int:
        """`default_steps` for a stored chain, which an earlier and slower kernel may have made."""
        return self.default_steps()

    def steps_for_a_draw(self, steps: Any) -> int:
        """The steps that a draw takes: as asked, by default enough, and one if draws are exact."""
        if steps is not None:
            steps = whole_number("steps", steps)
        if self.independent:
            return 1
        return self.default_steps() if steps is None else steps

    def for_default_draws(self) -> "Sampler":
        """The cheapest sampler of the same law, for draws whose steps are not given."""
        return self

    @property
    def family(self) -> "Sampler":
        """The sampler whose states and laws this one has: itself, unless it is composed."""
        return self

    # Its states, as users see them.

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

    def state_is_the_array(self) -> bool:
        """Has `decode_arrays` nothing to do but to reshape?"""
        is_default = type(self).decode_arrays is Sampler.decode_arrays
        length = len(self.encode(self.starts()[0]))
        return is_default and length == math.prod(self.array_shape or ())

    def encode(self, value: Any) -> Ints:
        """A state that decodes to `value`."""
        return np.array(value, np.int64).ravel()

    def checked(self, value: Any) -> Any:
        """A user's value as `decode` would give it, or a BadValue that names "state".

        Kernels check no index, so each family must refuse all that is not one of its states.
        Here, an array is checked for its shape and for whole numbers.
        """
        if self.array_shape is None:
            return value
        return _whole_array(value, self.array_shape)

    def restore(self, listed: Any) -> Any:
        """The value that was stored as `np.asarray(value).tolist()`."""
        return np.array(listed, np.int64)

    # What can be measured on them.

    def observable(self, name: str) -> Observable | None:
        return next((known for known in self.observables if known.name == name), None)

    def find_observable(self, wanted: Any, argument: str = "record") -> Observable:
        """By its name, or from a function of the state. Refuses anything else."""
        if callable(wanted):
            return Observable.of(wanted)
        if not isinstance(wanted, str):
            raise BadType(argument, f"takes names of observables and functions, not {wanted!r}")
        found = self.observable(wanted)
        if found is None:
            known = filter(None, [*(o.name for o in self.observables), self.observable_pattern])
            problem = f"has the unknown observable {wanted!r}; {suggestion(wanted, known)}"
            raise BadValue(argument, problem)
        return found

    # What is known of its laws.

    def exact_law(self, observable: Observable) -> Law | None:
        return None

    def limit_law(self, observable: Observable) -> Law | None:
        return None

    def limit_shape(self, sizes: Floats) -> Floats | None:
        """How many parts exceed each of these positive sizes, in the limit of large n."""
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

    @functools.cached_property
    def counting_stages(self) -> list[Stage]:
        """Factors whose product is the number of orbits."""
        raise BadValue("sampler", "has no way to count its orbits")

    # A small problem in full.

    def states(self) -> list[Any]:
        """A value from each orbit, in a fixed order. Refuses quickly if they are too many."""
        raise BadValue("sampler", "cannot list its states, however few they are")

    def orbit(self, value: Any) -> Hashable:
        """A key that two checked values share if and only if they lie in one orbit."""
        return np.asarray(value, np.int64).tobytes()

    def values_in_orbit(self, value: Any) -> list[Any]:
        """All the values with this one's `orbit`. There are several if values carry labels."""
        return [value]

    def log_weight(self, value: Any) -> float:
        """The log of the stationary chance of a value's orbit, up to a constant."""
        return 0.0

    def stationary_law(self, states: list[Any]) -> Floats:
        """The chance that the sampler claims for each of all its states."""
        logs = np.array([self.log_weight(value) for value in states])
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()

    def check_transitions(self) -> None:
        """Refuse quickly if `transition_matrix` could not be built."""
        if not self.independent:
            raise BadValue("sampler", "has no exact transition matrix")
        self.states()

    def transition_matrix(self) -> Any:
        """The chances of a step, dense or sparse, with rows and columns in the order of `states`.

        Call `check_transitions` first. By default, that of independent draws.
        """
        law = self.stationary_law(self.states())
        return np.broadcast_to(law, (len(law), len(law)))


def _whole_array(value: Any, shape: tuple[int, ...]) -> Ints:
    try:
        array = np.asarray(value)
    except ValueError:  # its rows differ in length
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise BadType("state", f"must be an array of whole numbers, not {value!r:.60}")
    if array.shape != shape:
        raise BadValue("state", f"must have the shape {shape}, not {array.shape}")
    if array.dtype != np.int64:
        is_whole = (np.abs(array) < float(EXACT_FLOATS)).all() and not (array % 1).any()
        if not is_whole:
            raise BadValue("state", "must hold only whole numbers")
    return np.asarray(array, np.int64)
