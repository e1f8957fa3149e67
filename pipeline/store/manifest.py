"""run.json: what a run is meant to hold. docs/results.md describes the format."""

import dataclasses
import functools
import json
import re
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from pipeline.config.points import Family, Origin, Point
from pipeline.errors import BadInput
from pipeline.store.files import write_text
from samplers._engine import Schedule

FORMAT_VERSION = 3


class Column(NamedTuple):
    type: str  # an Arrow type's name; each "[]" after it makes a list
    label: str = ""

    @property
    def arrow_type(self) -> pa.DataType:
        kind = pa.type_for_alias(self.type.rstrip("[]"))
        for _ in range(self.type.count("[]")):
            kind = pa.list_(kind)
        return kind


@dataclass(frozen=True)
class Manifest:
    name: str
    config: dict[str, Any]
    seed: int
    points: list[Point]
    columns: dict[str, Column]
    user_code: dict[str, str]  # a digest of each file and function
    command: str
    versions: dict[str, str]

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([(name, column.arrow_type) for name, column in self.columns.items()])

    def write(self, folder: Path) -> None:
        fields = vars(self) | {"points": [dataclasses.asdict(point) for point in self.points]}
        write_text(folder / "run.json", _dumps({"format_version": FORMAT_VERSION} | fields))

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / "run.json"
        try:
            fields = json.loads(path.read_bytes())
            version = fields.pop("format_version")
            if version > FORMAT_VERSION:
                raise BadInput(
                    f"{folder} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Upgrade to open it; it has not been touched"
                )
            for older in range(version, FORMAT_VERSION):
                fields = MIGRATIONS[older](fields)
            fields["points"] = [_point(**point) for point in fields["points"]]
            fields["columns"] = {k: Column(*column) for k, column in fields["columns"].items()}
            return cls(**fields | {"config": dict(fields["config"])})
        except (FileNotFoundError, NotADirectoryError):
            raise BadInput(f"{folder} is not a run: it has no run.json") from None
        except BadInput:
            raise
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise BadInput(f"{path} is damaged, or not ours: {error}") from None


def _point(
    schedule: list[int], earlier: list[list[int]], like: list[Any] | None, **fields: Any
) -> Point:
    return Point(
        schedule=Schedule(*schedule),
        earlier=tuple(Origin(*origin) for origin in earlier),
        like=None if like is None else Family(*like),
        **fields,
    )


def _from_format_1(fields: dict[str, Any]) -> dict[str, Any]:
    """There, all of a point's chains have one stream version, and it is the named sampler's.

    Where another sampler ran in its stead, for a count or a reference, that one was at version 1.
    """
    for point in fields["points"]:
        point["earlier"] = []
        if "stage" in point["variant"] or point["variant"].get("role") == "exact":
            point["stream_version"] = 1
    return fields


def _from_format_2(fields: dict[str, Any]) -> dict[str, Any]:
    """There were no composed chains, and the fingerprint repeated two of the other versions."""
    for point in fields["points"]:
        point["like"] = point["release"] = None
    versions = fields["versions"]
    hashes = re.search(r"[0-9a-f]{8}-[0-9a-f]{8}", versions.get("fingerprint", ""))
    if hashes:
        versions["fingerprint"] = hashes[0]
    return fields


MIGRATIONS = {1: _from_format_1, 2: _from_format_2}  # each to the next format


def _dumps(fields: dict[str, Any]) -> str:
    """A line for each field and each point: readable, without a line for every table cell."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n ]"
        return json.dumps(value)

    lines = [f' "{name}": {text(value)}' for name, value in fields.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


@functools.cache
def installed_version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"
