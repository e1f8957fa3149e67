"""A run's data files and checkpoints.

A file holds one range of one point's rows, and says which in its name. So the folder's listing is
the whole record of what is done: there is no index to fall out of step with it.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.errors import Failure
from pipeline.points import Point
from pipeline.store.files import whole_file
from pipeline.tasks import Outcome
from samplers._core.walk import Checkpoint

FILE_NAME = re.compile(r"([0-9a-f]{16})-([0-9]+)-([0-9]+)\.parquet")

Missing = dict[str, list[range]]  # the rows still to do, for each point that has any, by its id


class DataFile(NamedTuple):
    path: Path
    rows: range

    def is_whole(self, thoroughly: bool = False) -> bool:
        """By the footer, which a truncated file lacks; or by every page's checksum."""
        try:
            with pq.ParquetFile(self.path, page_checksum_verification=True) as parquet:
                table = parquet.read(use_threads=False) if thoroughly else parquet.metadata
                return table.num_rows == len(self.rows)
        except (PermissionError, MemoryError):
            raise
        except (OSError, pa.ArrowException):
            return False

    def read(self, columns: Sequence[str]) -> pa.Table:
        try:
            with pq.ParquetFile(self.path, page_checksum_verification=True) as parquet:
                return parquet.read(columns, use_threads=False)
        except (OSError, pa.ArrowException):
            raise Failure(f"{self.path} is damaged; run the config again to redo it") from None

    def cost(self) -> tuple[int, float]:
        """The steps that made this file, and their processor time."""
        notes = pq.read_metadata(self.path).metadata
        return int(notes[b"steps"]), float(notes[b"seconds"])


def files_by_point(folder: Path) -> dict[str, list[DataFile]]:
    found: dict[str, list[DataFile]] = {}
    for path in (folder / "data").glob("*.parquet"):
        if match := FILE_NAME.fullmatch(path.name):
            rows = range(int(match[2]), int(match[3]))
            found.setdefault(match[1], []).append(DataFile(path, rows))
    return {point: sorted(files, key=lambda p: p.rows.start) for point, files in found.items()}


def gaps(wanted: range, files: Sequence[DataFile]) -> Iterator[range]:
    """The parts of `wanted` that no file holds."""
    reached = wanted.start
    for file in files:
        if gap := range(reached, min(file.rows.start, wanted.stop)):
            yield gap
        reached = max(reached, file.rows.stop)
    if reached < wanted.stop:
        yield range(reached, wanted.stop)


def missing_rows(wanted: dict[str, range], files: dict[str, list[DataFile]]) -> Missing:
    return {
        id: left for id, rows in wanted.items() if (left := list(gaps(rows, files.get(id, []))))
    }


def count_rows(missing: Missing) -> int:
    return sum(len(gap) for left in missing.values() for gap in left)


def parquet_bytes(outcome: Outcome) -> bytes:
    table, buffer = outcome.table, io.BytesIO()
    notes = {"steps": str(outcome.steps), "seconds": repr(outcome.seconds)}
    names = table.column_names
    pq.write_table(
        table.replace_schema_metadata(notes),
        buffer,
        use_dictionary=[*names[: names.index("chain")], "step"],
        column_encoding={"chain": "DELTA_BINARY_PACKED"},
        compression="zstd",
        write_page_checksum=True,
    )
    return buffer.getvalue()


def store(folder: Path, point: Point, rows: range, outcome: Outcome) -> None:
    """Rows first, then the checkpoint: after a crash in between, an older one is replayed."""
    done = rows[: outcome.table.num_rows]
    if done:
        name = f"{point.id}-{done.start:012}-{done.stop:012}.parquet"
        with whole_file(folder / "data" / name, scratch=folder) as file:
            file.write(parquet_bytes(outcome))
    began = _checkpoint_path(folder, point, point.schedule.locate(rows.start)[0])
    path = None
    if (checkpoint := outcome.checkpoint) is not None and len(done) < len(rows):
        path = _checkpoint_path(folder, point, checkpoint.chain)
        fields = checkpoint._asdict()
        if checkpoint.state.dtype == object:  # an interpreted chain's state is a byte string
            fields["state"] = np.frombuffer(checkpoint.state[0], np.uint8)
        with whole_file(path, scratch=folder) as file:
            np.savez(file, **fields)
    if began != path:
        began.unlink(missing_ok=True)


def _checkpoint_path(folder: Path, point: Point, chain: int) -> Path:
    return folder / "checkpoints" / f"{point.id}-{chain}.npz"


def load_checkpoint(folder: Path, point: Point, row: int) -> Checkpoint | None:
    """From which to go on to this row. Without one, the chain is replayed, to the same effect."""
    chain, due = point.schedule.locate(row)
    try:
        with _checkpoint_path(folder, point, chain).open("rb") as file, np.load(file) as saved:
            step, rng, state, sums = (saved[k] for k in ("step", "rng", "state", "sums"))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    if state.dtype == np.uint8:
        state = np.array([state.tobytes()], object)
    return Checkpoint(chain, int(step), rng, state, sums) if step < due else None
