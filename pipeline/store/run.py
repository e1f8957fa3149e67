"""A stored run, open for reading. Nothing here samples, writes, or runs users' code."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.points import Point
from pipeline.store.data import count_rows, files_by_point, missing_rows
from pipeline.store.manifest import Manifest
from samplers._core.jit import Floats


class StoredRun:
    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, Manifest.read(folder)
        self.points, self.columns = self.manifest.points, self.manifest.columns
        found = files_by_point(folder)
        self.files = {p.id: [f for f in found.get(p.id, []) if f.is_whole()] for p in self.points}
        self.damaged = [
            file.path.name
            for point in self.points
            for file in sorted(set(found.get(point.id, [])) - set(self.files[point.id]), key=str)
        ]
        self.missing = missing_rows({p.id: range(p.rows) for p in self.points}, self.files)
        self.is_complete = not self.missing
        self.share_done = 1 - count_rows(self.missing) / max(1, sum(p.rows for p in self.points))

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
