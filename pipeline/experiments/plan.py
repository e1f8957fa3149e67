"""From a config to a plan: every point, checked, and the columns of the data.

Planning takes time in proportion to the number of points, whatever the number of chains.
"""

import dataclasses
import functools
import json
import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.config import parameters, user_code
from pipeline.config.document import BadKey, Document, Key, set_options
from pipeline.config.objects import plain
from pipeline.config.parameters import MAX_POINTS, Setting
from pipeline.config.points import Point, build, identity, maker_of
from pipeline.config.shipped import find_config
from pipeline.config.user_code import FROM_PYTHON, Code, digests
from pipeline.config.user_files import read_user_file
from pipeline.errors import BadInput
from pipeline.experiments.base import Experiment
from pipeline.experiments.kinds import experiment_from
from pipeline.experiments.tasks import Task
from pipeline.store.manifest import Column, Manifest
from samplers._core.checks import BadValue, suggestion
from samplers._registry import REQUIRED, SAMPLERS, name_of, parameters_of

MAX_TOTAL_STEPS = 2**62


@dataclass(frozen=True)
class Plan:
    name: str
    document: Document
    config: Experiment
    code: Code
    points: list[Point]
    columns: dict[str, Column]
    command: str  # that reproduces it
    default_folder: Path

    def blank_task(self, manifest: Manifest) -> Task:
        """All that the tasks of this plan's run have in common."""
        compute = self.config.model_copy(update={"params": {}, "sweep": {}}).compute
        point = manifest.points[0]
        return Task(compute, self.code, manifest.schema, manifest.seed, point, range(0), 0)


def make_plan(
    source: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Sequence[str] | Mapping[str, Any] = (),
    alias: str | None = None,
) -> Plan:
    """`source` is a path, a shipped name or a dict; `alias` stands for it in the command.

    `overrides` are the texts of --set, or a dict from Python.
    """
    code: Code = {}
    path = None if isinstance(source, Mapping) else find_config(source)
    document = Document.read(path) if path else Document("config", places={(): "config"})
    try:
        if isinstance(source, Mapping):
            document.values = {str(k): plain(v, (str(k),), code) for k, v in source.items()}
        options = _override(document, overrides, code)
        config = experiment_from(document.values)
        planner = _Planner(config, path.parent if path else Path(), code)
        for setting in parameters.settings(config.params, config.sweep, len(config.sampler)):
            for index in range(len(config.sampler)):
                planner.add(index, setting)
        columns = planner.columns()
    except BadKey as bad:
        raise document.error(bad.key, bad.problem) from None
    name = path.stem if path else config.experiment
    folder = name if path else f"{name}-{identity(config.model_dump(), digests(planner.code))[:8]}"
    command = python_call(config.model_dump())
    if path and not code:
        command = shlex.join(["burnside", "run", alias or str(source), *set_options(options)])
    points = list(planner.points.values())
    return Plan(
        name, document, config, planner.code, points, columns, command, Path("results", folder)
    )


def _override(
    document: Document, overrides: Sequence[str] | Mapping[str, Any], code: Code
) -> Sequence[str]:
    """Returns the overrides as --set would take them."""
    if not isinstance(overrides, Mapping):
        for override in overrides:
            document.override(override)
        return overrides
    document.from_python, options = True, []
    for name, given in overrides.items():
        value = functools.partial(plain, given, code=code)
        document.set(str(name), f"overrides[{name!r}]", value)
        options.append(f"{name}={json.dumps(value(tuple(str(name).split('.'))))}")
    return options


def python_call(config: dict[str, Any], out: str | None = None) -> str:
    """The call that runs a config, with a user's function by its bare name."""
    given = repr({key: value for key, value in config.items() if value not in (None, {})})
    arguments = [re.sub(rf"'{FROM_PYTHON}(\w+)'", r"\1", given), *([repr(out)] if out else [])]
    return f"pipeline.run({', '.join(arguments)})"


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


class _Planner:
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
                k: parameters.as_argument(maker, k, v, self.folder, setting[k][0])
                if k in setting
                else v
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
