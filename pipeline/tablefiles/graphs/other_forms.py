"""Files of graphs that are no plain lists of edges. Each is read as its format says, or refused."""

import re
from typing import NamedTuple

import numpy as np

from pipeline.errors import BadInput
from pipeline.tablefiles.cells import is_number, value

AS_EDGES = "save it with one edge on each line, as networkx.write_edgelist does"
NOT_READ = {
    "a Pajek file": r"(?im)^\*vertices\s+\d",
    "GraphML or GEXF": r"<(graphml|gexf)\b",
    "a GML file": r"(?m)^\s*graph\s*\[",
    "a Graphviz file": r"(?m)^\s*(strict\s+)?(di)?graph\b[^\n]*\{",
    "JSON": r'\A\s*\{\s*"',
    "in graph6 or sparse6": r"\A>>(graph|sparse)6<<",
}
MATRIX_MARKET = re.compile(r"\s*%%?MatrixMarket\s+matrix\s+(\w+)\s+\w+\s+([\w-]+)", re.IGNORECASE)
DIMACS = re.compile(r"^p\s+[a-z]+\s+(\d{1,9})\s+(\d+)\s*$", re.MULTILINE)
HEAD = 100_000  # characters in which a format shows itself


class Line(NamedTuple):
    number: int
    cells: list[str]


class Graph(NamedTuple):
    vertices: int
    edges: list[list[int]]  # between the vertices 0, 1, ...


def by_declaration(text: str, notes: list[str]) -> Graph | None:
    """The graph, if the file says which format it has."""
    for name, mark in NOT_READ.items():
        if re.search(mark, text[:HEAD]):
            raise BadInput(f"this is {name}, which is not read; {AS_EDGES}")
    lines = [Line(n, line.split()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    if banner := MATRIX_MARKET.match(text):
        if banner[1].lower() != "coordinate":
            raise BadInput(f"this is a dense Matrix Market array, which is not read; {AS_EDGES}")
        return _matrix_market([line for line in lines if line.cells[0][0] != "%"], notes)
    if sizes := DIMACS.search(text[:HEAD]):
        edges = [Line(n, cells[1:]) for n, cells in lines if cells[0] in ("e", "a")]
        if edges or sizes[2] == "0":
            notes.append(f"read the DIMACS format, and numbered its {sizes[1]} vertices from 0")
            return _numbered_from_one(int(sizes[1]), edges)
    return None


def _matrix_market(lines: list[Line], notes: list[str]) -> Graph:
    if not lines or len(lines[0].cells) != 3 or not all(map(str.isdecimal, lines[0].cells)):
        raise BadInput("this Matrix Market file lacks its line of rows, columns and entries")
    rows, columns, entries = map(int, lines[0].cells)
    if rows != columns:
        raise BadInput(f"this Matrix Market file is {rows} x {columns}, but a graph's is square")
    if entries != len(lines) - 1:
        raise BadInput(
            f"this Matrix Market file announces {entries} entries and has {len(lines) - 1}"
        )
    notes.append(f"read the Matrix Market format, and numbered its {rows} vertices from 0")
    if any(line.cells[2:] not in ([], ["1"]) for line in lines[1:]):
        notes.append("took every entry but 0 for an edge; weights play no part in the symmetries")
    return _numbered_from_one(rows, [line for line in lines[1:] if not _is_zero(line.cells[2:])])


def _is_zero(weights: list[str]) -> bool:
    return bool(weights) and all(is_number(cell) and value(cell) == 0 for cell in weights)


def _numbered_from_one(vertices: int, lines: list[Line]) -> Graph:
    for number, cells in lines:
        ends = [cell for cell in cells[:2] if cell.isdecimal() and 1 <= int(cell[:20]) <= vertices]
        if len(ends) < 2:
            raise BadInput(f"line {number} does not name two of the vertices 1 to {vertices}")
    return Graph(vertices, [[int(cell) - 1 for cell in line.cells[:2]] for line in lines])


def by_shape(lines: list[Line], notes: list[str]) -> Graph | None:
    """The graph of an adjacency matrix. Refuses the other shapes that are no list of edges."""
    widths = {len(line.cells) for line in lines}
    if max(widths, default=0) <= 2:
        return None
    matrix = _square(lines)
    if matrix is not None and _is_adjacency(matrix):
        notes.append(f"read an adjacency matrix of {len(matrix)} vertices, numbered from 0")
        if not np.isin(matrix, (0, 1)).all():
            notes.append(
                "took every entry but 0 for an edge; weights play no part in the symmetries"
            )
        joined = (matrix != 0) | (matrix.T != 0)
        return Graph(len(matrix), np.argwhere(np.triu(joined)).tolist())
    _refuse_lookalikes(lines, widths)
    return None


def _square(lines: list[Line]) -> np.ndarray | None:
    """The numbers, if they form a square, perhaps under labels and beside them."""
    for header, labels in ((0, 0), (1, 1), (1, 0), (0, 1)):
        body = [line.cells[labels:] for line in lines[header:]]
        if any(len(row) != len(body) for row in body) or len(body) < 2:
            continue
        top = lines[0].cells[-len(body) :]
        side = [line.cells[0] for line in lines[header:]]
        # Labels are the same on both sides, or one side has them alone, and all differ.
        if header and labels and top != side and (any(map(is_number, top)) or lines[0].cells[0]):
            continue
        if (header and len(set(top)) < len(top)) or (labels and len(set(side)) < len(side)):
            continue
        if all(is_number(cell) for row in body for cell in row):
            return np.array([[value(cell) for cell in row] for row in body])
    return None


def _is_adjacency(matrix: np.ndarray) -> bool:
    """Three edges with weights form a square too, but hardly a symmetric one, or one of 0 and 1."""
    if len(matrix) == 2:
        return bool((matrix == matrix.T).all() and np.isin(matrix, (0, 1)).all())
    no_loops = not matrix.diagonal().any()
    return bool((matrix == matrix.T).all() or np.isin(matrix, (0, 1)).all() or no_loops)


def _refuse_lookalikes(lines: list[Line], widths: set[int]) -> None:
    """For these, the advice to pick two columns would give another graph."""
    first, *rest = lines
    announced = len(first.cells) == 3 and first.cells[0] == first.cells[1]
    if announced and first.cells[2] == str(len(rest)):
        raise BadInput(
            f"line {first.number} seems to give the sizes of a Matrix Market file. Put its first "
            "line back: %%MatrixMarket matrix coordinate pattern symmetric"
        )
    if len(rest) > 1 and len(widths) <= 2 and min(widths) > 2:
        cells = {cell for line in rest for cell in line.cells[1:]}
        if all(is_number(cell) and value(cell) in (0, 1) for cell in cells):
            raise BadInput(
                f"this matrix of 0s and 1s is not square, so no adjacency matrix; {AS_EDGES}"
            )
    starts = [line.cells[0] for line in lines]
    if len({len(line.cells) for line in rest}) > 1 and len(set(starts)) == len(starts):
        whole = all(not is_number(c) or value(c) % 1 == 0 for line in lines for c in line.cells)
        if whole:
            raise BadInput(f"this seems to list each vertex with its neighbours; {AS_EDGES}")
