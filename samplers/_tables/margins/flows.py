"""Tables within bounds, as flows from the rows to the columns.

Think of the rows and the columns as the vertices of a graph. A row can send one more count to a
column if their cell is below its bound, and a column can send one back if the cell is above zero.
A maximum flow along these arcs finds a table, or else a set of rows that cannot be filled.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from samplers._jit.jit import Ints
from samplers._tables.margins.sums import Margins

Mask = NDArray[np.bool_]

# SciPy's flows have 32 bits. So we first send whole units of 1,024, which leaves less than a unit
# on each of the million arcs of a cut, and then the rest.
LARGEST_FLOW = 2**30 - 1
UNITS = (1024, 1)

MOST_NAMED = 12  # rows or columns, in a message


def _graph(forward: Any, back: Any) -> Any:
    """Arcs from rows to columns, and from columns to rows. The rows are the first vertices."""
    from scipy.sparse import csr_array

    I, J = forward.shape
    i, j = np.nonzero(forward)
    k, l = np.nonzero(back)
    sources = np.concatenate([i, I + l], dtype=np.int32)
    targets = np.concatenate([I + j, k], dtype=np.int32)
    capacities = np.concatenate([forward[i, j], back[k, l]])
    return csr_array((capacities, (sources, targets)), shape=(I + J, I + J))


def _in_units(capacities: Ints, unit: int) -> NDArray[np.int32]:
    return (capacities // unit).clip(0, LARGEST_FLOW).astype(np.int32)


def fill(guess: Ints, rows: Ints, cols: Ints, most: Ints) -> Ints:
    """Change a guess within the bounds until it has these sums, or as nearly as can be."""
    from scipy.sparse.csgraph import maximum_flow

    table = guess.copy()
    I, J = guess.shape
    for unit in UNITS:
        short_rows = rows - table.sum(1)
        short_cols = cols - table.sum(0)
        if np.abs(short_rows).sum() + np.abs(short_cols).sum() <= LARGEST_FLOW and unit > 1:
            continue
        # One more column is the source, and one more row the sink: an arc back from the one fills
        # a short row, and an arc back to the other fills a short column.
        forward = np.pad(most - table, (0, 1))
        back = np.pad(table, (0, 1))
        back[:I, J] = short_rows.clip(0)
        back[I, :J] = short_cols.clip(0)
        graph = _graph(_in_units(forward, unit), _in_units(back, unit))
        flow = maximum_flow(graph, I + 1 + J, I).flow
        table += unit * flow[:I, I + 1 : I + 1 + J].toarray().astype(np.int64)
    return table


def movable(table: Ints, most: Ints) -> Mask:
    """The cells that are left when we drop those that every table has at 0, or at their bound.

    Two tables differ by cycles of arcs, so a cell can leave an end of its range only if its row
    and its column can each be reached from the other.
    """
    from scipy.sparse.csgraph import connected_components

    piece = connected_components(_graph(table < most, table > 0), connection="strong")[1]
    return (most > 0) & np.equal.outer(piece[: len(table)], piece[len(table) :])


def cycles(cells: Mask) -> int:
    """The dimension of the tables on these cells whose rows and columns all sum to zero."""
    from scipy.sparse.csgraph import connected_components

    pieces = connected_components(_graph(cells, cells), directed=False)[0]
    return int(cells.sum()) - sum(cells.shape) + int(pieces)


def fault(fullest: Ints, margins: Margins, most: Ints) -> str:
    """Why no table fits, from the fullest one that does not: the shortest reason that we find."""
    reasons = [
        _fault_of_rows(fullest, margins.rows, margins.cols, most, "row", "column"),
        _fault_of_rows(fullest.T, margins.cols, margins.rows, most.T, "column", "row"),
    ]
    return min(reasons)[1]


def _fault_of_rows(
    fullest: Ints, rows: Ints, cols: Ints, most: Ints, row: str, column: str
) -> tuple[int, str]:
    """All that a short row can reach is full, so the rows among it need more than there is."""
    from scipy.sparse.csgraph import breadth_first_order

    alone = np.flatnonzero(most.sum(1) < rows)  # rows that their own bounds leave short
    if len(alone):
        guilty = alone[:1]
    else:
        short = int(np.argmax(fullest.sum(1) < rows))
        reached = breadth_first_order(_graph(fullest < most, fullest > 0), short)[0]
        guilty = np.sort(reached[reached < len(rows)])
    allowed = most[guilty].sum(0)
    full = (allowed >= cols) & (allowed > 0) & (len(alone) == 0)
    by_sums = int(cols[full].sum())
    by_bounds = int(allowed[~full].sum())
    need = f"{_named(row, guilty)} must hold {rows[guilty].sum():,}"
    if not full.any():
        return len(guilty), f"{need}, but the bounds allow only {by_bounds:,}"
    rest = f"at most {by_bounds:,}" if by_bounds else "nothing"
    takers = f"{_named(column, np.flatnonzero(full))} can take only {by_sums:,}"
    lines_named = len(guilty) + int(full.sum())
    return lines_named, f"{need}, but {takers}, and the bounds allow {rest} elsewhere"


def _named(line: str, indices: Ints) -> str:
    names = [str(k + 1) for k in indices[:MOST_NAMED]]
    if len(indices) > MOST_NAMED:
        names.append(f"{len(indices) - MOST_NAMED:,} more")
    *first, last = names
    return f"{line}s {', '.join(first)} and {last}" if first else f"{line} {last}"
