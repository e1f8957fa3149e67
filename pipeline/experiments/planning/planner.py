"""From a checked config to its points and the columns of its data."""

import dataclasses
import functools
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.config import parameters, user_chains
from pipeline.config.document import BadKey, Key, UnknownKey
from pipeline.config.parameters import MAX_POINTS, Setting
from pipeline.config.points import Point, build, identity, maker_of
from pipeline.errors import BadInput
from pipeline.experiments.base import Experiment, Variant
from pipeline.store.manifest import Column, Manifest, installed_version
from pipeline.usercode import code as user_code
from pipeline.usercode.code import FROM_PYTHON, Code
from pipeline.usercode.files import read_user_file
from samplers._engine import Sampler, is_chain
from samplers._inputs import BadValue, suggestion
from samplers._registry import name_of, parameters_of

MAX_TOTAL_STEPS = 2**62  # at one point: rows and steps are counted in 64 bits
SHOWN_TYPES = (type(None), int, float, str)  # a default of another type gets no column


@contextmanager
def _blaming(key: Key, setting: Setting | None = None, sampler: str = "") -> Iterator[None]:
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
        if user_code.is_reference(sampler):  # the argument is in its code, and not in the config
            values = {name: value for name, (_, value) in (setting or {}).items()}
            raise BadKey(key, f"in {_call(sampler, values)}, {bad}") from None
        raise BadKey(("params", bad.name), bad.problem) from None


def _call(name: str, arguments: dict[str, Any]) -> str:
    values = ", ".join(f"{k}={value!r:.60}" for k, value in arguments.items())
    return f"{name}({values})"


def code_of(config: Experiment, home: Path, objects: Code) -> Code:
    """The users' code that a config names: its files, and those of the objects that it uses."""
    code: Code = {}
    for key, name in config.references():
        place = user_code.home(name)
        if place in objects:
            code[place] = objects[place]
        elif not place.startswith(FROM_PYTHON):
            with _blaming(key):
                code[place] = read_user_file(home, place)
    return code


class _Made(NamedTuple):
    """A sampler at one setting."""

    sampler: Sampler
    arguments: dict[str, Any]  # with files read
    columns: dict[str, Any]
    changed: dict[str, Any]  # those columns that are not at their default, which make its id


class Planner:
    """The config's files are relative to `home`, and its run is in `folder`."""

    def __init__(self, config: Experiment, home: Path, code: Code, folder: Path) -> None:
        self.config = config
        self.home = home
        self.code = code
        self.folder = folder
        self.release = installed_version("burnside")
        self.points: dict[str, Point] = {}
        self.own_columns: dict[str, Column] = {}

    def add(self, index: int, setting: Setting) -> None:
        """The points of one sampler at one setting: one for each of the experiment's variants."""
        name = self.config.sampler[index]
        with _blaming(("sampler", index), setting, name):
            made = self._make(name, setting)
            sampler, adaptations = self.config.adapted(made.sampler, name, set(setting))
            variants = self._variants(sampler, name, made.changed)
            self._note_own_columns(sampler)
        like = user_chains.family_of(sampler) if user_code.is_reference(name) else None
        # The family's parameters put a composed chain on the same axes as our own samplers.
        columns = _parameter_columns(user_chains.values_of(like), {}) | made.columns
        for variant in variants:
            point = Point(
                id=identity(name, made.changed, variant.columns),
                sampler=name,
                columns=columns | adaptations,
                variant=variant.columns,
                arguments=made.arguments | adaptations,
                chains=variant.chains,
                schedule=variant.schedule,
                stream_version=sampler.stream_version,
                chosen=_choice(name, sampler),
                like=like,
                release=self.release,
            )
            self._add_point(point)

    def _make(self, name: str, setting: Setting) -> _Made:
        maker = maker_of(name, self.code)
        if is_chain(maker):
            sampler = self._build(name, {})
            user_chains.check_ready_made(name, user_chains.family_of(sampler), setting, self.home)
            given = {k: value for k, (_, value) in setting.items()}
            return _Made(sampler, {}, _parameter_columns(given, given), {})
        defaults = parameters_of(maker)
        given = self._given(name, defaults, setting)
        read = {k: parameters.as_argument(maker, k, setting, self.home) for k in setting}
        arguments = given | read
        if user_code.is_reference(name):
            arguments = self._with_files_if_wanted(name, arguments, setting)
        columns = _parameter_columns(defaults, given)
        changed = {k: columns[k] for k in given if given[k] != defaults[k]}
        return _Made(self._build(name, arguments), arguments, columns, changed)

    def _with_files_if_wanted(
        self, name: str, arguments: dict[str, Any], setting: Setting
    ) -> dict[str, Any]:
        """A user's function gets a file's name, unless it hands that on to one of our samplers."""
        files = parameters.USUAL_MARKS.keys() & setting.keys()
        try:
            self._build(name, arguments)
        except BadValue as bad:
            if bad.name in files:
                return arguments | {k: parameters.as_usual(k, setting, self.home) for k in files}
        return arguments

    def _given(self, name: str, defaults: dict[str, Any], setting: Setting) -> dict[str, Any]:
        for parameter, (key, _) in setting.items():
            if parameter not in defaults:
                hint = suggestion(parameter, defaults)
                raise UnknownKey(key, f"{name} has no such parameter; {hint}")
        preferred = {k: v for k, v in self.config.preferred_params.items() if k in defaults}
        given = preferred | {k: value for k, (_, value) in setting.items()}
        for parameter, default in defaults.items():
            if default is inspect.Parameter.empty and parameter not in given:
                raise BadInput(f"{name} needs the parameter {parameter}, in params or in sweep")
        return given

    def _build(self, name: str, arguments: dict[str, Any]) -> Sampler:
        try:
            return build(name, arguments, self.code)
        except BadValue as bad:
            if bad.got_list and bad.name in self.config.params:
                fix = f"To try several values, move {bad.name} from params to sweep"
                raise BadValue(bad.name, f"{bad.problem}. {fix}") from None
            raise
        except BadInput:
            raise
        except Exception as error:
            problem = f"failed to start: {user_code.describe(error)}"
            raise BadInput(f"{_call(name, arguments)} {problem}") from None

    def _variants(self, sampler: Sampler, name: str, changed: dict[str, Any]) -> list[Variant]:
        """If today's rules refuse a point that is stored, it goes on as it was planned then."""
        try:
            sampler.check_feasible()
            return self.config.variants(sampler, self.code)
        except BadValue:
            stored = [p for p in self._stored_points if p.id == identity(name, changed, p.variant)]
            if not stored:
                raise
            return [Variant(p.variant, self.config.chains, p.schedule) for p in stored]

    @functools.cached_property
    def _stored_points(self) -> list[Point]:
        try:
            return Manifest.read(self.folder).points
        except BadInput:
            return []

    def _note_own_columns(self, sampler: Sampler) -> None:
        for name, column in self.config.own_columns(sampler, self.code).items():
            if self.own_columns.setdefault(name, column).type != column.type:
                raise BadInput(f"the samplers disagree on the type of {name}")

    def _add_point(self, point: Point) -> None:
        if point.id in self.points:
            raise BadKey(("sweep",), f"has the point {point} twice")
        if point.chains * (point.schedule.last + 1) > MAX_TOTAL_STEPS:
            raise BadKey(("chains",), f"times steps must be at most {MAX_TOTAL_STEPS:.1e}")
        if len(self.points) >= MAX_POINTS:
            raise BadKey(("sweep",), f"makes over {MAX_POINTS:,} points, counting each stage")
        self.config.check_point(point)
        version = self.config.sampler_at(point, self.code).stream_version
        self.points[point.id] = dataclasses.replace(point, stream_version=version)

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
        repeated = [name for name in names if names.count(name) > 1]
        if repeated:
            key = "record" if repeated[0] in self.own_columns else "params"
            raise BadKey((key,), f"would make two columns named {repeated[0]}; rename one")
        return dict(named)


def _choice(name: str, sampler: Sampler) -> str | None:
    """The sampler that runs, if the named one makes a choice."""
    if user_code.is_reference(name) or name_of(sampler) == name:
        return None
    return name_of(sampler)


def _parameter_columns(defaults: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The parameters that can be shown: those given, and those with a plain default."""
    return {
        name: parameters.as_column(given.get(name, default))
        for name, default in defaults.items()
        if name in given or isinstance(default, SHOWN_TYPES)
    }


def _type_of(values: list[Any]) -> str:
    types = set(map(type, values))
    if types == {bool}:
        return "bool"
    if types == {int}:
        return "int64"
    return "double" if types <= {int, float} else "string"
