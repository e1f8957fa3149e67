"""The Burnside process on the double cosets HsK of a small permutation group G (Section 3.1).

From s, draw h uniformly from the intersection of H and sKs^-1; then draw g uniformly from the
centralizer of h, and move to gs. SymPy supplies the groups, and products are in its order: in st,
s acts first. A permutation is the tuple of its images of 0, 1, 2, ...
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from samplers._engine.interpreted import Interpreted
from samplers._engine.sampler import Observable, Sampler
from samplers._estimates.laws import Law, tabulated
from samplers._groups.process import BurnsideProcess
from samplers._inputs.checks import BadValue, whole_numbers
from samplers._jit.jit import Floats, Ints

MAX_DEGREE = 32
MAX_ORDER = 40_320  # S_8: every element is listed
MAX_MATRIX_ORDER = 5040  # S_7
REMEMBERED = 1024  # stabilizers and centralizers, of each

Element = tuple[int, ...]


def _permutation_group(name: str, given: Any, degree: int = 1) -> Any:
    """A SymPy group on at least `degree` points, from another or from lists of images."""
    try:
        from sympy.combinatorics import Permutation, PermutationGroup
    except ImportError:
        raise BadValue(name, "needs SymPy: install the extra 'groups', or sympy itself") from None
    generators = given.generators if isinstance(given, PermutationGroup) else given
    if isinstance(generators, str) or not np.iterable(generators):
        raise BadValue(name, "must be a SymPy PermutationGroup, or a list of generators")
    images = [whole_numbers(name, getattr(g, "array_form", g)) for g in generators]
    if any(sorted(g) != list(range(len(g))) for g in images):
        raise BadValue(name, "must have generators that are permutations of 0, 1, 2, ...")
    degree = max([degree, *map(len, images)])
    if degree > MAX_DEGREE:
        raise BadValue(name, f"must act on at most {MAX_DEGREE} points")
    return PermutationGroup([Permutation(g, size=degree) for g in images or [[]]])


class DoubleCosets(BurnsideProcess):
    """The Burnside process on the double cosets HsK of a small permutation group G.

    It needs SymPy, which is in the extra `groups`. A state is a permutation, as the tuple of its
    images of 0, 1, 2, ... Products are in SymPy's order: in st, s acts first.

    Parameters
    ----------
    group : SymPy PermutationGroup, or list of generators
        G, of order at most 40,320, on at most 32 points. A generator is the list of its images.
    left, right : the same
        The subgroups H and K.

    Returns
    -------
    A `BurnsideProcess`, started at the identity. Besides `step` and `run` it has:

    representatives : the least element of each double coset
    sizes : the number of elements in each
    coset_of(s) : the place in those lists of the double coset that holds s
    lumped_kernel() : the transition matrix between double cosets

    Examples
    --------
    >>> swap, turn = [1, 0, 2], [1, 2, 0]
    >>> cosets = samplers.DoubleCosets([swap, turn], left=[swap], right=[swap])
    >>> cosets.representatives, cosets.sizes
    ([(0, 1, 2), (0, 2, 1)], [2, 4])
    >>> cosets.coset_of(turn), len(cosets.run(10, rng=0))
    (1, 11)
    """

    def __init__(self, group: Any, left: Any, right: Any) -> None:
        G = _permutation_group("group", group)
        if G.order() > MAX_ORDER:
            raise BadValue("group", f"has order {int(G.order()):,}; the limit is {MAX_ORDER:,}")
        H = _permutation_group("left", left, G.degree)
        K = _permutation_group("right", right, G.degree)
        for name, subgroup in (("left", H), ("right", K)):
            if subgroup.degree != G.degree or not subgroup.is_subgroup(G):
                raise BadValue(name, "must be a subgroup of the group")
        self._G = np.array(sorted(G.generate(af=True)), np.uint8)
        self._H = np.array(sorted(H.generate(af=True)), np.uint8)
        self._K = {tuple(k) for k in K.generate(af=True)}
        self._generators = {
            name: [g.array_form for g in X.generators]
            for name, X in (("group", G), ("left", H), ("right", K))
        }
        self._start_caches()
        self.representatives: list[Element] = []  # the least element of each double coset
        self._coset: dict[Element, int] = {}
        for s in _elements(self._G):
            if s not in self._coset:
                self._add_coset_of(s)
        self.sizes: list[int] = np.bincount(list(self._coset.values())).tolist()
        super().__init__(self._draw_stabilizer, self._draw_fixed_point, self.representatives[0])

    def _add_coset_of(self, first: Element) -> None:
        """Reach all of it by multiplying with generators: of H on the left, of K on the right."""
        unexplored = [first]
        while unexplored:
            s = unexplored.pop()
            if s not in self._coset:
                self._coset[s] = len(self.representatives)
                unexplored += [tuple(s[i] for i in h) for h in self._generators["left"]]
                unexplored += [tuple(k[i] for i in s) for k in self._generators["right"]]
        self.representatives.append(first)

    def _start_caches(self) -> None:
        self._stabilizer_of = functools.lru_cache(REMEMBERED)(self._find_stabilizer)
        self._centralizer_of = functools.lru_cache(REMEMBERED)(self._find_centralizer)

    def __getstate__(self) -> dict[str, Any]:
        """All but the caches, which do not pickle, and the two draws, which are its own methods."""
        left_out = ("_stabilizer_of", "_centralizer_of", "_stabilizer", "_fixed_point")
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        self._start_caches()
        super().__init__(self._draw_stabilizer, self._draw_fixed_point, self.start)

    def _as_sampler(self) -> Sampler:
        return CosetChain(self)

    def coset_of(self, s: Any) -> int:
        """The place in `representatives` and `sizes` of the double coset that holds s."""
        images = tuple(getattr(s, "array_form", s))
        if images not in self._coset:
            raise BadValue("s", "must be an element of the group")
        return self._coset[images]

    def _find_stabilizer(self, s: Element) -> list[Element]:
        conjugates = np.array(s)[self._H[:, np.argsort(s)]]  # s^-1 h s
        return _elements(self._H[[k in self._K for k in _elements(conjugates)]])

    def _find_centralizer(self, h: Element) -> Ints:
        return self._G[(np.array(h, np.uint8)[self._G] == self._G[:, h]).all(1)]

    def _draw_stabilizer(self, s: Any, rng: np.random.Generator) -> tuple[Element, Element]:
        self.coset_of(s)
        s = tuple(getattr(s, "array_form", s))
        choices = self._stabilizer_of(s)
        return choices[rng.integers(len(choices))], s

    def _draw_fixed_point(self, pair: tuple[Element, Element], rng: np.random.Generator) -> Element:
        h, s = pair
        choices = self._centralizer_of(h)
        return tuple(s[i] for i in choices[rng.integers(len(choices))])

    def lumped_kernel(self) -> Floats:
        """The exact kernel between double cosets, for an order of at most 5,040."""
        self._check_matrix_size()
        kernel = np.zeros((len(self.sizes),) * 2)
        for row, s in zip(kernel, self.representatives, strict=True):
            stabilizer = self._stabilizer_of(s)
            for h in stabilizer:
                targets = [self._coset[t] for t in _elements(np.array(s)[self._centralizer_of(h)])]
                np.add.at(row, targets, 1 / (len(stabilizer) * len(targets)))
        return kernel

    def _check_matrix_size(self) -> None:
        if len(self._G) > MAX_MATRIX_ORDER:
            raise BadValue("group", f"must have order at most {MAX_MATRIX_ORDER:,} for its kernel")


def _elements(rows: Any) -> list[Element]:
    return list(map(tuple, rows.tolist()))


class CosetChain(Interpreted):
    """`DoubleCosets` in the shape of a sampler."""

    calls_user_code = False
    n_label = "order of the group"
    observables = (
        Observable("coset", "number of the double coset"),
        Observable("coset_size", "size of the double coset"),
    )

    def __init__(self, chain: DoubleCosets) -> None:
        self.chain = chain
        self.n = sum(chain.sizes)
        self.recipe = "double_cosets.burnside", chain._generators

    def checked(self, value: Any) -> Element:
        images = tuple(whole_numbers("state", getattr(value, "array_form", value)))
        if images not in self.chain._coset:
            raise BadValue("state", f"must be an element of the group, not {images}")
        return images

    def restore(self, listed: Any) -> Element:
        return tuple(listed)

    def _values(self, name: str) -> list[int]:
        """Of an observable, on each double coset."""
        return self.chain.sizes if name == "coset_size" else list(range(len(self.chain.sizes)))

    def observable(self, name: str) -> Observable | None:
        known = super().observable(name)
        if known is None:
            return None
        values = self._values(name)
        return Observable(name, known.label, function=lambda s: values[self.chain.coset_of(s)])

    def exact_law(self, observable: Observable) -> Law:
        values, counts = np.unique(self._values(observable.name), return_counts=True)
        return tabulated(counts / counts.sum(), values.astype(float))

    def states(self) -> list[Any]:
        return self.chain.representatives

    def orbit(self, value: Any) -> int:
        return self.chain.coset_of(value)

    def values_in_orbit(self, value: Any) -> list[Any]:
        return self._members[self.orbit(value)]

    @functools.cached_property
    def _members(self) -> list[list[Element]]:
        members: list[list[Element]] = [[] for _ in self.chain.sizes]
        for s, coset in self.chain._coset.items():
            members[coset].append(s)
        return members

    def check_transitions(self) -> None:
        self.chain._check_matrix_size()

    def transition_matrix(self) -> Floats:
        return self.chain.lumped_kernel()


@dataclass
class DoubleCosetSampler(CosetChain):
    """Uniform double cosets of two subgroups of a small permutation group."""

    group: Any
    left: Any
    right: Any

    def __post_init__(self) -> None:
        super().__init__(DoubleCosets(self.group, self.left, self.right))
