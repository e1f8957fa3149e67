"""`samplers.sampler`: any registered sampler, made once, to draw from and to watch."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samplers._engine.draws import draw, steps_for_a_draw, warn_if_ignored
from samplers._engine.sampler import Observable, Sampler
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
    """What `samplers.sampler` returns. Its methods share these arguments.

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
        self._name, self._sampler, self._params = name, made, params

    def __repr__(self) -> str:
        params = "".join(f", {name}={value!r:.60}" for name, value in self._params.items())
        return f"samplers.sampler({self._name!r}{params})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _remade, (self._name, self._params)

    def draw(
        self,
        size: int | None = None,
        *,
        steps: int | None = None,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Any:
        """One state, or `size` independent ones, as the family's `random_*` function gives them.

        >>> samplers.sampler("tables.exact", rows=[3, 2], cols=[1, 4]).draw(7, rng=0).shape
        (7, 2, 2)
        """
        warn_if_ignored(self._sampler, A_CHAIN, steps=steps, start=self._params.get("start"))
        return draw(self._sampler, size, steps, rng, workers)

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

        >>> samplers.sampler("partitions.exact", n=100).observe(["parts"], 5, rng=0)["parts"].shape
        (5,)
        """
        warn_if_ignored(self._sampler, A_CHAIN, steps=steps, start=self._params.get("start"))
        schedule = Schedule(steps_for_a_draw(self._sampler, steps))
        columns = self._record(record, schedule, whole_number("size", size), rng, workers)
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

        >>> chain = samplers.sampler("partitions.reflected", n=100)
        >>> chain.trace(["parts"], 20, chains=3, rng=0)["parts"][:, 0]  # each starts at 100 ones
        array([100, 100, 100])
        """
        steps, chains = whole_number("steps", steps), whole_number("chains", chains, 1)
        thin = whole_number("thin", thin, 1, max(steps, 1))
        schedule = Schedule(0, thin, steps // thin + 1)
        check_room(8 * chains * schedule.rows, "steps times chains")
        return self._record(record, schedule, chains, rng, workers)

    def exact_law(self, name: Statistic) -> Distribution | None:
        """An observable's law at this very size, with `cdf`, `mean` and `std`; None if unknown.

        >>> round(samplers.sampler("partitions.exact", n=4).exact_law("parts").mean(), 6)
        2.4
        """
        return self._law(name, self._sampler.exact_law)

    def limit_law(self, name: Statistic) -> Distribution | None:
        """The law that an observable nears as n grows, in its own units; None if unknown.

        >>> samplers.sampler("partitions.exact", n=10**6).limit_law("ones")
        <exponential law with mean 779.697 and sd 779.697>
        """
        return self._law(name, self._sampler.limit_law)

    def _law(self, name: Statistic, of: Callable[[Observable], Law | None]) -> Distribution | None:
        law = None if callable(name) else of(self._sampler.find_observable(name, "name"))
        return None if law is None else Distribution(law)

    def _record(
        self, record: Record, schedule: Schedule, chains: int, rng: Seed, workers: int | None
    ) -> Columns:
        listed = [record] if isinstance(record, str) or not np.iterable(record) else list(record)  # type: ignore[arg-type]
        wanted = [self._sampler.find_observable(item) for item in listed]
        names = [observable.name for observable in wanted]
        if not names:
            raise BadValue("record", "must list at least one observable")
        if repeated := [name for name in names if names.count(name) > 1]:
            raise BadValue("record", f"has two items named {repeated[0]}; give each its own name")
        values = record_chains(self._sampler, draw_key(rng), schedule, chains, wanted, (), workers)
        return {
            observable.name: values[:, :, k].astype(np.int64 if observable.integer else float)
            for k, observable in enumerate(wanted)
        }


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
    An object with the methods `draw`, `observe`, `trace`, `exact_law` and `limit_law`.

    Examples
    --------
    >>> chain = samplers.sampler("partitions.reflected", n=1000)
    >>> largest = chain.observe("largest", 10_000, rng=0)["largest"]
    >>> bool(abs(largest.mean() - chain.exact_law("largest").mean()) < 1.2)
    True
    """
    if not isinstance(name, str) or name not in SAMPLERS:
        raise BadValue("name", f"is no known sampler: {name!r}; {suggestion(name, SAMPLERS)}")
    defaults = parameters_of(kind := sampler_class(name))
    for unknown in sorted(params.keys() - defaults.keys()):
        raise BadType(unknown, f"is no parameter of {name}; {suggestion(unknown, defaults)}")
    for parameter, default in defaults.items():
        if default is REQUIRED and parameter not in params:
            raise BadType(parameter, f"must be given for {name}")
    made = kind(**params)
    made.check_feasible()
    return NamedSampler(name, made, params)


def _remade(name: str, params: dict[str, Any]) -> NamedSampler:
    return sampler(name, **params)
