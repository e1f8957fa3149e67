"""Writing a table of results, with a row for each site, as CSV or Parquet."""

import codecs
import os
from collections.abc import Collection
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
from pyarrow import csv, parquet

from pipeline.errors import BadInput
from pipeline.store.files import whole_file

FORMULA_SIGNS = ("=", "+", "-", "@")


def _as_text(label: str) -> str:
    """An apostrophe stops a spreadsheet from running a label as a formula."""
    return f"'{label}" if label.lstrip().startswith(FORMULA_SIGNS) else label


def _write_csv(table: pa.Table, file: BinaryIO) -> None:
    labels = [_as_text(label) for label in table["site"].to_pylist()]
    if not all(label.isascii() for label in labels):
        file.write(codecs.BOM_UTF8)  # without it, Excel guesses another encoding
    csv.write_csv(table.set_column(0, "site", pa.array(labels, pa.string())), file)


WRITERS = {".csv": _write_csv, ".parquet": parquet.write_table}


def write_sites(table: pa.Table, path: Path) -> None:
    with whole_file(path) as file:
        WRITERS[path.suffix](table, file)


def check_outputs(source: str, out: Path | None, plot: Path | None) -> None:
    """Refuse now what could not be written after minutes of work, or would replace the data."""
    if out:
        _check("--out", out, WRITERS, source)
    if plot:
        _check("--plot", plot, (".png", ".pdf", ".svg"), source)


def _check(option: str, path: Path, suffixes: Collection[str], source: str) -> None:
    if path.suffix not in suffixes:
        raise BadInput(f"{option} {path}: the name must end in {' or '.join(suffixes)}")
    if path.exists() and os.path.exists(source) and path.samefile(source):
        raise BadInput(f"{option} {path}: that is the file of abundances; choose another name")
    if path.is_dir():
        raise BadInput(f"{option} {path}: that is a folder")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise BadInput(f"{option} {path}: {folder} is not a folder that you can write to")
