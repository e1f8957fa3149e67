"""A stored run, open for reading. Nothing here samples, writes, or runs users' code."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipeline.config.points import Point
from pipeline.errors import Failure
from pipeline.store.data import DataFile, count_rows, files_by_point, missing_rows, whole_chains
from pipeline.store.failures import read_failures
from pipeline.store.manifest import Manifest
from pipeline.store.staging import adoption_is_unfinished


class StoredRun:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = Manifest.read(folder)
        if adoption_is_unfinished(folder):
            raise Failure(f"{folder} was stopped as it took new columns; run its config to finish")
        self.points = self.manifest.points
        self.columns = self.manifest.columns
        self.files: dict[str, list[DataFile]] = {point.id: [] for point in self.points}
        self.damaged: list[str] = []
        self._sort_files()
        self.missing = missing_rows({p.id: range(p.rows) for p in self.points}, self.files)
        self.failures = read_failures(folder, self.points, self.missing)
        self.is_complete = not self.missing
        self.share_done = 1 - count_rows(self.missing) / max(1, sum(p.rows for p in self.points))

    def _sort_files(self) -> None:
        found = files_by_point(self.folder.absolute())
        schema = self.manifest.schema
        for point in self.points:
            for file in found.get(point.id, []):
                if file.is_whole(schema):
                    self.files[point.id].append(file)
                else:
                    self.damaged.append(file.path.name)

    def table(self) -> pa.Table:
        """Every row, in the order of points, chains and steps."""
        schema = self.manifest.schema
        tables = [file.read().cast(schema) for files in self.files.values() for file in files]
        return pa.concat_tables([schema.empty_table(), *tables])

    def tables(self, point: Point, columns: Sequence[str]) -> Iterator[pa.Table]:
        """The point's rows in order, a file at a time.

        A column that the run lacks, because an earlier release made it, is all null.
        """
        present = [name for name in columns if name in self.columns]
        for file in self.files[point.id]:
            table = file.read(present)
            nulls = pa.nulls(len(file.rows), pa.float64())
            yield pa.table({name: table[name] if name in present else nulls for name in columns})

    def batches(self, point: Point, columns: Sequence[str]) -> Iterator[dict[str, Any]]:
        """The same as arrays, in which a null is NaN."""
        for table in self.tables(point, columns):
            yield {name: table[name].to_numpy() for name in columns}

    def whole_chains(self, point: Point, columns: Sequence[str]) -> Iterator[NDArray[Any]]:
        """Arrays indexed by chain, row and column. Unfinished chains are left out."""
        length = point.schedule.rows
        held = np.empty((0, len(columns)))  # the beginning of the chain in hand
        reached = 0
        for file, batch in zip(self.files[point.id], self.batches(point, columns), strict=True):
            rows = np.column_stack(list(batch.values()))
            lacks_its_beginning = reached % length and not len(held)
            if file.rows.start != reached or lacks_its_beginning:
                held = held[:0]
                rows = rows[-file.rows.start % length :]  # from the next chain on
            held = np.concatenate([held, rows])
            reached = file.rows.stop
            chains = len(held) // length
            if chains:
                yield held[: chains * length].reshape(chains, length, -1)
                held = held[chains * length :]

    def all_chains(self, point: Point, columns: Sequence[str]) -> NDArray[Any]:
        nothing = np.empty((0, point.schedule.rows, len(columns)))
        return np.concatenate([nothing, *self.whole_chains(point, columns)])

    def seconds_per_step(self, point: Point) -> float | None:
        costs = [file.cost() for file in self.files[point.id]]
        steps = sum(cost.steps for cost in costs)
        return sum(cost.seconds for cost in costs) / steps if steps else None

    def missing_chains(self, point: Point) -> list[range]:
        """Those that lack any row."""
        missing = []
        reached = 0
        for chains in whole_chains(self.files[point.id], point.schedule.rows):
            missing.append(range(reached, min(chains.start, point.chains)))
            reached = chains.stop
        missing.append(range(reached, point.chains))
        return [chains for chains in missing if chains]

    def status(self) -> dict[str, Any]:
        """What is done and what is missing, as `status --json` prints it."""
        points = [point.description | self.status_of(point) for point in self.points]
        failed = [
            point.description | point.variant | {"chain": chain, "error": error}
            for point, chain, error in self.failures
        ]
        return {
            "complete": self.is_complete,
            "share_done": self.share_done,
            "chains": sum(point["chains"] for point in points),
            "chains_done": sum(point["chains_done"] for point in points),
            "damaged_files": self.damaged,
            "seed": self.manifest.seed,
            "points": points,
            "failed": failed,
        }

    def status_of(self, point: Point) -> dict[str, Any]:
        missing = self.missing_chains(point)
        return point.variant | {
            "chains": point.chains,
            "chains_done": point.chains - sum(map(len, missing)),
            "missing_chains": [[chains[0], chains[-1]] for chains in missing],
        }
