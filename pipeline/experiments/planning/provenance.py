"""How a stored run was made, and the commands that would make all of it again."""

import contextlib
import io
import json
import shlex
from typing import Any

from ruamel.yaml import YAML

from pipeline.config.document import set_options
from pipeline.config.parameters import settings
from pipeline.config.points import Point
from pipeline.experiments.base import Experiment
from pipeline.experiments.planning.plan import python_call
from pipeline.store.manifest import Manifest


def provenance(manifest: Manifest, experiment: Experiment) -> dict[str, str]:
    yaml, config = YAML(typ="safe"), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(experiment.model_dump(exclude_none=True) | {"seed": manifest.seed}, config)
    facts = {
        "Reproduce with": "\n".join(commands(manifest, experiment)),
        "Seed": str(manifest.seed),
        "Config": config.getvalue(),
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


def commands(manifest: Manifest, experiment: Experiment) -> list[str]:
    """The last command, if it gives every point; otherwise one for each part of the run."""
    firsts = {repr(point.description): point for point in reversed(manifest.points)}
    points = [point for point in reversed(firsts.values()) if point.chains]
    samplers = len(experiment.sampler)
    asked = samplers * len(list(settings(experiment.params, experiment.sweep, samplers)))
    changes: list[dict[str, Any]] = [{}]
    if len(points) != asked or any(point.chains != experiment.chains for point in points):
        parts: dict[tuple[str, int], list[dict[str, Any]]] = {}
        for point in points:
            parts.setdefault((point.sampler, point.chains), []).append(_grid(point))
        changes = [
            {"sampler": sampler, "params": None, "sweep": grids, "chains": chains}
            for (sampler, chains), grids in parts.items()
        ]
    seed = {"seed": manifest.seed} if experiment.seed is None else {}
    return [_command(manifest, change | seed, len(changes) > 1) for change in changes]


def _grid(point: Point) -> dict[str, list[Any]]:
    """A sweep of this one point. A file goes by its name, which only the columns keep."""
    grid = {}
    for name, argument in point.arguments.items():
        value = point.columns[name]
        if isinstance(value, str) and value[:1] in "[{" and value != argument:
            value = argument  # unless the column has it in full
            with contextlib.suppress(ValueError):
                value = json.loads(point.columns[name])
        grid[name] = [value]
    return grid


def _command(manifest: Manifest, changes: dict[str, Any], is_a_part: bool) -> str:
    if not manifest.command.startswith("burnside "):
        return python_call(manifest.config | changes, manifest.name if is_a_part else None)
    options = set_options([f"{key}={json.dumps(value)}" for key, value in changes.items()])
    return " ".join([manifest.command, *map(shlex.quote, options)])
