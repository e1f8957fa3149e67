"""`samplers.sampler` and `samplers.compose`: a chain that is made once, to draw from and study."""

import copy
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samplers._engine.composed import composed
from samplers._engine.draws import draw, one_step, warn_if_ignored
from samplers._engine.sampler import Observable, Sampler
from samplers._engine.small_chain import SmallChain
from samplers._engine.threads import record_chains
from samplers._engine.walk import Schedule
from samplers._estimates.distribution import Distribution
from samplers._estimates.laws import Law
from samplers._inputs.checks import BadType, BadValue, suggestion, whole_number
from samplers._inputs.resources import check_room
from samplers._jit.streams import Seed, draw_key
from samplers._registry import REQUIRED, SAMPLERS, parameters_of, sampler_class

Statistic = str | Callable[[Any], float]
Record = Statistic | Iterable[Statistic]
Columns = dict[str, NDArray[Any]]

A_CHAIN = "the name of a chain, as method= does in the random_* functions"


class NamedSampler:
    """What `samplers.sampler` and `samplers.compose` return. Its methods share these arguments.

    record : a name or a function, or a list of them
        What to measure: observables by name, or functions that take a state and return a number.
        A function's values go by its `__name__`, and are floats unless it is annotated `-> int`.
    steps : int, optional
        The steps that each chain takes from its start; by default, enough to forget the start.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads for large batches; by default, the allocated cores. It never changes a result.
    """

    def __init__(self, name: str, made: Sampler, params: dict[str, Any]) -> None:
        self._name = name
        self._sampler = made
        self._params = params

    def __repr__(self) -> str:
        params = "".join(f", {name}={value!r:.60}" for name, value in self._params.items())
        return f"samplers.sampler({self._name!r}{params})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _remade, (self._name, self._params)

    def _as_sampler(self) -> Sampler:
        return self._sampler

    def _drawing(self, steps: int | None) -> Sampler:
        return self._sampler.for_default_draws() if steps is None else self._sampler

    def step(self, state: Any, rng: Seed = None) -> Any:
        """The state after one step from `state`, which is left as it is.

        A state is what `draw` returns. In a loop, give one generator as `rng`: a seed would
        repeat the same random numbers at every step.

        Examples
        --------
        >>> chain = samplers.sampler("partitions.lumped", n=6)
        >>> chain.step(samplers.Partition([3, 2, 1]), rng=0).n
        6
        """
        return one_step(self._sampler, state, rng)

    def states(self) -> list[Any]:
        """A state from every orbit of a small problem, in a fixed order.

        Examples
        --------
        >>> [state.tolist() for state in samplers.sampler("bose_einstein.lumped", n=2).states()]
        [[2, 0], [1, 1], [0, 2]]
        """
        return copy.deepcopy(self._sampler.states())

    def kernel(self) -> NDArray[np.float64]:
        """The chance of a step from each orbit (a row) to each, in the order of `states`.

        It warns if the chain does not keep its family's stationary law.

        Examples
        --------
        >>> samplers.sampler("bose_einstein.lumped", n=2).kernel()
        array([[0.375, 0.25 , 0.375],
               [0.25 , 0.5  , 0.25 ],
               [0.375, 0.25 , 0.375]])
        """
        chain = SmallChain(self._sampler)
        if chain.drift:
            law = "the uniform law" if self._sampler.uniform else "its family's stationary law"
            message = (
                f"{self._name} does not keep {law}: one step moves that law by {chain.drift:.2g} "
                "in total variation. Every move must keep it, so a function must be one-to-one"
            )
            warnings.warn(message, UserWarning, stacklevel=2)
        return chain.dense_matrix()

    def draw(
        self,
        size: int | None = None,
        *,
        steps: int | None = None,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Any:
        """One state, or `size` independent ones, as the family's `random_*` function gives them.

        Examples
        --------
        >>> samplers.sampler("tables.exact", rows=[3, 2], cols=[1, 4]).draw(7, rng=0).shape
        (7, 2, 2)
        """
        warn_if_ignored(self._sampler, A_CHAIN, steps=steps, start=self._params.get("start"))
        return draw(self._drawing(steps), size, steps, rng, workers)

    def observe(
        self,
        record: Record,
        size: int,
        *,
        steps: int | None = None,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Columns:
        """Measure `size` independent draws without keeping them: {name: array of shape (size,)}.

        Examples
        --------
        >>> samplers.sampler("partitions.exact", n=100).observe(["parts"], 5, rng=0)["parts"].shape
        (5,)
        """
        warn_if_ignored(self._sampler, A_CHAIN, steps=steps, start=self._params.get("start"))
        drawing = self._drawing(steps)
        schedule = Schedule(drawing.steps_for_a_draw(steps))
        columns = _record(drawing, record, schedule, whole_number("size", size), rng, workers)
        return {name: values[:, 0] for name, values in columns.items()}

    def trace(
        self,
        record: Record,
        steps: int,
        *,
        chains: int = 1,
        thin: int = 1,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Columns:
        """Measure chains at steps 0, thin, 2 thin, ...: {name: array of shape (chains, rows)}.

        Examples
        --------
        >>> chain = samplers.sampler("partitions.reflected", n=100)
        >>> chain.trace(["parts"], 20, chains=3, rng=0)["parts"][:, 0]  # each starts at 100 ones
        array([100, 100, 100])
        """
        steps = whole_number("steps", steps)
        chains = whole_number("chains", chains, 1)
        thin = whole_number("thin", thin, 1, max(steps, 1))
        schedule = Schedule(0, thin, steps // thin + 1)
        check_room(8 * chains * schedule.rows, "steps times chains")
        return _record(self._sampler, record, schedule, chains, rng, workers)

    def exact_law(self, name: Statistic) -> Distribution | None:
        """An observable's law at this very size; None if unknown.

        It has `cdf`, `pdf` (the mass, where the law is discrete), `ppf`, `mean` and `std`.

        Examples
        --------
        >>> round(samplers.sampler("partitions.exact", n=4).exact_law("parts").mean(), 6)
        2.4
        """
        return self._law(name, self._sampler.exact_law)

    def limit_law(self, name: Statistic) -> Distribution | None:
        """The law that an observable nears as n grows, in its own units; None if unknown.

        Examples
        --------
        >>> samplers.sampler("partitions.exact", n=10**6).limit_law("ones")
        <exponential law with mean 779.697 and sd 779.697>
        """
        return self._law(name, self._sampler.limit_law)

    def _law(self, name: Statistic, of: Callable[[Observable], Law | None]) -> Distribution | None:
        law = None if callable(name) else of(self._sampler.find_observable(name, "name"))
        return None if law is None else Distribution(law)


class ComposedSampler(NamedSampler):
    """What `samplers.compose` returns."""

    def __init__(self, moves: tuple[Any, ...], like: Any) -> None:
        made = composed(moves, like)
        super().__init__(made.title, made, {})
        self._moves = moves
        self._like = like

    def __repr__(self) -> str:
        return f"samplers.{self._name}"

    def __reduce__(self) -> tuple[Any, ...]:
        return ComposedSampler, (self._moves, self._like)


def _record(
    sampler: Sampler,
    record: Record,
    schedule: Schedule,
    chains: int,
    rng: Seed,
    workers: int | None,
) -> Columns:
    wanted = _observables_in(record, sampler)
    values = record_chains(sampler, draw_key(rng), schedule, chains, wanted, (), workers)
    return {
        observable.name: values[:, :, k].astype(np.int64 if observable.integer else float)
        for k, observable in enumerate(wanted)
    }


def _observables_in(record: Any, sampler: Sampler) -> list[Observable]:
    is_one = isinstance(record, str) or not np.iterable(record)
    wanted = [sampler.find_observable(item) for item in ([record] if is_one else record)]
    if not wanted:
        raise BadValue("record", "must list at least one observable")
    names = [observable.name for observable in wanted]
    repeated = [name for name in names if names.count(name) > 1]
    if repeated:
        raise BadValue("record", f"has two items named {repeated[0]}; give each its own name")
    return wanted


def sampler(name: str, /, **params: Any) -> NamedSampler:
    """Make a sampler from its name and parameters, as a config gives them.

    Parameters
    ----------
    name : str
        "family.method", such as "partitions.reflected". `burnside list` shows them all.
    **params
        The family's parameters, such as `n` and `start`.

    Returns
    -------
    An object with the methods `draw`, `step`, `observe`, `trace`, `exact_law` and `limit_law`,
    and for small problems `states` and `kernel`.

    Examples
    --------
    >>> chain = samplers.sampler("partitions.reflected", n=1000)
    >>> largest = chain.observe("largest", 10_000, rng=0)["largest"]
    >>> bool(abs(largest.mean() - chain.exact_law("largest").mean()) < 1.2)
    True
    """
    if not isinstance(name, str) or name not in SAMPLERS:
        raise BadValue("name", f"is no known sampler: {name!r}; {suggestion(name, SAMPLERS)}")
    kind = sampler_class(name)
    defaults = parameters_of(kind)
    for unknown in sorted(params.keys() - defaults.keys()):
        raise BadType(unknown, f"is no parameter of {name}; {suggestion(unknown, defaults)}")
    for parameter, default in defaults.items():
        if default is REQUIRED and parameter not in params:
            raise BadType(parameter, f"must be given for {name}")
    made = kind(**params)
    made.check_feasible()
    made.recipe = name, params
    return NamedSampler(name, made, params)


def _remade(name: str, params: dict[str, Any]) -> NamedSampler:
    return sampler(name, **params)


def compose(*moves: Any, like: Any = None) -> NamedSampler:
    """A chain of your own, whose one step makes these moves in order.

    Parameters
    ----------
    *moves
        Each is a sampler, which takes one step; a one-to-one function of the state; an object
        with a method `step(state, rng)` that returns the next state; or `(chance, move)`, which
        makes the move with that chance. A `FiniteAction` or a `BurnsideProcess` is a sampler too.
        A move that leaves the family, say for another n, is refused by its name.
    like : sampler, optional
        The sampler whose states, start, observables and stationary law the chain shares. By
        default, the first sampler among the moves.

    Returns
    -------
    An object with every method of what `samplers.sampler` returns. Its draws need `steps`.
    That the moves keep the stationary law is your claim: `kernel` checks it on a small problem.

    Examples
    --------
    The reflected chain, but transposing only half of the time:

    >>> lumped = samplers.sampler("partitions.lumped", n=6)
    >>> chain = samplers.compose((0.5, samplers.Partition.transpose), lumped)
    >>> chain.draw(steps=20, rng=0).n
    6
    >>> import numpy as np
    >>> round(float(sorted(abs(np.linalg.eigvals(chain.kernel())))[-2]), 6)
    0.474482
    """
    return ComposedSampler(moves, like)
