"""A small group action given in full: its orbits, and the exact Burnside kernel."""

import itertools
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from samplers._groups.process import BurnsideProcess
from samplers._inputs.checks import BadValue
from samplers._jit.jit import Floats

MAX_POINTS = 5040
MAX_PAIRS = 10**7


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
