"""A file with one edge on each line."""

import csv
import re
import unicodedata
from typing import Any, NamedTuple

from pipeline.errors import BadInput
from pipeline.tablefiles.cells import ERRORS
from pipeline.tablefiles.decoding import decode_text
from pipeline.tablefiles.formats.delimited import find_delimiter
from pipeline.tablefiles.graphs.other_forms import Graph, Line, by_declaration, by_shape
from pipeline.tablefiles.names import plain_spelling
from samplers._colorings import MAX_VERTICES

HEADINGS = [("source", "target"), ("from", "to"), ("node1", "node2"), ("tail", "head")]
# "Room #3" is a name, and #REF! a spreadsheet's error.
COMMENT = re.compile(rf"^\s*((?!{ERRORS.pattern})[#%].*|sep=.|```.*)$|\s#(\s.*)?$")
MOST_TITLES = 5  # lines above a header
ATTRIBUTES = re.compile(r"\s\{(.*)\}\s*$")  # as NetworkX writes them
NUMBER = re.compile(r"\d{1,15}(\.0*)?|\d(\.\d{1,20})?[eE]\+?0?\d")  # also as NumPy writes them


class GraphOptions(NamedTuple):
    header: bool | None = None
    columns: tuple[int, ...] | None = None  # of the two ends, from 0
    vertices: int | None = None


def read_graph(data: bytes, options: GraphOptions, notes: list[str]) -> dict[str, Any]:
    """The number of vertices, and the edges between 0, 1, ... Adds to the notes what it decided."""
    text = unicodedata.normalize("NFC", decode_text(data, advice="save it as UTF-8"))
    graph = by_declaration(text, notes)
    if graph is None:
        lines = _without_titles(_split(text, notes), notes)
        graph = None if options.columns or _headed_columns(lines) else by_shape(lines, notes)
        graph = graph or _numbered(_ends(lines, options, notes), options, notes)
    if options.vertices is not None and options.vertices < graph.vertices:
        more = f"which is more than vertices: {options.vertices}"
        raise BadInput(f"has {graph.vertices:,} vertices, {more}")
    return {"vertices": options.vertices or graph.vertices, "edges": graph.edges}


def _split(text: str, notes: list[str]) -> list[Line]:
    """The cells of the lines that hold something."""
    texts = [COMMENT.sub("", line) for line in text.splitlines()]
    attributes = (ATTRIBUTES.search(line) for line in texts)
    if any(found and found[1] for found in attributes):
        notes.append("left out the edges' attributes, which play no part in the symmetries")
    texts = [ATTRIBUTES.sub("", line) for line in texts]
    filled = [line for line in texts if line.strip()]
    delimiter = find_delimiter(filled, thousands=False) if filled else " "
    lines = [Line(number, _cells(line, delimiter, number)) for number, line in enumerate(texts, 1)]
    return [line for line in lines if line.cells]


def _cells(line: str, delimiter: str, number: int) -> list[str]:
    if delimiter not in line and _has_numbers(line.split()):
        return line.split()  # tabs and spaces are mixed
    line = " ".join(line.split()) if delimiter == " " else line
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != " ")
    try:
        cells = [cell.strip() for cell in next(reader, [])]
    except csv.Error as error:
        raise BadInput(f"line {number}: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_titles(lines: list[Line], notes: list[str]) -> list[Line]:
    """Whatever stands above a header such as source,target."""
    for k in range(1, min(len(lines), MOST_TITLES + 1)):
        if _headed_columns(lines[k:]) and not _headed_columns(lines):
            notes.append(f"skipped what stands above line {lines[k].number}")
            return lines[k:]
    return lines


def _headed_columns(lines: list[Line]) -> tuple[int, ...] | None:
    """Where a header such as source,target has the two ends."""
    first = [cell.lower() for cell in lines[0].cells] if lines else []
    pair = next((pair for pair in HEADINGS if set(pair) <= set(first)), None)
    return tuple(map(first.index, pair)) if pair else None


def _ends(lines: list[Line], options: GraphOptions, notes: list[str]) -> list[Line]:
    """The edges' lines, cut down to the names of their two ends."""
    header = options.header
    columns = options.columns
    if header is None:
        header = bool(_headed_columns(lines)) or _begins_with_header(lines)
        if header:
            notes.append(f"took line {lines[0].number} for a header")
        else:
            _note_sizes(lines, notes)
    if header:
        columns = columns or _headed_columns(lines)
        lines = lines[1:]
    if not lines:
        raise BadInput("has no edges")
    if columns and any(len(line.cells) > 2 for line in lines):
        notes.append(f"read the edges from columns {columns[0] + 1} and {columns[1] + 1} alone")
    return [_pair(line, columns) for line in lines]


def _pair(line: Line, columns: tuple[int, ...] | None) -> Line:
    number, cells = line
    if len(cells) > 2 and not columns:
        raise BadInput(
            f"line {number} has {len(cells)} entries, where an edge has two. If each line is an "
            "edge and the others are to be left out, say where the ends are, as in "
            "{file: ..., columns: [1, 2]}"
        )
    pair = [cells[k] for k in columns or (0, 1) if k < len(cells) and cells[k]]
    for cell in filter(ERRORS.fullmatch, pair):
        raise BadInput(f"line {number} has a spreadsheet's error, {cell}; mend its formula")
    if len(pair) < 2:
        raise BadInput(f"line {number} does not name two vertices; begin a comment with #")
    return Line(number, pair)


def _note_sizes(lines: list[Line], notes: list[str]) -> None:
    """Many programs begin with the numbers of vertices and edges, which look like an edge."""
    if len(lines) < 2 or len(lines[0].cells) != 2:
        return
    first, *rest = lines
    if not _has_numbers(first.cells) or float(first.cells[1]) != len(rest):
        return
    vertices = int(float(first.cells[0]))
    ends = [cell for line in rest for cell in line.cells[:2]]
    if _has_numbers(ends) and vertices >= max(map(float, ends)):
        notes.append(
            f"took line {first.number} for an edge, but it may give the sizes: the numbers of "
            f"vertices and edges. If so, use {{file: ..., header: true, vertices: {vertices}}}"
        )


def _begins_with_header(lines: list[Line]) -> bool:
    """Words above numbers are a header. Words that come again are not. Others may be either."""
    if len(lines) < 2 or len(lines[0].cells) < 2 or any(map(NUMBER.fullmatch, lines[0].cells)):
        return False
    if all(_has_numbers(line.cells[:2]) for line in lines[1:]):
        return True
    if any(cell in lines[0].cells for line in lines[1:] for cell in line.cells):
        return False
    problem = f"line {lines[0].number} may be an edge or a header"
    raise BadInput(f"{problem}; say which, as in {{file: ..., header: true}}")


def _has_numbers(cells: list[str]) -> bool:
    return all(NUMBER.fullmatch(cell) and float(cell).is_integer() for cell in cells)


def _numbered(ends: list[Line], options: GraphOptions, notes: list[str]) -> Graph:
    """Numbers that start from 0 are kept. Other numbers are ranked, and names go as they come."""
    worded = [line for line in ends if not _has_numbers(line.cells)]
    if worded and 2 * len(worded) < len(ends):
        problem = f"line {worded[0].number} has {' '.join(worded[0].cells)!r:.40}"
        raise BadInput(f"{problem}, where most have whole numbers; begin a comment with #")
    edges: Any = [[cell if worded else int(float(cell)) for cell in line.cells] for line in ends]
    names = list(dict.fromkeys(name for edge in edges for name in edge))
    if not worded:
        names.sort()
    if not worded and names[0] == 0 and names[-1] < MAX_VERTICES:
        unused = names[-1] + 1 - len(names)
        if unused and options.vertices is None:
            notes.append(f"its vertices are 0 to {names[-1]}, with {unused} in no edge")
        return Graph(names[-1] + 1, edges)
    shown = ", ".join(f"{name!r:.20}" for name in names[:3])
    notes.append(f"numbered its {len(names):,} vertices from 0, beginning with {shown}")
    if worded:
        _note_spellings(names, notes)
    number = {name: vertex for vertex, name in enumerate(names)}
    return Graph(len(names), [[number[a], number[b]] for a, b in edges])


def _note_spellings(labels: list[str], notes: list[str]) -> None:
    spellings: dict[str, str] = {}
    for label in labels:
        other = spellings.setdefault(plain_spelling(label), label)
        if other != label:
            notes.append(f"took {other!r:.40} and {label!r:.40} for different vertices")
            return
