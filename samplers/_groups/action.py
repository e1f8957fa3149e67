"""A small group action given in full: its orbits, and the exact Burnside kernel."""

import itertools
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from samplers._engine.interpreted import Interpreted
from samplers._engine.sampler import Sampler
from samplers._groups.process import BurnsideProcess
from samplers._inputs.checks import BadValue
from samplers._jit.jit import Floats, Ints

MAX_POINTS = 5040  # S_7 acting on itself; the kernel then takes 200 MB
MAX_PAIRS = 10**7  # each costs a call of `act`


class FiniteAction(BurnsideProcess):
    """A small group action, given in full: its orbits, and its exact Burnside kernel.

    Parameters
    ----------
    points : iterable
        The points, which must be distinct and hashable: at most 5,040.
    group : iterable
        Every element of the group, not only generators. There may be at most ten million pairs
        of a point and an element.
    act : function (x, g) -> point
        Where the element g sends the point x.

    Returns
    -------
    The action's `BurnsideProcess`, started at the first point. Besides `step` and `run` it has:

    points : list
    orbits : list of lists of points, in the order of their first points
    kernel(), lumped_kernel() : the transition matrices between points, and between orbits

    `samplers.compose(action)` gives it the methods of a sampler, with one state for each orbit.

    Examples
    --------
    >>> action = samplers.FiniteAction(["00", "01", "10", "11"], [1, -1], lambda x, g: x[::g])
    >>> action.orbits
    [['00'], ['01', '10'], ['11']]
    >>> action.lumped_kernel()
    array([[0.375, 0.25 , 0.375],
           [0.25 , 0.5  , 0.25 ],
           [0.375, 0.25 , 0.375]])
    """

    def __init__(
        self, points: Iterable[Hashable], group: Iterable[Any], act: Callable[[Any, Any], Hashable]
    ) -> None:
        self.points = list(itertools.islice(points, MAX_POINTS + 1))
        self._index = {x: i for i, x in enumerate(self.points)}
        if not 0 < len(self._index) == len(self.points) <= MAX_POINTS:
            raise BadValue("points", f"must be distinct, and from 1 to {MAX_POINTS:,} in number")
        images = self._images(group, act)
        self._fixes = images == np.arange(len(images))[:, None]
        self._orbit_of = np.unique(images.min(1), return_inverse=True)[1]
        sizes = np.bincount(self._orbit_of)
        if (self._fixes.sum(1) * sizes[self._orbit_of] != images.shape[1]).any():
            raise BadValue("group", "must list a whole group: the orbit-stabilizer theorem fails")
        self.orbits: list[list[Any]] = [[] for _ in sizes]
        for x, orbit in zip(self.points, self._orbit_of, strict=True):
            self.orbits[orbit].append(x)
        super().__init__(self._draw_stabilizer, self._draw_fixed_point, self.points[0])

    def _images(self, group: Iterable[Any], act: Callable[[Any, Any], Hashable]) -> Ints:
        """images[x, g] is the place in `points` to which the element g sends the point x."""
        most = MAX_PAIRS // len(self.points)
        elements = list(itertools.islice(group, most + 1))
        if not 0 < len(elements) <= most:
            raise BadValue("group", f"must have from 1 to {most:,} elements, with so many points")
        images = np.array([[self._index.get(act(x, g), -1) for g in elements] for x in self.points])
        if (np.sort(images, axis=0) != np.arange(len(images))[:, None]).any():
            raise BadValue("act", "must permute the points, for every element of the group")
        return images

    def _place_of(self, x: Any) -> int:
        try:
            return self._index[x]
        except (KeyError, TypeError):  # the second, if it cannot be hashed
            raise BadValue("state", f"must be a point of the action, not {x!r:.60}") from None

    def _draw_stabilizer(self, x: Any, rng: np.random.Generator) -> int:
        return rng.choice(np.flatnonzero(self._fixes[self._place_of(x)]))

    def _draw_fixed_point(self, g: int, rng: np.random.Generator) -> Any:
        return self.points[rng.choice(np.flatnonzero(self._fixes[:, g]))]

    def _as_sampler(self) -> Sampler:
        return ActionSampler(self)

    def kernel(self) -> Floats:
        """The chance of a step from x to y, with rows and columns in the order of `points`."""
        fixes = self._fixes
        return (fixes / fixes.sum(1, keepdims=True)) @ (fixes / fixes.sum(0).clip(1)).T

    def lumped_kernel(self) -> Floats:
        """The transition matrix between `orbits`. It is symmetric, so orbits become uniform."""
        into_orbits = self.kernel() @ np.eye(len(self.orbits))[self._orbit_of]
        lumped = into_orbits[np.unique(self._orbit_of, return_index=True)[1]]
        well_defined = np.allclose(into_orbits, lumped[self._orbit_of])
        if not (well_defined and np.allclose(lumped, lumped.T) and (lumped > 0).all()):
            raise BadValue("act", "is not a group action: its kernel does not lump to orbits")
        return lumped


class ActionSampler(Interpreted):
    """A `FiniteAction` in the shape of a sampler. It knows all its orbits."""

    def checked(self, value: Any) -> Any:
        return self.chain.points[self.chain._place_of(value)]

    def exact_sampler(self) -> Sampler:
        draws = Interpreted(_UniformOrbits(self.chain.orbits))
        draws.independent = True
        return draws

    def states(self) -> list[Any]:
        return [orbit[0] for orbit in self.chain.orbits]

    def orbit(self, value: Any) -> int:
        return int(self.chain._orbit_of[self.chain._place_of(value)])

    def values_in_orbit(self, value: Any) -> list[Any]:
        return self.chain.orbits[self.orbit(value)]

    def check_transitions(self) -> None:
        """An action that could be listed is small enough."""

    def transition_matrix(self) -> Floats:
        return self.chain.lumped_kernel()


class _UniformOrbits:
    """Independent draws from the stationary law: a uniform orbit, and a uniform point of it."""

    def __init__(self, orbits: list[list[Any]]) -> None:
        self.orbits = orbits
        self.start = orbits[0][0]

    def step(self, x: Any, rng: np.random.Generator) -> Any:
        orbit = self.orbits[rng.integers(len(self.orbits))]
        return orbit[rng.integers(len(orbit))]
