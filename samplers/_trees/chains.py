"""The Burnside process on rooted trees, exact draws to compare it with, and `random_tree`."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.draws import draw, warn_if_ignored
from samplers._engine.sampler import Sampler
from samplers._inputs.checks import BadValue, one_of, whole_number
from samplers._jit.jit import Ints, Words, kernel
from samplers._jit.streams import Seed
from samplers._registry import method_class
from samplers._trees import exact
from samplers._trees.fixed_tree import Walks, draw_fixed_tree, room_for_walks
from samplers._trees.rooted import OBSERVABLES, ChildLists, is_rooted_tree, observe, room_for_lists
from samplers._trees.stabilizer import Shapes, draw_automorphism, room_for_shapes

MAX_VERTICES = 10**7  # the workspace then takes about 1.5 GB


class Work(NamedTuple):
    sigma: Ints
    lists: ChildLists
    shapes: Shapes
    walks: Walks


@kernel
def burnside_step(rng: Words, parent: Ints, work: Work) -> None:
    draw_automorphism(rng, parent, work.sigma, work.lists, work.shapes)
    draw_fixed_tree(rng, work.sigma, parent, work.walks)


@kernel
def cayley_step(rng: Words, parent: Ints, work: Work) -> None:
    draw_fixed_tree(rng, work.sigma, parent, work.walks)  # sigma stays the identity


@dataclass
class Polya(Sampler):
    """The Burnside process on labelled trees; its shapes are uniform Polya trees."""

    n: int
    start: str = "path"  # or "star"

    observables = OBSERVABLES
    cost_exponent = 1
    step = staticmethod(burnside_step)
    observe = staticmethod(observe)

    def __post_init__(self) -> None:
        self.n = whole_number("n", self.n, 1, MAX_VERTICES)
        one_of("start", self.start, ("path", "star"))

    def starts(self) -> list[Any]:
        path = np.arange(-1, self.n - 1)
        return [path if self.start == "path" else np.minimum(path, 0)]

    def workspace(self) -> Any:
        n = self.n
        return Work(np.arange(n), room_for_lists(n), room_for_shapes(n), room_for_walks(n))

    @property
    def array_shape(self) -> tuple[int, ...]:
        return (self.n,)

    def checked(self, value: Any) -> Ints:
        parent = super().checked(value)
        if not is_rooted_tree(parent):
            raise BadValue("state", "must list the parents in a tree, with -1 for the root 0")
        return parent

    def default_steps(self) -> int:
        # Three times what the star needs to settle: docs/evidence/orbits.md has the figures.
        return 40 + math.ceil(8 * math.log10(self.n))

    def exact_sampler(self) -> Sampler:
        return Exact(self.n)

    def distant_start(self) -> Sampler:
        return replace(self, start="star" if self.start == "path" else "path")


class Exact(Polya):
    """Independent uniform Polya trees, by Nijenhuis and Wilf's method."""

    independent = True
    overwrites_state = True
    step = staticmethod(exact.exact_step)

    def workspace(self) -> Any:
        return exact.workspace(self.n)


class Cayley(Polya):
    """Independent uniform labelled trees, for comparison."""

    independent = True
    step = staticmethod(cayley_step)

    def exact_sampler(self) -> Sampler:
        return self


def random_tree(
    n: int,
    size: int | None = None,
    *,
    method: str = "burnside",
    steps: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Ints:
    """A rooted tree on n vertices whose unlabelled shape is uniform.

    Parameters
    ----------
    n : int
        The number of vertices: at most 1e7.
    size : int, optional
        The number of independent draws.
    method : str
        "burnside" runs the Burnside process. "exact" needs no chain, and is much faster.
    steps : int, optional
        The steps that the chain takes from the path; by default, enough.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.
    workers : int, optional
        Threads for large batches; by default, the allocated cores. It never changes a result.

    Returns
    -------
    Each vertex's parent, in an array of shape (n,) or (size, n). The root is 0, with parent -1.

    Examples
    --------
    >>> samplers.random_tree(2, rng=0)
    array([-1,  0])
    >>> samplers.random_tree(1000, size=5, method="exact", rng=0).shape
    (5, 1000)
    """
    sampler = method_class("trees", one_of("method", method, ("burnside", "exact")))(n)
    warn_if_ignored(sampler, 'method="burnside"', steps=steps)
    return draw(sampler, size, steps, rng, workers)
