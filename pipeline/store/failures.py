"""The errors that stopped points, a small file for each point.

A record counts only while its chain is missing, so one that is out of date does no harm.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pipeline.config.points import Point
from pipeline.store.data import Missing, overlap
from pipeline.store.files import write_text

LONGEST_ERROR = 1000  # characters that are kept of one


class FailedPoint(NamedTuple):
    point: Point
    chain: int
    error: str

    def __str__(self) -> str:
        return f"{self.point}, chain {self.chain}: {self.error}"


def _path(folder: Path, point: Point) -> Path:
    return folder / "failures" / f"{point.id}.json"


def write_failure(folder: Path, failed: FailedPoint) -> None:
    record = {"chain": failed.chain, "error": failed.error[:LONGEST_ERROR]}
    write_text(_path(folder, failed.point), json.dumps(record))


def read_failures(folder: Path, points: Sequence[Point], missing: Missing) -> list[FailedPoint]:
    found = []
    for point in points:
        failed = _read(folder, point) if point.id in missing else None
        if failed is not None and _is_still_missing(failed, missing[point.id]):
            found.append(failed)
    return found


def forget_failures(folder: Path, except_for: Sequence[FailedPoint]) -> None:
    kept = {_path(folder, failed.point) for failed in except_for}
    for path in set(folder.glob("failures/*.json")) - kept:
        path.unlink(missing_ok=True)


def _read(folder: Path, point: Point) -> FailedPoint | None:
    try:
        record = json.loads(_path(folder, point).read_bytes())
        return FailedPoint(point, int(record["chain"]), str(record["error"]))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _is_still_missing(failed: FailedPoint, gaps: list[range]) -> bool:
    rows = failed.point.rows_of(range(failed.chain, failed.chain + 1))
    return any(overlap(gap, rows) for gap in gaps)
