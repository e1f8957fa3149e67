"""From a config to a plan: every point, checked, and the columns of the data.

Planning takes time in proportion to the number of points, whatever the number of chains.
"""

import functools
import json
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.config import parameters
from pipeline.config.document import BadKey, Document, set_options
from pipeline.config.objects import plain
from pipeline.config.points import Point, identity
from pipeline.config.shipped import find_config
from pipeline.errors import BadInput
from pipeline.experiments.base import Experiment
from pipeline.experiments.kinds.registry import experiment_from
from pipeline.experiments.planning.advice import advised
from pipeline.experiments.planning.planner import Planner, code_of
from pipeline.experiments.tasks import Task
from pipeline.store.manifest import Column, Manifest
from pipeline.usercode.code import FROM_PYTHON, Code, digests

RESULTS = Path("results")

ConfigSource = str | os.PathLike[str] | Mapping[str, Any]  # a path, a shipped name or a dict
Overrides = Sequence[str] | Mapping[str, Any]  # the texts of --set, or a dict from Python


@dataclass(frozen=True)
class RunPlan:
    """All that a config asks for, whatever is stored already."""

    name: str
    document: Document
    config: Experiment
    code: Code
    points: list[Point]
    columns: dict[str, Column]
    command: str  # that reproduces it
    folder: Path  # the one that was asked for, or else the default

    def blank_task(self, manifest: Manifest) -> Task:
        """All that the tasks of this plan's run have in common."""
        compute = self.config.model_copy(update={"params": {}, "sweep": {}}).compute
        point = manifest.points[0]
        return Task(compute, self.code, manifest.schema, manifest.seed, point, range(0), 0)


def make_plan(
    source: ConfigSource,
    overrides: Overrides = (),
    alias: str | None = None,
    out: Path | None = None,
) -> RunPlan:
    """`alias` stands for the source in the command, and `out` is the run's folder."""
    objects: Code = {}  # the functions and chains that were given from Python
    options: Sequence[str] = ()
    path = None if isinstance(source, Mapping) else find_config(source)
    document = Document.read(path) if path else Document("config", places={(): "config"})
    home = path.parent if path else Path()
    try:
        if isinstance(source, Mapping):
            document.values = {str(k): plain(v, (str(k),), objects) for k, v in source.items()}
        options = _override(document, overrides, objects)
        config = experiment_from(document.values)
        code = code_of(config, home, objects)
        folder = out or RESULTS / (path.stem if path else _name_of_a_dict(config, code))
        planner = Planner(config, home, code, folder)
        for setting in parameters.settings(config.params, config.sweep, len(config.sampler)):
            for index in range(len(config.sampler)):
                planner.add(index, setting)
        columns = planner.columns()
    except BadKey as bad:
        raise _refusal(bad, document, source, options) from None
    if path and not objects:
        command = shlex.join(["burnside", "run", alias or str(source), *set_options(options)])
    else:
        command = python_call(config.model_dump())
    name = path.stem if path else config.experiment
    points = list(planner.points.values())
    return RunPlan(name, document, config, code, points, columns, command, folder)


def _name_of_a_dict(config: Experiment, code: Code) -> str:
    digest = identity(config.request(), digests(code))
    return f"{config.experiment}-{digest[:8]}"


def _refusal(
    bad: BadKey, document: Document, source: ConfigSource, options: Sequence[str]
) -> BadInput:
    if document.typo:
        return BadInput(document.typo)
    refusal = document.error(bad.key, advised(bad, document))
    if options and not document.is_overridden(bad.key) and _is_sound(source):
        given = "overrides" if document.from_python else shlex.join(set_options(options))
        return BadInput(f"{given} does not fit the rest of the config: {refusal}")
    return refusal


def _is_sound(source: ConfigSource) -> bool:
    try:
        return bool(make_plan(source))
    except BadInput:
        return False


def _override(document: Document, overrides: Overrides, objects: Code) -> Sequence[str]:
    """Returns the overrides as --set would take them."""
    if not isinstance(overrides, Mapping):
        for override in overrides:
            document.override(override)
        return overrides
    document.from_python = True
    options = []
    for name, given in overrides.items():
        value_at = functools.partial(plain, given, code=objects)
        value = document.set(str(name), f"overrides[{name!r}]", value_at)
        options.append(f"{name}={json.dumps(value)}")
    return options


def python_call(config: dict[str, Any], out: str | None = None) -> str:
    """The call that runs a config, with a user's function by its bare name."""
    given = repr({key: value for key, value in config.items() if value not in (None, {})})
    arguments = [re.sub(rf"'{FROM_PYTHON}(\w+)'", r"\1", given)]
    if out:
        arguments.append(repr(out))
    return f"pipeline.run({', '.join(arguments)})"
