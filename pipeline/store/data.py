"""A run's data files.

A file holds one range of one point's rows, and says which in its name. So the folder's listing is
the whole record of what is done: there is no index to fall out of step with it.

Parquet's own checksums leave out the footer, so a note in the footer holds one of the whole file.
"""

import io
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.errors import Failure
from pipeline.store.files import whole_file

FILE_NAME = re.compile(r"([0-9a-f]{16})-([0-9]+)-([0-9]+)\.parquet")
SEAL = b"crc32 of this file: "
BLANK = b"00000000"  # holds the checksum's place

Missing = dict[str, list[range]]  # the rows still to do, for each point that has any, by its id


class Cost(NamedTuple):
    """The steps that made a file, and their processor time."""

    steps: int
    seconds: float


def _sealed(content: bytes) -> bytes:
    """With the checksum in its place. Files of format 1 have no such place."""
    before, seal, after = content.rpartition(SEAL)
    if not seal:
        return content
    after = after[len(BLANK) :]
    return b"".join([before, SEAL, b"%08x" % zlib.crc32(after, zlib.crc32(before)), after])


class DataFile(NamedTuple):
    path: Path
    rows: range

    def is_whole(self, schema: pa.Schema, thoroughly: bool = False) -> bool:
        """By the footer, which a truncated file lacks; or by reading it all."""
        try:
            if thoroughly:
                table = self.read()
                table.validate(full=True)
                if "state" in table.column_names and not self._has_all_values(table):
                    return False
                found = table.schema
                rows = table.num_rows
            else:
                with pq.ParquetFile(self.path) as parquet:
                    found = parquet.schema_arrow
                    rows = parquet.metadata.num_rows
            return found.equals(schema) and rows == len(self.rows) and min(self.cost()) >= 0
        except (PermissionError, MemoryError):
            raise
        except Exception:  # damage can make Arrow raise nearly anything
            return False

    def _has_all_values(self, table: pa.Table) -> bool:
        """In a file of format 1, a damaged page header can shorten a list without an error."""
        footer = pq.read_metadata(self.path)
        if b"checksum" in footer.metadata:
            return True
        again = io.BytesIO()
        pq.write_table(table, again)
        return _value_counts(footer) == _value_counts(pq.read_metadata(again))

    def read(self, columns: Sequence[str] | None = None) -> pa.Table:
        try:
            content = self.path.read_bytes()
            if content != _sealed(content):
                raise OSError("wrong checksum")
            with pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True) as file:
                return file.read(columns, use_threads=False)
        except PermissionError:
            raise
        except (OSError, ValueError, pa.ArrowException):
            raise Failure(f"{self.path} is damaged; run the config again to redo it") from None

    def cost(self) -> Cost:
        notes = pq.read_metadata(self.path).metadata
        return Cost(int(notes[b"steps"]), float(notes[b"seconds"]))

    def part(self, rows: range, whole: pa.Table | None = None) -> tuple[pa.Table, Cost]:
        """Some of its rows, with their share of its cost. `whole` saves reading it again."""
        table = self.read() if whole is None else whole
        share = len(rows) / len(self.rows)
        steps, seconds = self.cost()
        part = table.slice(rows.start - self.rows.start, len(rows))
        return part, Cost(round(steps * share), seconds * share)


def _value_counts(footer: pq.FileMetaData) -> list[int]:
    return [footer.row_group(0).column(k).num_values for k in range(footer.num_columns)]


def overlap(some: range, others: range) -> range:
    return range(max(some.start, others.start), min(some.stop, others.stop))


def files_by_point(folder: Path) -> dict[str, list[DataFile]]:
    found: dict[str, list[DataFile]] = {}
    for path in (folder / "data").glob("*.parquet"):
        match = FILE_NAME.fullmatch(path.name)
        if match:
            rows = range(int(match[2]), int(match[3]))
            found.setdefault(match[1], []).append(DataFile(path, rows))
    return {point: sorted(files, key=lambda p: p.rows.start) for point, files in found.items()}


def gaps(wanted: range, files: Sequence[DataFile]) -> Iterator[range]:
    """The parts of `wanted` that no file holds."""
    reached = wanted.start
    for file in files:
        gap = range(reached, min(file.rows.start, wanted.stop))
        if gap:
            yield gap
        reached = max(reached, file.rows.stop)
    if reached < wanted.stop:
        yield range(reached, wanted.stop)


def held_rows(files: Sequence[DataFile]) -> list[range]:
    """The rows that the files hold, in ranges that are as long as can be."""
    held: list[range] = []
    for file in files:
        if held and held[-1].stop >= file.rows.start:
            held[-1] = range(held[-1].start, max(held[-1].stop, file.rows.stop))
        else:
            held.append(file.rows)
    return held


def whole_chains(files: Sequence[DataFile], length: int) -> list[range]:
    """The chains, of `length` rows each, of which the files hold every row."""
    found = []
    for rows in held_rows(files):
        first = (rows.start + length - 1) // length
        found.append(range(first, rows.stop // length))
    return [chains for chains in found if chains]


def missing_rows(wanted: dict[str, range], files: dict[str, list[DataFile]]) -> Missing:
    left = {id: list(gaps(rows, files.get(id, []))) for id, rows in wanted.items()}
    return {id: rows for id, rows in left.items() if rows}


def count_rows(missing: Missing) -> int:
    return sum(len(gap) for left in missing.values() for gap in left)


def parquet_bytes(table: pa.Table, cost: Cost) -> bytes:
    buffer = io.BytesIO()
    names = table.column_names
    with pq.ParquetWriter(
        buffer,
        table.schema.remove_metadata(),
        use_dictionary=[*names[: names.index("chain")], "step"],
        column_encoding={"chain": "DELTA_BINARY_PACKED"},
        compression="zstd",
        write_page_checksum=True,
    ) as writer:
        writer.write_table(table)
        notes = {"steps": str(cost.steps), "seconds": repr(cost.seconds)}
        writer.add_key_value_metadata(notes | {"checksum": SEAL + BLANK})
    return _sealed(buffer.getvalue())


def write_rows(folder: Path, point_id: str, first_row: int, table: pa.Table, cost: Cost) -> None:
    name = f"{point_id}-{first_row:012}-{first_row + table.num_rows:012}.parquet"
    with whole_file(folder / "data" / name, scratch=folder) as file:
        file.write(parquet_bytes(table, cost))
