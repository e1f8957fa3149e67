"""Small problems in full: their tables, and the exact transition matrix of a sweep."""

import functools
from typing import Any

import numpy as np

from samplers._inputs.checks import BadValue
from samplers._jit.jit import Floats, Ints, Words
from samplers._tables.counting.enumeration import all_tables
from samplers._tables.kernels.heat_bath import PIVOT_CHANCE, pair_chances
from samplers._tables.margins.bounds import Bounds
from samplers._tables.margins.sums import Margins

MAX_STATES = 10**5  # that are listed
MAX_STATE_CELLS = 10**7  # in all of them together
MAX_ORDER = 3000  # of a matrix. They are dense, and a product of two then takes about a second
MAX_MOVES = 2 * 10**7  # tables times 2 x 2 subtables: each such pair is looked at


def listed_tables(margins: Margins, bounds: Bounds | None, argument: str) -> Ints:
    """A stack of all the tables, in the lexicographic order of their cells."""
    most = min(MAX_STATES, MAX_STATE_CELLS // margins.cells)
    found = all_tables(margins, bounds, most)
    if found is None:
        raise BadValue(argument, f"must allow at most {most:,} tables, for them all to be listed")
    flat = np.concatenate([batch.flat for batch in found.batches()])
    return flat[np.lexsort(flat.T[::-1])].reshape(-1, *margins.shape)


def check_order(tables: Ints, argument: str) -> None:
    if len(tables) > MAX_ORDER:
        problem = f"must allow at most {MAX_ORDER:,} tables for an exact transition matrix"
        raise BadValue(argument, f"{problem}, not {len(tables):,}")


@functools.lru_cache(maxsize=4)
def cell_keys(cells: int) -> Words:
    """A random word for each cell. A table's key is the sum of its counts' words, modulo 2^64.

    The key of a sum of tables is then the sum of their keys, so a move need not be made for its
    result to be looked up. Two of 3,000 tables share a key with a chance of about 1e-12.
    """
    return np.random.default_rng(0).integers(2**64, size=cells, dtype=np.uint64)


def keys_of(tables: Ints) -> Words:
    flat = tables.reshape(len(tables), -1)
    return flat.astype(np.uint64) @ cell_keys(flat.shape[1])


def check_sweep(margins: Margins, tables: Ints, argument: str) -> None:
    I = len(margins.row_lines.sums)
    J = len(margins.col_lines.sums)
    moves = len(tables) * margins.freedom * I * J // 4
    if moves > MAX_MOVES:
        problem = f"must allow at most {MAX_MOVES:,} pairs of a table and a 2 x 2 move"
        raise BadValue(argument, f"{problem} for an exact transition matrix, not {moves:,}")


def sweep_matrix(margins: Margins, tables: Ints) -> Floats:
    """A sweep is `freedom` independent moves."""
    if not margins.freedom:
        return np.ones((1, 1))
    return np.linalg.matrix_power(_move_matrix(margins, tables), margins.freedom)


def _move_matrix(margins: Margins, tables: Ints) -> Floats:
    flat = tables.reshape(len(tables), -1)
    keys = keys_of(tables)
    by_key = np.argsort(keys)
    matrix = np.zeros((len(tables), len(tables)))
    for gaining, losing, chance in zip(*_rectangles(margins), strict=True):
        down = flat[:, gaining].min(1)
        choices = down + flat[:, losing].min(1) + 1
        origin = np.repeat(np.arange(len(tables)), choices)
        first = np.cumsum(choices) - choices
        shift = np.arange(len(origin)) - (first + down)[origin]
        words = cell_keys(margins.cells)
        of_one_shift = np.sum(words[gaining] - words[losing])
        reached = keys[origin] + shift.astype(np.uint64) * of_one_shift
        target = by_key[keys.searchsorted(reached, sorter=by_key)]
        matrix[origin, target] += chance / choices[origin]
    return matrix


def _rectangles(margins: Margins) -> tuple[Any, Any, Floats]:
    """For each 2 x 2 subtable: the cells that gain a shift, those that lose it, and its chance."""
    rows = margins.row_lines.offsets
    cols = margins.col_lines.offsets
    i, k = np.tril_indices(len(rows), -1)
    j, l = np.tril_indices(len(cols), -1)
    pivot_rows, other_rows = pair_chances(len(rows), holds_coin=True)
    pivot_cols, other_cols = pair_chances(len(cols), holds_coin=False)
    chances = PIVOT_CHANCE * np.outer(pivot_rows[i, k], pivot_cols[j, l])
    chances += (1 - PIVOT_CHANCE) * np.outer(other_rows[i, k], other_cols[j, l])

    def cells(row: Ints, col: Ints) -> Ints:
        return np.add.outer(rows[row], cols[col]).ravel()

    gaining = np.column_stack([cells(i, j), cells(k, l)])
    losing = np.column_stack([cells(i, l), cells(k, j)])
    return gaining, losing, chances.ravel()
