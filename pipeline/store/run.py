"""A stored run, open for reading. Nothing here samples, writes, or runs users' code."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pipeline.config.points import Point
from pipeline.store.data import count_rows, files_by_point, missing_rows, whole_chains
from pipeline.store.manifest import Manifest
from samplers._jit import Floats


class StoredRun:
    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, Manifest.read(folder)
        self.points, self.columns = self.manifest.points, self.manifest.columns
        found, schema = files_by_point(folder.absolute()), self.manifest.schema
        self.files = {
            point.id: [file for file in found.get(point.id, []) if file.is_whole(schema)]
            for point in self.points
        }
        self.damaged = [
            file.path.name
            for point in self.points
            for file in sorted(set(found.get(point.id, [])) - set(self.files[point.id]), key=str)
        ]
        self.missing = missing_rows({p.id: range(p.rows) for p in self.points}, self.files)
        self.is_complete = not self.missing
        self.share_done = 1 - count_rows(self.missing) / max(1, sum(p.rows for p in self.points))

    def table(self) -> pa.Table:
        """Every row, in the order of points, chains and steps."""
        schema = self.manifest.schema
        tables = [file.read().cast(schema) for files in self.files.values() for file in files]
        return pa.concat_tables([schema.empty_table(), *tables])

    def batches(self, point: Point, columns: Sequence[str]) -> Iterator[dict[str, Any]]:
        """The point's rows in order, a file at a time, as arrays."""
        for file in self.files[point.id]:
            table = file.read(columns)
            yield {name: table[name].to_numpy() for name in columns}

    def whole_chains(self, point: Point, columns: Sequence[str]) -> Iterator[Floats]:
        """Arrays indexed by chain, row and column. Unfinished chains are left out."""
        length, held, reached = point.schedule.rows, np.empty((0, len(columns))), 0
        for file, batch in zip(self.files[point.id], self.batches(point, columns), strict=True):
            rows = np.column_stack(list(batch.values()))
            if file.rows.start != reached or (reached % length and not len(held)):
                held, rows = held[:0], rows[-file.rows.start % length :]
            held, reached = np.concatenate([held, rows]), file.rows.stop
            if chains := len(held) // length:
                yield held[: chains * length].reshape(chains, length, -1)
                held = held[chains * length :]

    def all_chains(self, point: Point, columns: Sequence[str]) -> Floats:
        nothing = np.empty((0, point.schedule.rows, len(columns)))
        return np.concatenate([nothing, *self.whole_chains(point, columns)])

    def seconds_per_step(self, point: Point) -> float | None:
        costs = np.array([(0, 0), *(file.cost() for file in self.files[point.id])])
        steps, seconds = costs.sum(0)
        return float(seconds / steps) if steps else None

    def status(self) -> dict[str, Any]:
        """What is done and what is missing, as `status --json` prints it."""
        points = []
        for point in self.points:
            whole = whole_chains(self.files[point.id], point.schedule.rows)
            ends = [
                0,
                *(min(end, point.chains) for c in whole for end in (c.start, c.stop)),
                point.chains,
            ]
            spans = [[a, b - 1] for a, b in zip(ends[::2], ends[1::2], strict=True) if a < b]
            done = point.chains - sum(last + 1 - first for first, last in spans)
            counts = {"chains": point.chains, "chains_done": done, "missing_chains": spans}
            points.append(point.description | point.variant | counts)
        return {
            "complete": self.is_complete,
            "share_done": self.share_done,
            "chains": sum(point["chains"] for point in points),
            "chains_done": sum(point["chains_done"] for point in points),
            "damaged_files": self.damaged,
            "seed": self.manifest.seed,
            "points": points,
        }
