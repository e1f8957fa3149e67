"""A small group action given in full: its orbits, and the exact Burnside kernel."""

import itertools
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from samplers._core.checks import BadValue
from samplers._core.jit import Floats
from samplers._groups.process import BurnsideProcess

MAX_POINTS = 5040
MAX_PAIRS = 10**7


class FiniteAction(BurnsideProcess):
    """The action `act(x, g)` of all the elements of `group` on `points`, which are hashable.

    It is also that action's Burnside process, started at the first point. At most 5,040 points,
    and ten million pairs of a point and an element.
    """

    def __init__(
        self, points: Iterable[Hashable], group: Iterable[Any], act: Callable[[Any, Any], Hashable]
    ) -> None:
        self.points = list(itertools.islice(points, MAX_POINTS + 1))
        index = {x: i for i, x in enumerate(self.points)}
        if not 0 < len(index) == len(self.points) <= MAX_POINTS:
            raise BadValue("points", f"must be distinct, and from 1 to {MAX_POINTS:,} in number")
        most = MAX_PAIRS // len(index)
        elements = list(itertools.islice(group, most + 1))
        if not 0 < len(elements) <= most:
            raise BadValue("group", f"must have from 1 to {most:,} elements, with so many points")
        images = np.array([[index.get(act(x, g), -1) for g in elements] for x in self.points])
        if (np.sort(images, axis=0) != np.arange(len(index))[:, None]).any():
            raise BadValue("act", "must permute the points, for every element of the group")
        self._fixes = fixes = images == np.arange(len(index))[:, None]
        self._orbit_of = np.unique(images.min(1), return_inverse=True)[1]
        sizes = np.bincount(self._orbit_of)
        if (fixes.sum(1) * sizes[self._orbit_of] != len(elements)).any():
            raise BadValue("group", "must list a whole group: the orbit-stabilizer theorem fails")
        self.orbits: list[list[Any]] = [[] for _ in sizes]
        for x, orbit in zip(self.points, self._orbit_of, strict=True):
            self.orbits[orbit].append(x)
        super().__init__(
            lambda x, rng: rng.choice(np.flatnonzero(fixes[index[x]])),
            lambda g, rng: self.points[rng.choice(np.flatnonzero(fixes[:, g]))],
            self.points[0],
        )

    def kernel(self) -> Floats:
        """P(x, y), in the order of `points`."""
        fixes = self._fixes
        return (fixes / fixes.sum(1, keepdims=True)) @ (fixes / fixes.sum(0).clip(1)).T

    def lumped_kernel(self) -> Floats:
        """The kernel between `orbits`, checked against the paper's proposition on lumping."""
        into_orbits = self.kernel() @ np.eye(len(self.orbits))[self._orbit_of]
        lumped = into_orbits[np.unique(self._orbit_of, return_index=True)[1]]
        well_defined = np.allclose(into_orbits, lumped[self._orbit_of])
        if not (well_defined and np.allclose(lumped, lumped.T) and (lumped > 0).all()):
            raise BadValue("act", "is not a group action: its kernel does not lump to orbits")
        return lumped
