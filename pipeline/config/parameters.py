"""From a config's `params` and `sweep` to each sampler's checked arguments."""

import dataclasses
import functools
import hashlib
import itertools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from pipeline.config.document import BadKey, Key
from pipeline.errors import BadInput
from pipeline.tablefiles import ReadOptions, read_table
from pipeline.terminal import say
from samplers._core.checks import suggestion
from samplers._tables.inputs import CLASSICS

MAX_POINTS = 10_000
LONGEST_COLUMN_TEXT = 200

Setting = dict[str, tuple[Key, Any]]  # for each parameter: where it was given, and its value


def settings(params: dict[str, Any], sweep: Any, samplers: int) -> Iterator[Setting]:
    """One setting for every combination in the sweep, or in each of a list of sweeps."""
    grids = sweep if isinstance(sweep, list) else [sweep]
    if not grids or not all(isinstance(grid, dict) for grid in grids):
        raise BadKey(("sweep",), "must give each parameter a list of values, as in {n: [10, 20]}")
    axes = []
    for number, grid in enumerate(grids):
        home: Key = ("sweep", number) if isinstance(sweep, list) else ("sweep",)
        axis = {}
        for name, given in grid.items():
            if name in params:
                raise BadKey((*home, name), "is in both params and sweep")
            if given is None or given == []:
                raise BadKey((*home, name), "has no values")
            values = given if isinstance(given, list) else [given]
            axis[name] = [((*home, name, i), value) for i, value in enumerate(values)]
        axes.append(axis)
    total = samplers * sum(math.prod(map(len, axis.values())) for axis in axes)
    if total > MAX_POINTS:
        raise BadKey(("sweep",), f"makes {total:,} points; the limit is {MAX_POINTS:,}")
    fixed: Setting = {name: (("params", name), value) for name, value in params.items()}
    for axis in axes:
        for combination in itertools.product(*axis.values()):
            yield fixed | dict(zip(axis, combination, strict=True))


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


def takes_a_table(maker: Any, name: str) -> bool:
    fields = dataclasses.fields(maker) if dataclasses.is_dataclass(maker) else ()
    return any(field.name == name and field.metadata.get("table") for field in fields)


def load_table(value: Any, folder: Path, key: Key) -> Any:
    """The cells of a table that a config gives as a file; any other value as it is."""
    if isinstance(value, str) and value not in CLASSICS:
        value = {"file": value}
    if not isinstance(value, dict):
        return value
    options = dict(value)
    if not isinstance(file := options.pop("file", None), str):
        raise BadKey(key, "must name its file, as in {file: counts.csv, header: true}")
    known = [field.name for field in dataclasses.fields(ReadOptions)]
    for name, option in options.items():
        if name not in known:
            raise BadKey((*key, name), f"unknown key; {suggestion(name, known)}")
        if name in ("sheet", "columns"):  # these may be given by number
            options[name] = [str(c) for c in option] if isinstance(option, list) else str(option)
    if not (folder / file).exists() and "." not in file:
        raise BadKey(key, f"{file} is no file and no known table; {suggestion(file, CLASSICS)}")
    try:
        return _read(folder.absolute() / file, TypeAdapter(ReadOptions).validate_python(options))
    except ValidationError as errors:
        error = errors.errors()[0]
        raise BadKey((*key, error["loc"][0]), error["msg"]) from None
    except BadInput as error:
        raise BadKey(key, str(error)) from None


def _read(path: Path, options: ReadOptions) -> list[list[int]]:
    return _read_once(path, options, path.stat().st_mtime_ns if path.exists() else 0)


@functools.lru_cache(16)
def _read_once(path: Path, options: ReadOptions, modified: int) -> list[list[int]]:
    table = read_table(path, options)
    for note in table.notes:
        say(f"{path.name}: {note}")
    return table.counts
