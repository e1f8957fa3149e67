"""From a config's `params` and `sweep` to each sampler's checked arguments."""

import dataclasses
import hashlib
import itertools
import json
import math
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from pipeline.config.document import BadKey, Key
from pipeline.config.graphs import load_graph
from pipeline.config.ranges import is_range, values_in
from pipeline.config.tables import load_bounds, load_table

MAX_POINTS = 10_000
LONGEST_COLUMN_TEXT = 200
# A sampler marks, in a field's metadata, a parameter that may name a file. These are their names.
USUAL_MARKS = {"table": "table", "at_most": "bounds", "graph": "graph"}

Setting = dict[str, tuple[Key, Any]]  # for each parameter: where it was given, and its value


def settings(params: dict[str, Any], sweep: Any, samplers: int) -> Iterator[Setting]:
    """One setting for every combination in the sweep, or in each of a list of sweeps."""
    grids = sweep if isinstance(sweep, list) else [sweep]
    if not grids or not all(isinstance(grid, dict) for grid in grids):
        raise BadKey(("sweep",), "must give each parameter a list of values, as in {n: [10, 20]}")
    homes: list[Key] = [("sweep", k) for k in range(len(grids))]
    if not isinstance(sweep, list):
        homes = [("sweep",)]
    axes = [
        {name: _swept_values(name, given, (*home, name), params) for name, given in grid.items()}
        for home, grid in zip(homes, grids, strict=True)
    ]
    total = samplers * sum(math.prod(map(len, axis.values())) for axis in axes)
    if total > MAX_POINTS:
        raise BadKey(("sweep",), f"makes {total:,} points; the limit is {MAX_POINTS:,}")
    fixed: Setting = {name: (("params", name), value) for name, value in params.items()}
    for axis in axes:
        for combination in itertools.product(*axis.values()):
            yield fixed | dict(zip(axis, combination, strict=True))


def _swept_values(name: str, given: Any, key: Key, params: dict[str, Any]) -> list[tuple[Key, Any]]:
    if name in params:
        raise BadKey(
            key,
            f"is in both params and sweep; keep one. To change a swept value, set "
            f"sweep.{name}; to sweep a fixed one, also set params.{name} to null",
        )
    if given is None or given == []:
        raise BadKey(key, "has no values")
    if is_range(given):
        given = values_in(given, key, MAX_POINTS)
    values = given if isinstance(given, list) else [given]
    return [((*key, place), value) for place, value in enumerate(values)]


def as_column(value: Any) -> Any:
    """A parameter's value as the data show it: a number, or else text."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    if isinstance(value, int) and abs(value) >= 2**63:
        return str(value)
    if value is None or isinstance(value, int | float | str):
        return value
    text = json.dumps(value, sort_keys=True, separators=(",", ":"))
    if len(text) > LONGEST_COLUMN_TEXT:  # it stands in every row; run.json has the whole
        return f"{text[:40]}... {hashlib.sha256(text.encode()).hexdigest()[:16]}"
    return text


def as_argument(maker: Any, name: str, setting: Setting, folder: Path) -> Any:
    """A parameter's value as the sampler takes it: a file that it names is read."""
    fields = dataclasses.fields(maker) if dataclasses.is_dataclass(maker) else ()
    marks: Any = next((field.metadata for field in fields if field.name == name), {})
    return _read(marks, name, setting, folder)


def as_usual(name: str, setting: Setting, folder: Path) -> Any:
    """As our own samplers take the parameter of this name."""
    return _read([USUAL_MARKS[name]], name, setting, folder)


def _read(marks: Container[str], name: str, setting: Setting, folder: Path) -> Any:
    key, value = setting[name]
    if "bounds" in marks:
        return load_bounds(value, folder, key, setting.get("table"))
    if "table" in marks:
        _, at_most = setting.get("at_most", (None, None))
        return load_table(value, folder, key, at_most)
    if "graph" in marks:
        return load_graph(value, folder, key)
    return value
