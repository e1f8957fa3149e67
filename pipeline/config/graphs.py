"""Graphs that a config gives as a file with one edge on each line."""

import csv
import functools
import logging
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.config.document import BadKey, Key
from pipeline.errors import BadInput
from pipeline.tablefiles.decoding import decode_text
from samplers._colorings import EXAMPLES, MAX_VERTICES, is_named
from samplers._inputs import BadValue, suggestion, whole_number

MAX_BYTES = 30 * 10**6
OPTIONS = ("file", "header", "columns", "vertices")
HEADINGS = [("source", "target"), ("from", "to"), ("node1", "node2"), ("tail", "head")]
COMMENT = re.compile(r"^\s*([#%].*|sep=.)$|\s#(\s.*)?$")  # but "Room #3" is a name
ATTRIBUTES = re.compile(r"\s\{(.*)\}\s*$")  # as NetworkX writes them
NUMBER = re.compile(r"\d{1,15}(\.0*)?|\d\.\d{1,20}e\+0\d")  # the last as NumPy writes them


class Line(NamedTuple):
    number: int
    cells: list[str]


def load_graph(value: Any, folder: Path, key: Key) -> Any:
    """The vertices and edges of a graph that a config gives as a file; any other value as it is."""
    if isinstance(value, str) and not is_named(value):
        value = {"file": value}
    if not isinstance(value, dict) or "file" not in value:
        return value
    for name in value.keys() - OPTIONS:
        raise BadKey((*key, name), f"unknown key; {suggestion(name, OPTIONS)}")
    file, header, columns, vertices = map(value.get, OPTIONS)
    if not isinstance(header, bool | None):
        raise BadKey((*key, "header"), "must be true or false")
    if columns is not None:
        if not (isinstance(columns, list) and len(columns) == 2 and columns[0] != columns[1]):
            raise BadKey((*key, "columns"), "must be two columns' numbers, as in [1, 2]")
        columns = tuple(_whole(column, (*key, "columns")) - 1 for column in columns)
    vertices = None if vertices is None else _whole(vertices, (*key, "vertices"))
    path = folder.absolute() / str(file)
    try:
        return _read_once(path, header, columns, vertices, path.stat().st_mtime_ns)
    except FileNotFoundError:
        raise BadKey(key, f"{file} is no file, and no family such as {EXAMPLES}") from None
    except OSError as error:
        raise BadKey(key, f"{file} cannot be read: {error.strerror}") from None
    except (BadInput, ValueError, csv.Error) as error:
        raise BadKey(key, f"{file}: {error}") from None


def _whole(value: Any, key: Key) -> int:
    try:
        return whole_number("", value, 1)
    except BadValue as bad:
        raise BadKey(key, bad.problem) from None


@functools.lru_cache(16)
def _read_once(
    path: Path,
    header: bool | None,
    columns: tuple[int, ...] | None,
    vertices: int | None,
    modified: int,
) -> dict[str, Any]:
    with path.open("rb") as file:
        if len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
            raise BadInput(f"is over {MAX_BYTES:,} bytes")
    notes: list[str] = []
    lines = _split(decode_text(data, advice="save it as UTF-8"), notes)
    graph = _numbered(_ends(lines, header, columns, notes), vertices, notes)
    for note in notes:
        logging.getLogger("pipeline").warning(f"{path.name}: {note}")
    return graph


def _split(text: str, notes: list[str]) -> list[Line]:
    """The lines that hold something, parted at the mark that most of them have, or at spaces."""
    texts = [COMMENT.sub("", line) for line in unicodedata.normalize("NFC", text).splitlines()]
    if any((found := ATTRIBUTES.search(line)) and found[1] for line in texts):
        notes.append("left out the edges' attributes, which play no part in the symmetries")
    texts = [ATTRIBUTES.sub("", line) for line in texts]
    filled = [line for line in texts if line.strip()]
    mark = next((m for m in "\t;,|" if 2 * sum(m in line for line in filled) > len(filled)), " ")
    lines = []
    for number, line in enumerate(texts, 1):
        line = " ".join(line.split()) if mark == " " else line
        parted = next(csv.reader([line], delimiter=mark, skipinitialspace=mark != " "), [])
        cells = [cell.strip() for cell in parted]
        while cells and not cells[-1]:
            cells.pop()
        lines += [Line(number, cells)] if cells else []
    return lines


def _ends(
    lines: list[Line], header: bool | None, columns: tuple[int, ...] | None, notes: list[str]
) -> list[Line]:
    """The edges' lines, cut down to the names of their two ends."""
    first = [cell.lower() for cell in lines[0].cells] if lines else []
    headed = [tuple(map(first.index, pair)) for pair in HEADINGS if set(pair) <= set(first)]
    if header is None and (header := bool(headed) or _begins_with_header(lines)):
        notes.append(f"took line {lines[0].number} for a header")
    if header:
        lines, columns = lines[1:], columns or next(iter(headed), None)
    if not lines:
        raise BadInput("has no edges")
    if columns and any(len(line.cells) > 2 for line in lines):
        notes.append(f"read the edges from columns {columns[0] + 1} and {columns[1] + 1} alone")
    ends = []
    for number, cells in lines:
        if len(cells) > 2 and not columns:
            raise BadInput(
                f"line {number} has {len(cells)} entries, where an edge has two. If the others are "
                "to be left out, say where the ends are, as in {file: ..., columns: [1, 2]}"
            )
        pair = [cells[k] for k in columns or (0, 1) if k < len(cells) and cells[k]]
        if len(pair) < 2:
            raise BadInput(f"line {number} does not name two vertices; begin a comment with #")
        ends.append(Line(number, pair))
    return ends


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


def _numbered(ends: list[Line], vertices: int | None, notes: list[str]) -> dict[str, Any]:
    """Numbers that start from 0 are kept. Other numbers are ranked, and names go as they come."""
    worded = [line for line in ends if not _has_numbers(line.cells)]
    if worded and 2 * len(worded) < len(ends):
        problem = f"line {worded[0].number} has {' '.join(worded[0].cells)!r:.40}"
        raise BadInput(f"{problem}, where most have whole numbers; begin a comment with #")
    edges: Any = [[cell if worded else int(float(cell)) for cell in line.cells] for line in ends]
    names = list(dict.fromkeys(name for edge in edges for name in edge))
    named, names = len(names), names if worded else sorted(names)
    if not worded and names[0] == 0 and names[-1] < MAX_VERTICES:
        names = list(range(names[-1] + 1))
    else:
        shown = ", ".join(f"{name!r:.20}" for name in names[:3])
        notes.append(f"numbered its {named:,} vertices from 0, beginning with {shown}")
    alike: dict[str, str] = {}
    for name in names if worded else ():
        bare = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if alike.setdefault(bare, name) != name:
            notes.append(f"took {alike[bare]!r:.40} and {name!r:.40} for different vertices")
            break
    if vertices is None and named < len(names):
        notes.append(f"its vertices are 0 to {names[-1]}, with {len(names) - named} in no edge")
    if vertices is not None and vertices < len(names):
        raise BadInput(f"has {len(names):,} vertices, which is more than vertices: {vertices}")
    number = {name: v for v, name in enumerate(names)}
    return {"vertices": vertices or len(names), "edges": [[number[a], number[b]] for a, b in edges]}
