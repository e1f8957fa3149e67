"""A stored run, open for reading. Nothing here samples, writes, or runs users' code."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.points import Point
from pipeline.store.data import gaps, pieces_by_point
from pipeline.store.manifest import Manifest
from samplers.jit import Floats


class StoredRun:
    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, Manifest.read(folder)
        self.points, self.columns = self.manifest.points, self.manifest.columns
        found = pieces_by_point(folder)
        self.pieces = {p.id: [f for f in found.get(p.id, []) if f.is_whole()] for p in self.points}
        self.damaged = [
            piece.path.name
            for point in self.points
            for piece in sorted(set(found.get(point.id, [])) - set(self.pieces[point.id]), key=str)
        ]

    def missing(self, point: Point) -> list[range]:
        return list(gaps(range(point.rows), self.pieces[point.id]))

    @property
    def share_done(self) -> float:
        left = sum(len(gap) for point in self.points for gap in self.missing(point))
        return 1 - left / max(1, sum(point.rows for point in self.points))

    @property
    def is_complete(self) -> bool:
        return not any(self.missing(point) for point in self.points)

    def batches(self, point: Point, columns: Sequence[str]) -> Iterator[dict[str, Any]]:
        """The point's rows in order, a file at a time, as arrays."""
        for piece in self.pieces[point.id]:
            table = piece.read(columns)
            yield {name: table[name].to_numpy() for name in columns}

    def whole_chains(self, point: Point, columns: Sequence[str]) -> Iterator[Floats]:
        """Arrays indexed by chain, row and column. Unfinished chains are left out."""
        length, held, reached = point.schedule.rows, np.empty((0, len(columns))), 0
        for piece, batch in zip(self.pieces[point.id], self.batches(point, columns), strict=True):
            rows = np.column_stack(list(batch.values()))
            if piece.rows.start != reached or (reached % length and not len(held)):
                held, rows = held[:0], rows[-piece.rows.start % length :]
            held, reached = np.concatenate([held, rows]), piece.rows.stop
            if chains := len(held) // length:
                yield held[: chains * length].reshape(chains, length, -1)
                held = held[chains * length :]

    def all_chains(self, point: Point, columns: Sequence[str]) -> Floats:
        nothing = np.empty((0, point.schedule.rows, len(columns)))
        return np.concatenate([nothing, *self.whole_chains(point, columns)])

    def seconds_per_step(self, point: Point) -> float | None:
        costs = np.array([(0, 0), *(piece.cost() for piece in self.pieces[point.id])])
        steps, seconds = costs.sum(0)
        return float(seconds / steps) if steps else None
