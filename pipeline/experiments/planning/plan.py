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
from pipeline.experiments.planning.planner import Planner
from pipeline.experiments.tasks import Task
from pipeline.store.manifest import Column, Manifest
from pipeline.usercode.code import FROM_PYTHON, Code, digests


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
    options: Sequence[str] = ()
    path = None if isinstance(source, Mapping) else find_config(source)
    document = Document.read(path) if path else Document("config", places={(): "config"})
    try:
        if isinstance(source, Mapping):
            document.values = {str(k): plain(v, (str(k),), code) for k, v in source.items()}
        options = _override(document, overrides, code)
        config = experiment_from(document.values)
        planner = Planner(config, path.parent if path else Path(), code)
        for setting in parameters.settings(config.params, config.sweep, len(config.sampler)):
            for index in range(len(config.sampler)):
                planner.add(index, setting)
        columns = planner.columns()
    except BadKey as bad:
        if document.slip:
            raise BadInput(document.slip) from None
        refusal = document.error(bad.key, advised(bad, document))
        if overrides and document.place_of(bad.key).startswith(document.name) and _is_sound(source):
            given = shlex.join(set_options(options)) if not document.from_python else "overrides"
            refusal = BadInput(f"{given} does not fit the rest of the config: {refusal}")
        raise refusal from None
    name = path.stem if path else config.experiment
    folder = name if path else f"{name}-{identity(config.model_dump(), digests(planner.code))[:8]}"
    command = python_call(config.model_dump())
    if path and not code:
        command = shlex.join(["burnside", "run", alias or str(source), *set_options(options)])
    points = list(planner.points.values())
    return Plan(
        name, document, config, planner.code, points, columns, command, Path("results", folder)
    )


def _is_sound(source: str | os.PathLike[str] | Mapping[str, Any]) -> bool:
    try:
        return bool(make_plan(source))
    except BadInput:
        return False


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
