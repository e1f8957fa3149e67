"""The values of a config that is given as a dict, made as plain as those of a YAML file."""

import os
import re
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from pipeline.config.document import MAX_DEPTH, MAX_VALUES, TOO_LARGE, BadKey, Key
from pipeline.config.scalars import read_scalar
from pipeline.errors import BadInput
from pipeline.usercode.code import Code
from pipeline.usercode.objects import pickled
from samplers import Partition
from samplers._colorings import as_plain, is_graph_object
from samplers._engine import as_sampler, is_chain
from samplers._inputs import BadValue, as_table
from samplers._tables import as_bounds

POWER = re.compile(r"[0-9.]+(e\+?|\^|\*\*)[0-9]+")  # which other readers of YAML leave as text


def plain(value: Any, key: Key, code: Code) -> Any:
    """Numbers, text, lists and dicts. Users' code is put in `code`, and its reference returned."""
    if len(key) > MAX_DEPTH or (isinstance(value, range) and value[MAX_VALUES:]):
        raise BadKey(key[:2], TOO_LARGE)
    try:
        return _plain(_as_builtin(value, key), key, code)
    except BadValue as bad:
        raise BadKey(key, bad.problem) from None
    except (BadInput, ValueError) as error:
        raise BadKey(key, str(error)) from None


def _as_builtin(value: Any, key: Key) -> Any:
    """An object of the library's or of another package as one of Python's own types."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if is_graph_object(value):
        return as_plain(value)
    if isinstance(value, Set) and "graph" in key:  # of edges, such as NetworkX's view of them
        return sorted(value, key=repr)
    if isinstance(value, Partition):
        return dict(zip(value.sizes, value.counts, strict=True))
    if _is_frame(value):
        if "at_most" in key:
            raise BadInput("is a data frame with no table beside it to match; give to_numpy()")
        return as_table("", value).tolist()  # its labels may show totals
    if hasattr(value, "__array__") and not callable(value):
        return np.asarray(value).tolist()
    return value


def _plain(value: Any, key: Key, code: Code) -> Any:
    if isinstance(value, str):
        return read_scalar(value) if POWER.fullmatch(value) else value
    if value is None or isinstance(value, int | float):
        return value
    if isinstance(value, Mapping):
        if _is_frame(value.get("table")) and _is_frame(value.get("at_most")):
            value = {**value, "at_most": _matched(value["at_most"], value["table"], key)}
        return {str(k): plain(item, (*key, str(k)), code) for k, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, (*key, k), code) for k, item in enumerate(value)]
    if key[0] not in ("params", "sweep") and (callable(value) or is_chain(value)):
        return _reference_to(value, key, code)
    raise BadKey(key, f"must be numbers, text or lists of them, not a {type(value).__name__}")


def _reference_to(thing: Any, key: Key, code: Code) -> str:
    """Samplers that would share a name are told apart by their places in the list."""
    name = as_sampler(thing).title if is_chain(thing) else None
    source = pickled(thing, name)
    match key:
        case ("sampler", int(place)) if place and code.get(source.reference, source) != source:
            source = pickled(thing, f"{source.reference.partition(':')[2]}_{place + 1}")
    code[source.reference] = source
    return source.reference


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and not is_chain(value)


def _matched(at_most: Any, table: Any, key: Key) -> Any:
    """Bounds in the order of the table's labels, before those are lost."""
    try:
        return as_bounds(at_most, as_table("table", table).shape, table)
    except BadValue as bad:
        raise BadKey((*key, bad.name), bad.problem) from None
