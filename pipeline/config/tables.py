"""Tables that are given as files, in a config or from Python, with the same options."""

import dataclasses
import functools
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from pipeline import tablefiles
from pipeline.config.bounds import matched
from pipeline.config.document import BadKey, Key
from pipeline.errors import BadInput
from pipeline.tablefiles import LabelledTable, ReadOptions
from samplers._inputs import CLASSICS, suggestion

Reader = Callable[[Path, ReadOptions], LabelledTable]


def read_table(file: str | os.PathLike[str], **options: Any) -> LabelledTable:
    """Read a table of counts from a file, in whatever form it was saved.

    Parameters
    ----------
    file : str or path
        Text (CSV, or the printed output of R, pandas and others), a workbook, or Parquet.
    **options
        As in a config, such as `header=False`, `totals=True` or `sheet=2`. docs/input-files.md
        lists them. They are needed only if the file can be read in several ways.

    Returns
    -------
    An object with `counts` (an array), `row_labels` and `column_labels` (lists, or None), and
    `notes`, which say what the reader decided. A file that is unclear raises a ValueError.

    Examples
    --------
    >>> _ = Path("pets.csv").write_text(",cat,dog\\ntown,12,30\\nfarm,25,14\\n")
    >>> pipeline.read_table("pets.csv").column_labels
    ['cat', 'dog']
    """
    try:
        return tablefiles.read_table(Path(file), _read_options(options, ()))
    except BadKey as bad:
        raise BadInput(f"{bad.key[0]}: {bad.problem}") from None


def _read_options(options: dict[str, Any], key: Key) -> ReadOptions:
    known, given = [field.name for field in dataclasses.fields(ReadOptions)], dict(options)
    for name, option in options.items():
        if name not in known:
            raise BadKey((*key, name), f"unknown key; {suggestion(name, known)}")
        if name in ("sheet", "columns") and option is not None:  # these may be given by number
            is_list = isinstance(option, list | tuple)
            given[name] = [str(item) for item in option] if is_list else str(option)
    try:
        return TypeAdapter(ReadOptions).validate_python(given)
    except ValidationError as errors:
        error = errors.errors()[0]
        raise BadKey((*key, error["loc"][0]), error["msg"]) from None


def load_table(value: Any, folder: Path, key: Key) -> Any:
    """The cells of a table that a config gives as a file; any other value as it is."""
    table = _from_file(tablefiles.read_table, value, folder, key)
    return value if table is None else table.counts.tolist()


def load_bounds(value: Any, folder: Path, key: Key, table: tuple[Key, Any] | None) -> Any:
    """The same for bounds on the cells of `table`, whose labels they follow."""
    if (bounds := _from_file(tablefiles.read_bounds, value, folder, key)) is None:
        return value
    labelled = table and _from_file(tablefiles.read_table, table[1], folder, table[0])
    try:
        cells = matched(bounds, labelled, "the file") if labelled else bounds.counts
    except BadInput as error:
        raise BadKey(key, str(error)) from None
    return [["inf" if np.isinf(bound) else int(bound) for bound in row] for row in cells]


def _from_file(read: Reader, value: Any, folder: Path, key: Key) -> LabelledTable | None:
    if isinstance(value, str) and value not in (*CLASSICS, "inf"):
        value = {"file": value}
    if not isinstance(value, dict):
        return None
    options = dict(value)
    if not isinstance(file := options.pop("file", None), str):
        raise BadKey(key, "must name its file, as in {file: counts.csv, header: true}")
    checked, path = _read_options(options, key), folder.absolute() / file
    if not path.exists() and "." not in file:
        raise BadKey(key, f"{file} is no file and no known table; {suggestion(file, CLASSICS)}")
    try:
        return _read_once(read, path, checked, path.stat().st_mtime_ns if path.exists() else 0)
    except BadInput as error:
        raise BadKey(key, str(error)) from None


@functools.lru_cache(16)
def _read_once(read: Reader, path: Path, options: ReadOptions, modified: int) -> LabelledTable:
    table = read(path, options)
    for note in table.notes:
        logging.getLogger("pipeline").warning(f"{path.name}: {note}")
    return table
