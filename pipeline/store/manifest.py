"""run.json: what a run is meant to hold. docs/results.md describes the format."""

import dataclasses
import json
import platform
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipeline.config.document import BadKey
from pipeline.errors import BadInput
from pipeline.experiments import experiment_from
from pipeline.experiments.base import Column, Experiment
from pipeline.points import Point
from pipeline.store.files import write_text
from pipeline.tasks import Task, fingerprint
from pipeline.user_code import Code
from samplers._core.walk import Schedule

FORMAT_VERSION = 1
LIBRARIES = ("burnside", "numpy", "numba", "scipy", "dask", "distributed", "pyarrow")


@dataclass(frozen=True)
class Manifest:
    name: str
    config: Experiment
    seed: int
    points: list[Point]
    columns: dict[str, Column]
    user_code: dict[str, str]  # a digest of each file
    command: str
    versions: dict[str, str]

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([(name, column.arrow_type) for name, column in self.columns.items()])

    def blank_task(self, code: Code) -> Task:
        """All that this run's tasks have in common."""
        config = self.config.model_copy(update={"params": {}, "sweep": {}})
        return Task(config, code, self.schema, self.seed, self.points[0], range(0), 0)

    def write(self, folder: Path) -> None:
        fields = vars(self) | {
            "config": self.config.model_dump(),
            "points": [dataclasses.asdict(point) for point in self.points],
        }
        write_text(folder / "run.json", _dumps({"format_version": FORMAT_VERSION} | fields))

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / "run.json"
        try:
            fields = json.loads(path.read_bytes())
            if (version := fields.pop("format_version")) > FORMAT_VERSION:
                raise BadInput(
                    f"{folder} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade to open it; it has not been touched"
                )
            fields["config"] = experiment_from(fields["config"])
            fields["columns"] = {k: Column(*column) for k, column in fields["columns"].items()}
            fields["points"] = [
                Point(**point | {"schedule": Schedule(*point["schedule"])})
                for point in fields["points"]
            ]
            return cls(**fields)
        except (FileNotFoundError, NotADirectoryError):
            raise BadInput(f"{folder} is not a run: it has no run.json") from None
        except (ValueError, KeyError, TypeError, AttributeError, BadKey) as error:
            raise BadInput(f"{path} is damaged, or not ours: {error}") from None


def _dumps(fields: dict[str, Any]) -> str:
    """A line for each field and each point: readable, without a line for every table cell."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n ]"
        return json.dumps(value)

    return (
        "{\n" + ",\n".join(f' "{name}": {text(value)}' for name, value in fields.items()) + "\n}\n"
    )


def current_versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "fingerprint": fingerprint()}
    for library in LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            versions[library] = "not installed"
    return versions
