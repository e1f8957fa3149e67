"""Graphs that a config gives as a file."""

import functools
import logging
from pathlib import Path
from typing import Any

from pipeline import tablefiles
from pipeline.config.document import BadKey, Key
from pipeline.errors import BadInput
from samplers._colorings import EXAMPLES, is_named
from samplers._inputs import BadValue, suggestion, whole_number

MAX_BYTES = 30 * 10**6  # ample for the most edges that a graph may have
OPTIONS = ("file", "header", "columns", "vertices")


def load_graph(value: Any, folder: Path, key: Key) -> Any:
    """The vertices and edges of a graph that a config gives as a file; any other value as it is."""
    if isinstance(value, str) and not is_named(value):
        value = {"file": value}
    if not isinstance(value, dict) or "file" not in value:
        return value
    options = _options(value, key)
    file = value["file"]
    path = folder.absolute() / str(file)
    try:
        return _read_once(path, options, path.stat().st_mtime_ns)
    except FileNotFoundError:
        raise BadKey(key, f"{file} is no file, and no family such as {EXAMPLES}") from None
    except OSError as error:
        raise BadKey(key, f"{file} cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise BadKey(key, f"{file}: {error}") from None


def _options(value: dict[str, Any], key: Key) -> "tablefiles.GraphOptions":
    for name in value.keys() - OPTIONS:
        raise BadKey((*key, name), f"unknown key; {suggestion(name, OPTIONS)}")
    header = value.get("header")
    if not isinstance(header, bool | None):
        raise BadKey((*key, "header"), "must be true or false")
    columns = value.get("columns")
    if columns is not None:
        if not (isinstance(columns, list) and len(columns) == 2 and columns[0] != columns[1]):
            raise BadKey((*key, "columns"), "must be two columns' numbers, as in [1, 2]")
        columns = tuple(_whole(column, (*key, "columns")) - 1 for column in columns)
    vertices = value.get("vertices")
    if vertices is not None:
        vertices = _whole(vertices, (*key, "vertices"))
    return tablefiles.GraphOptions(header, columns, vertices)


def _whole(value: Any, key: Key) -> int:
    try:
        return whole_number("", value, 1)
    except BadValue as bad:
        raise BadKey(key, bad.problem) from None


@functools.lru_cache(16)
def _read_once(path: Path, options: "tablefiles.GraphOptions", modified: int) -> dict[str, Any]:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise BadInput(f"is over {MAX_BYTES:,} bytes")
    notes: list[str] = []
    graph = tablefiles.read_graph(data, options, notes)
    for note in notes:
        logging.getLogger("pipeline").warning(f"{path.name}: {note}")
    return graph
