"""From a checked config to its points and the columns of its data."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipeline.config import parameters
from pipeline.config.document import BadKey, Key
from pipeline.config.parameters import MAX_POINTS, Setting
from pipeline.config.points import Point, build, identity, maker_of
from pipeline.errors import BadInput
from pipeline.experiments.base import Experiment
from pipeline.store.manifest import Column
from pipeline.usercode import code as user_code
from pipeline.usercode.code import FROM_PYTHON, Code
from pipeline.usercode.files import read_user_file
from samplers._inputs import BadValue, suggestion
from samplers._registry import REQUIRED, SAMPLERS, name_of, parameters_of

MAX_TOTAL_STEPS = 2**62


@contextmanager
def _blaming(key: Key, setting: Setting | None = None) -> Iterator[None]:
    """Turn a refusal into a BadKey: for the parameter or field that it names, or else `key`."""
    try:
        yield
    except BadInput as error:
        raise BadKey(key, str(error)) from None
    except BadValue as bad:
        if setting and bad.name in setting:
            raise BadKey(setting[bad.name][0], bad.problem) from None
        if bad.name in ("steps", "sampler"):
            raise BadKey((bad.name,), bad.problem) from None
        raise BadKey(("params", bad.name), bad.problem) from None


class Planner:
    def __init__(self, config: Experiment, folder: Path, objects: Code) -> None:
        self.config, self.folder = config, folder
        self.points: dict[str, Point] = {}
        self.own_columns: dict[str, Column] = {}
        self.code: Code = {}
        for key, name in config.references():
            if (home := user_code.home(name)) in objects:
                self.code[home] = objects[home]
            elif not home.startswith(FROM_PYTHON):
                with _blaming(key):
                    self.code[home] = read_user_file(folder, home)

    def add(self, index: int, setting: Setting) -> None:
        name = self.config.sampler[index]
        with _blaming(("sampler", index), setting):
            maker = maker_of(name, self.code)
            defaults = parameters_of(maker)
            given = self._given(name, defaults, setting)
            arguments = {
                k: parameters.as_argument(maker, k, setting, self.folder) if k in setting else v
                for k, v in given.items()
            }
            try:
                sampler = build(name, arguments, self.code)
            except (BadInput, BadValue):
                raise
            except Exception as error:
                raise BadInput(f"{name} failed to start: {user_code.describe(error)}") from None
            sampler.check_feasible()
            variants = self.config.variants(sampler, self.code)
            for column, kind in self.config.own_columns(sampler, self.code).items():
                if self.own_columns.setdefault(column, kind).type != kind.type:
                    raise BadInput(f"the samplers disagree on the type of {column}")
        columns = {k: parameters.as_column(given.get(k, v)) for k, v in _plain(defaults, given)}
        changed = {k: columns[k] for k in given if given[k] != defaults[k]}
        chosen = name_of(sampler) if name in SAMPLERS and name_of(sampler) != name else None
        for variant in variants:
            point = Point(
                identity(name, changed, variant.columns), name, columns, variant.columns, arguments,
                variant.chains, variant.schedule, sampler.stream_version, chosen,
            )  # fmt: skip
            version = self.config.sampler_at(point, self.code).stream_version
            point = dataclasses.replace(point, stream_version=version)
            if point.id in self.points:
                raise BadKey(("sweep",), f"has the point {point} twice")
            if point.chains * (point.schedule.last + 1) > MAX_TOTAL_STEPS:
                raise BadKey(("chains",), f"times steps must be at most {MAX_TOTAL_STEPS:.1e}")
            self.points[point.id] = point
        if len(self.points) > MAX_POINTS:
            raise BadKey(("sweep",), f"makes over {MAX_POINTS:,} points, counting each stage")

    def _given(self, name: str, defaults: dict[str, Any], setting: Setting) -> dict[str, Any]:
        for parameter, (key, _) in setting.items():
            if parameter not in defaults:
                raise BadKey(
                    key, f"{name} has no such parameter; {suggestion(parameter, defaults)}"
                )
        preferred = {k: v for k, v in self.config.preferred_params.items() if k in defaults}
        given = preferred | {k: value for k, (_, value) in setting.items()}
        for parameter, default in defaults.items():
            if default is REQUIRED and parameter not in given:
                raise BadInput(f"{name} needs the parameter {parameter}, in params or in sweep")
        return given

    def columns(self) -> dict[str, Column]:
        values: dict[str, list[Any]] = {}
        for point in self.points.values():
            for name, value in (point.columns | point.variant).items():
                if value is not None:
                    values.setdefault(name, []).append(value)
        named = [
            ("sampler", Column("string")),
            *((name, Column(_type_of(found))) for name, found in values.items()),
            ("chain", Column("int64")),
            ("step", Column("int64")),
            *self.own_columns.items(),
        ]
        names = [name for name, _ in named]
        if repeated := [name for name in names if names.count(name) > 1]:
            key = "record" if repeated[0] in self.own_columns else "params"
            raise BadKey((key,), f"would make two columns named {repeated[0]}; rename one")
        return dict(named)


def _plain(defaults: dict[str, Any], given: dict[str, Any]) -> list[tuple[str, Any]]:
    """The parameters that can be shown: those given, and those with a plain default."""
    shown = (type(None), int, float, str)
    return [(k, v) for k, v in defaults.items() if k in given or isinstance(v, shown)]


def _type_of(values: list[Any]) -> str:
    types = set(map(type, values))
    if types == {bool}:
        return "bool"
    return "int64" if types == {int} else "double" if types <= {int, float} else "string"
