"""A Parquet file to a grid."""

import re
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.errors import BadInput
from pipeline.tablefiles.formats.stored import as_text, refusing_damage
from pipeline.tablefiles.grid import Grid
from pipeline.tablefiles.results import check_file_cells


def parquet_grid(data: bytes) -> Grid:
    with refusing_damage("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        check_file_cells(file.metadata.num_rows * file.metadata.num_columns)
        table = file.read(use_threads=False)
        columns = [(f.name, c.to_pylist()) for f, c in zip(table.schema, table, strict=True)]
        index = _pandas_index(table.schema.pandas_metadata or {}, columns)
        columns = index + [column for column in columns if column[0] not in dict(index)]
        names = tuple(re.sub(r"^__index_level_\d+__$", "", name).strip() for name, _ in columns)
        rows = list(zip(*(map(as_text, cells) for _, cells in columns), strict=True))
    if not rows:
        raise BadInput("the file holds no table")
    # The names are row 0, so that rows are numbered as they are in the data frame.
    grid = Grid([names, *rows], None, range(len(rows) + 1))
    grid.named_lines = {0}
    # Text is a label even if it is made of digits, so long as other columns are numbers.
    typed = [isinstance(cells[0], str) for _, cells in columns[len(index) :]]
    grid.named_columns = len(index) + (typed.index(False) if False in typed else 0)
    return grid


def _pandas_index(
    metadata: dict[str, Any], columns: list[tuple[str, Any]]
) -> list[tuple[str, Any]]:
    """pandas stores an index after the other columns, or as a range in the metadata."""
    index = []
    for level in metadata.get("index_columns", []):
        if isinstance(level, str):
            index += [column for column in columns if column[0] == level]
        elif level["name"] is not None:
            index.append((str(level["name"]), range(level["start"], level["stop"], level["step"])))
    return index
