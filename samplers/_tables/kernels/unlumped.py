"""The Burnside process on the double cosets of two Young subgroups, on real permutations.

Points carry a row label and a column label, each in consecutive blocks. A permutation sigma makes
the table f(sigma) that counts the points of column j which it sends into row i (Definition 1).
The state is f(sigma), followed by sigma.
"""

from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Ints, Words, kernel
from samplers._jit.streams import below
from samplers._permutations import Cycles, draw_from_centralizer, room_for_cycles
from samplers._tables.margins.sums import Margins


class Work(NamedTuple):
    row_of: Ints  # for each point, its row's offset in the flat table ...
    col_of: Ints  # ... and its column
    begin: Ints  # for each cell, where its points are listed in `members` ...
    seen: Ints  # ... and how many are so far
    members: Ints
    h: Ints
    cycles: Cycles


def workspace(margins: Margins) -> Work:
    I, J = margins.shape
    row_of = np.repeat(np.arange(I) * J, margins.rows)
    col_of = np.repeat(np.arange(J), margins.cols)
    begin, seen = np.zeros((2, I * J), np.int64)
    members, h = np.zeros((2, margins.n), np.int64)
    return Work(row_of, col_of, begin, seen, members, h, room_for_cycles(margins.n))


def permutation_of(table: Ints) -> Ints:
    """A permutation that makes this table."""
    col_of_image = np.repeat(np.tile(np.arange(table.shape[1]), len(table)), table.ravel())
    return np.argsort(col_of_image, kind="stable")


@kernel
def table_of(sigma: Ints, work: Work, table: Ints) -> None:
    table[:] = 0
    for x in range(len(sigma)):
        table[work.row_of[sigma[x]] + work.col_of[x]] += 1


@kernel
def unlumped_step(rng: Words, state: Ints, work: Work) -> None:
    row_of, col_of, begin, seen, members, h, cycles = work
    table = state[: len(begin)]
    sigma = state[len(begin) :]
    # h is uniform in H ∩ sigma K sigma^-1: it shuffles the points of each cell.
    listed = 0
    for cell in range(len(table)):
        begin[cell] = listed
        seen[cell] = 0
        listed += table[cell]
    for x in range(len(sigma)):
        point = sigma[x]
        cell = row_of[point] + col_of[x]
        members[begin[cell] + seen[cell]] = point
        seen[cell] += 1
        other = members[begin[cell] + below(rng, seen[cell])]
        h[point] = h[other]
        h[other] = point
    # g, written over h, is uniform in the centralizer of h. The chain moves to g sigma.
    draw_from_centralizer(rng, h, h, cycles)
    for x in range(len(sigma)):
        sigma[x] = h[sigma[x]]
    table_of(sigma, work, table)
