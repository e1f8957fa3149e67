"""A chain with so few states that its whole transition matrix can be written down."""

import functools
from typing import Any

import numpy as np

from samplers._engine.sampler import Sampler
from samplers._estimates import spectra
from samplers._inputs.resources import check_room
from samplers._jit.jit import Floats

LAW_IS_KEPT = 1e-9  # in total variation: a step that moves the law less has only rounded it


class SmallChain:
    """A sampler's states, its matrix in their order, and the law that it claims to keep."""

    MAX_WORST_CASE_STATES = spectra.MAX_WORST_CASE_STATES

    def __init__(self, sampler: Sampler) -> None:
        sampler.check_transitions()
        self.sampler = sampler
        self.states = sampler.states()
        self.matrix = sampler.transition_matrix()
        self.law = sampler.stationary_law(self.states)

    def dense_matrix(self) -> Floats:
        check_room(8 * len(self.states) ** 2, "the matrix")
        return spectra.as_dense(self.matrix).copy()

    @functools.cached_property
    def drift(self) -> float:
        """How far one step takes the claimed law, in total variation; 0 if it is kept."""
        moved = float(np.abs(self.law @ self.matrix - self.law).sum() / 2)
        return moved if moved > LAW_IS_KEPT else 0.0

    def start_law(self) -> Floats:
        """Where the chains start. If they take several starts in turn, each has an equal share."""
        rows = {self.sampler.orbit(value): row for row, value in enumerate(self.states)}
        starts = [self.sampler.checked(start) for start in self.sampler.starts()]
        places = [rows[self.sampler.orbit(start)] for start in starts]
        return np.bincount(places, minlength=len(self.states)) / len(starts)

    def distances(self, steps: int) -> spectra.Distances:
        """From the claimed law, after 0, 1, ..., `steps` steps from the start."""
        return spectra.distances(self.matrix, self.law, self.start_law(), steps)

    def worst_case(self, steps: int) -> spectra.WorstCase | None:
        """The same over all starts; None if the states are too many."""
        return spectra.worst_case(self.matrix, self.law, steps)

    def spectrum(self) -> spectra.Spectrum:
        return spectra.leading_eigenvalues(self.matrix, self.law)

    def describe(self, row: int) -> str:
        """A state, in one line."""
        value: Any = self.states[row]
        return str(value.tolist() if isinstance(value, np.ndarray) else value)
