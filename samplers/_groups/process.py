"""The Burnside process of any action, from its two draws."""

from collections.abc import Callable
from typing import Any

import numpy as np

from samplers._engine.interpreted import Interpreted
from samplers._engine.sampler import Sampler
from samplers._inputs.checks import BadType, whole_number
from samplers._jit.streams import Seed

Draw = Callable[[Any, np.random.Generator], Any]


class BurnsideProcess:
    """The Burnside process of any group action, made from your own two draws.

    From the point x, draw a group element g that fixes x, and then move to a point that g fixes.
    In the long run every orbit is equally likely, however many points it has. Points and elements
    may be any objects. Nothing checks that the draws are uniform: `FiniteAction` gives the exact
    kernel of a small case to test them against.

    Parameters
    ----------
    stabilizer : function (x, rng) -> g
        Draws uniformly from the elements that fix x. `rng` is a NumPy generator.
    fixed_point : function (g, rng) -> x
        Draws uniformly from the points that g fixes.
    start
        The first point. It is kept as the attribute `start`.

    Returns
    -------
    A chain with the methods `step` and `run`. A config can run it too, and
    `samplers.compose(process)` gives it the methods of a sampler.

    Examples
    --------
    Turning a pair around has three orbits: 00, 11, and 01 with 10.

    >>> def stabilizer(pair, rng):  # turn it around, or not?
    ...     return pair[0] == pair[1] and rng.random() < 0.5
    >>> def fixed_point(turned, rng):
    ...     a, b = rng.integers(2, size=2).tolist()
    ...     return (a, a) if turned else (a, b)
    >>> path = samplers.BurnsideProcess(stabilizer, fixed_point, (0, 0)).run(5000, rng=0)
    >>> round(sum(a != b for a, b in path) / len(path), 1)  # a third, and not a half
    0.3
    """

    def __init__(self, stabilizer: Draw, fixed_point: Draw, start: Any) -> None:
        for name, draw in (("stabilizer", stabilizer), ("fixed_point", fixed_point)):
            if not callable(draw):
                raise BadType(name, f"must be a function, not {draw!r}", given=draw)
        self._stabilizer = stabilizer
        self._fixed_point = fixed_point
        self.start = start

    def step(self, x: Any, rng: Seed = None) -> Any:
        """The point after one step from x. `rng` is a seed or a NumPy generator."""
        generator = np.random.default_rng(rng)
        return self._fixed_point(self._stabilizer(x, generator), generator)

    def run(self, steps: int, *, rng: Seed = None) -> list[Any]:
        """A list of the start and the `steps` points after it. `rng` is a seed or a generator."""
        generator = np.random.default_rng(rng)
        path = [self.start]
        for _ in range(whole_number("steps", steps)):
            path.append(self.step(path[-1], generator))
        return path

    def _as_sampler(self) -> Sampler:
        return Interpreted(self)
