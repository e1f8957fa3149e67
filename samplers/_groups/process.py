"""The Burnside process of any action, from its two draws."""

from collections.abc import Callable
from typing import Any

import numpy as np

from samplers._core.checks import BadType, whole_number

Draw = Callable[[Any, np.random.Generator], Any]


class BurnsideProcess:
    """The chain x -> g -> y, whose orbit is uniform in the long run.

    `stabilizer(x, rng)` draws a uniform group element that fixes x, and `fixed_point(g, rng)` a
    uniform point that g fixes. `rng` is a NumPy generator.
    """

    def __init__(self, stabilizer: Draw, fixed_point: Draw, start: Any) -> None:
        for name, draw in (("stabilizer", stabilizer), ("fixed_point", fixed_point)):
            if not callable(draw):
                raise BadType(name, f"must be a function, not {draw!r}")
        self._stabilizer, self._fixed_point, self.start = stabilizer, fixed_point, start

    def step(self, x: Any, rng: Any = None) -> Any:
        generator = np.random.default_rng(rng)
        return self._fixed_point(self._stabilizer(x, generator), generator)

    def run(self, steps: int, *, rng: Any = None) -> list[Any]:
        """The start, and the `steps` states after it."""
        generator, path = np.random.default_rng(rng), [self.start]
        for _ in range(whole_number("steps", steps)):
            path.append(self.step(path[-1], generator))
        return path
