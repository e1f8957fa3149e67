"""Exact mixing of a chain whose stationary law is uniform, from its transition matrix."""

from typing import Any

import numpy as np

from samplers._jit.jit import Floats

DENSE_UP_TO = 400


def distances(matrix: Any, start: int, steps: int) -> Floats:
    """The total variation distance from the uniform law after 0, 1, ..., `steps` steps."""
    size = matrix.shape[0]
    excess, found = np.full(size, -1 / size), np.empty(steps + 1)
    excess[start] += 1
    for t in range(steps + 1):
        found[t] = np.abs(excess).sum() / 2
        excess = excess @ matrix
    return found


def second_eigenvalue(matrix: Any) -> float:
    """The second largest modulus of an eigenvalue; 0 if there is only one state."""
    from scipy import sparse
    from scipy.sparse.linalg import eigs

    size = matrix.shape[0]
    if size <= DENSE_UP_TO:
        values = np.linalg.eigvals(sparse.csr_array(matrix).toarray())
    else:
        first = np.random.default_rng(0).random(size)  # ARPACK's own would differ from run to run
        values = eigs(matrix, k=4, ncv=40, v0=first, tol=1e-12, return_eigenvectors=False)
    return float(np.sort(np.abs([0, *values]))[-2])
