"""How a stored run was made, and the commands that would make all of it again.

run.json keeps the last config. A run that grew by several has points which that one lacks, so the
account is made from the points.
"""

import contextlib
import io
import json
import math
import shlex
from typing import Any

from ruamel.yaml import YAML

from pipeline.config.document import set_options
from pipeline.config.parameters import settings
from pipeline.config.points import Point
from pipeline.experiments.base import Experiment
from pipeline.experiments.planning.plan import python_call
from pipeline.store.manifest import Manifest

Keys = dict[str, Any]  # of a config, with their values


def provenance(manifest: Manifest, experiment: Experiment) -> dict[str, str]:
    parts = _parts(manifest, experiment)
    seed = {"seed": manifest.seed} if experiment.seed is None else {}
    commands = [_command(manifest, part | seed, len(parts) > 1) for part in parts]
    configs = [_as_yaml(experiment.model_dump() | part | seed) for part in parts]
    facts = {
        "Reproduce with": "\n".join(commands),
        "Seed": str(manifest.seed),
        "Config": "---\n".join(configs),
        "Versions": ", ".join(f"{name} {version}" for name, version in manifest.versions.items()),
    }
    earlier = [
        f"{point}: chains {origin.first:,} to {origin.stop - 1:,}, version {origin.stream_version}"
        for point in manifest.points
        for origin in point.earlier
    ]
    if earlier:
        facts["From earlier kernels, whose draws today's do not repeat"] = "\n".join(earlier)
    return facts


def _as_yaml(config: Keys) -> str:
    yaml = YAML(typ="safe")
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    text = io.StringIO()
    yaml.dump({key: value for key, value in config.items() if value not in (None, {})}, text)
    return text.getvalue()


def _parts(manifest: Manifest, experiment: Experiment) -> list[Keys]:
    """Changes to the last config, which together give every point with all its chains."""
    first_variants: dict[Any, Point] = {}
    for point in manifest.points:
        first_variants.setdefault(point.setting, point)
    points = [point for point in first_variants.values() if point.chains]
    samplers = len(experiment.sampler)
    asked = samplers * len(list(settings(experiment.params, experiment.sweep, samplers)))
    if len(points) == asked and all(point.chains == experiment.chains for point in points):
        return [{}]
    alike: dict[tuple[str, int], list[Point]] = {}
    for point in points:
        alike.setdefault((point.sampler, point.chains), []).append(point)
    parts: list[Keys] = []
    for (sampler, chains), members in alike.items():
        part = _parameters_for(members, experiment) | {"chains": chains}
        twin = next((other for other in parts if part.items() <= other.items()), None)
        if twin is None:
            parts.append({"sampler": [sampler]} | part)
        else:
            twin["sampler"].append(sampler)
    config = experiment.model_dump()
    return [{k: v for k, v in part.items() if (config[k] or None) != v} for part in parts]


def _parameters_for(points: list[Point], experiment: Experiment) -> Keys:
    """The `params` and `sweep` of just these points."""
    unasked = experiment.preferred_params.keys() - experiment.swept() - experiment.params.keys()
    values = [
        {name: _as_given(point, name) for name in point.arguments if name not in unasked}
        for point in points
    ]
    fixed = {
        name: value
        for name, value in experiment.params.items()
        if all(given.get(name) == value for given in values)
    }
    varying = [{k: v for k, v in given.items() if k not in fixed} for given in values]
    return {"params": fixed or None, "sweep": _sweep_of(varying) or None}


def _sweep_of(combinations: list[Keys]) -> Keys | list[Keys]:
    """One grid if the combinations fill it, and otherwise a grid for each."""
    grid: dict[str, list[Any]] = {}
    for combination in combinations:
        for name, value in combination.items():
            if value not in grid.setdefault(name, []):
                grid[name].append(value)
    is_full = math.prod(map(len, grid.values())) == len(combinations)
    if is_full and all(combination.keys() == grid.keys() for combination in combinations):
        return grid
    return [{name: [value] for name, value in given.items()} for given in combinations]


def _as_given(point: Point, name: str) -> Any:
    """An argument as a config gives it. A file goes by its name, which only the columns keep."""
    shown = point.columns[name]
    argument = point.arguments[name]
    if not (isinstance(shown, str) and shown.startswith(("[", "{"))) or shown == argument:
        return shown
    with contextlib.suppress(ValueError):  # a long value is cut short in its column
        return json.loads(shown)
    return argument


def _command(manifest: Manifest, changes: Keys, is_a_part: bool) -> str:
    if not manifest.command.startswith("burnside "):
        return python_call(manifest.config | changes, manifest.name if is_a_part else None)
    words = shlex.split(manifest.command)  # burnside run CONFIG, and then pairs of --set KEY=VALUE
    overrides = words[4::2] + [f"{key}={json.dumps(value)}" for key, value in changes.items()]
    return shlex.join([*words[:3], *set_options(_those_that_count(overrides))])


def _those_that_count(overrides: list[str]) -> list[str]:
    """Without any whose key a later one sets again, or replaces as a part of a larger whole."""
    keys = [override.partition("=")[0].strip() + "." for override in overrides]
    return [
        override
        for k, override in enumerate(overrides)
        if not keys[k].startswith(tuple(keys[k + 1 :]))
    ]
