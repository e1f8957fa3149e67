"""Cells as indices into a list of their distinct texts, so that NumPy can count a million lines."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from pipeline.tablefiles.cells import NUMBER, kind_of
from pipeline.tablefiles.results import check_file_cells

Rows = Sequence[Sequence[str]]


class Coded(NamedTuple):
    codes: NDArray[np.int32]  # 0 for an empty cell
    words: NDArray[np.object_]
    kinds: NDArray[np.int8]  # of each word
    lengths: NDArray[np.intp]  # of each row


def coded(rows: Rows) -> Coded:
    lengths = np.fromiter(map(len, rows), np.intp, len(rows))
    width = lengths.max(initial=0)
    check_file_cells(len(rows) * width)
    index: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
    codes = np.zeros((len(rows), width), np.int32)
    cells = map(index.__getitem__, map(str.strip, chain.from_iterable(rows)))
    codes[np.arange(width) < lengths[:, None]] = np.fromiter(cells, np.int32, lengths.sum())
    kinds = np.fromiter(map(kind_of, index), np.int8, len(index))
    return Coded(codes, np.array(list(index), object), kinds, lengths)


def coded_by_arrow(head: Rows, body: str, tail: Rows, delimiter: str) -> Coded | None:
    """The same for plain lines of one length between a head and a tail; None for other lines."""
    width = len(head[-1])
    data = body.encode()
    if not width or max(map(len, [*head, *tail])) > width or _has_loose_quotes(data, delimiter):
        return None
    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    if table.num_rows != body.count("\n"):  # blank lines, or an unmatched quotation mark
        return None
    pieces = [_strings([""])]
    for j, column in enumerate(table.columns):
        ends = [_strings([row[j] if j < len(row) else "" for row in end]) for end in (head, tail)]
        pieces += [ends[0], *column.chunks, ends[1]]
    cells = pc.utf8_trim_whitespace(pa.concat_arrays(pieces)).dictionary_encode()
    words = np.array(cells.dictionary.to_pylist(), object)
    kinds = np.full(len(words), NUMBER, np.int8)
    others = np.from_dlpack(pc.ascii_is_decimal(cells.dictionary).cast(pa.int8())) == 0
    kinds[others] = np.fromiter(map(kind_of, words[others]), np.int8)
    lengths = np.r_[list(map(len, head)), np.full(table.num_rows, width), list(map(len, tail))]
    codes = np.asarray(np.from_dlpack(cells.indices), np.int32)[1:].reshape(width, -1).T
    return Coded(codes, words, kinds, lengths.astype(np.intp))


def _has_loose_quotes(data: bytes, delimiter: str) -> bool:
    """Whether a quotation opens after a space or closes within a cell.

    Arrow reads those otherwise than Python does, and a long file must be read as a short one is.
    """
    letters = np.frombuffer(b"\n" + data, np.uint8)
    quotes = np.flatnonzero(letters == ord('"'))
    neighbours = np.r_[letters[quotes[::2] - 1], letters[quotes[1::2] + 1]]
    return not np.isin(neighbours, list(f'\n"{delimiter}'.encode())).all()


def _strings(cells: list[str]) -> pa.Array:
    """As pa.array, which takes half a second to import pandas where that is installed."""
    data = [cell.encode() for cell in cells]
    ends = np.cumsum([0, *map(len, data)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(data), pa.py_buffer(ends), pa.py_buffer(b"".join(data)))


def split_lines(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """Each line as a row; none if a quotation runs on over a line's end."""
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return []
    return rows if len(rows) == len(lines) else []
