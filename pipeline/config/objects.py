"""The values of a config that is given as a dict, made as plain as those of a YAML file."""

import os
import re
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from pipeline.config.document import MAX_DEPTH, MAX_VALUES, BadKey, Key
from pipeline.config.scalars import read_scalar
from pipeline.errors import BadInput
from pipeline.usercode.code import Code
from pipeline.usercode.objects import pickled
from samplers import Partition
from samplers._colorings import as_plain, is_graph_object
from samplers._inputs import BadValue, as_table
from samplers._tables import as_bounds

POWER = re.compile(r"[0-9.]+(e\+?|\^|\*\*)[0-9]+")  # which other readers of YAML leave as text


def plain(value: Any, key: Key, code: Code) -> Any:
    """Numbers, text, lists and dicts. A function is put in `code`, and its reference returned."""
    if len(key) > MAX_DEPTH or (isinstance(value, range) and value[MAX_VALUES:]):
        raise BadKey(key[:2], "has too many values, or nests too deeply")
    if isinstance(value, np.generic):
        value = value.item()
    try:
        if isinstance(value, str):
            return read_scalar(value) if POWER.fullmatch(value) else value
        if value is None or isinstance(value, int | float):
            return value
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if is_graph_object(value):
            return as_plain(value)
        if isinstance(value, Set) and "graph" in key:  # of edges, such as NetworkX's view of them
            value = sorted(value, key=repr)
        elif isinstance(value, Partition):
            value = dict(zip(value.sizes, value.counts, strict=True))
        elif _is_frame(value) and "at_most" in key:
            raise BadInput("is a data frame with no table beside it to match; give to_numpy()")
        elif _is_frame(value):  # whose labels may show totals
            return as_table("", value).tolist()
        elif hasattr(value, "__array__") and not callable(value):
            return plain(np.asarray(value).tolist(), key, code)
        if isinstance(value, Mapping):
            if _is_frame(value.get("table")) and _is_frame(value.get("at_most")):
                value = {**value, "at_most": _matched(value["at_most"], value["table"], key)}
            return {str(k): plain(item, (*key, str(k)), code) for k, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [plain(item, (*key, k), code) for k, item in enumerate(value)]
        if callable(value) and key[0] not in ("params", "sweep"):
            source = pickled(value)
            code[source.reference] = source
            return source.reference
    except (BadInput, ValueError) as error:
        raise BadKey(key, error.problem if isinstance(error, BadValue) else str(error)) from None
    raise BadKey(key, f"must be numbers, text or lists of them, not a {type(value).__name__}")


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns")


def _matched(at_most: Any, table: Any, key: Key) -> Any:
    """Bounds in the order of the table's labels, before those are lost."""
    try:
        return as_bounds(at_most, as_table("table", table).shape, table)
    except BadValue as bad:
        raise BadKey((*key, bad.name), bad.problem) from None
