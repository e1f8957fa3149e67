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
from pipeline.config.bounds import CellBounds, labelled
from pipeline.config.document import BadKey, Key
from pipeline.errors import BadInput
from pipeline.tablefiles import LabelledTable, ReadOptions
from samplers._inputs import CLASSICS, BadValue, suggestion

Reader = Callable[[Path, ReadOptions], LabelledTable]

BY_NAME_OR_NUMBER = ("sheet", "columns", "ignore")
LISTS = ("columns", "ignore")


def read_table(file: str | os.PathLike[str], **options: Any) -> LabelledTable:
    """Read a table of counts from a file, in whatever form it was saved.

    Parameters
    ----------
    file : str or path
        Text (CSV, or the printed output of R, pandas and others), a workbook, or Parquet.
    **options
        As in a config, such as `header=False`, `ignore=["year"]` or `presence=True`.
        docs/input-files.md lists them. Most files need none.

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
    known = [field.name for field in dataclasses.fields(ReadOptions)]
    for name in options:
        if name not in known:
            raise BadKey((*key, name), f"unknown key; {suggestion(name, known)}")
    given = {name: _as_text(name, option) for name, option in options.items()}
    try:
        return TypeAdapter(ReadOptions).validate_python(given)
    except ValidationError as errors:
        error = errors.errors()[0]
        raise BadKey((*key, error["loc"][0]), error["msg"]) from None


def _as_text(name: str, option: Any) -> Any:
    """Numbers that stand for names become text, and "a,b" is a list as on the command line."""
    if name not in BY_NAME_OR_NUMBER or option is None or isinstance(option, bool | dict):
        return option
    if np.iterable(option) and not isinstance(option, str):
        return [str(item) for item in option]
    return str(option).split(",") if name in LISTS else str(option)


def load_table(value: Any, folder: Path, key: Key, at_most: Any = None) -> Any:
    """The cells of a table that a config gives as a file; any other value as it is."""
    table = _from_file(_read_binary if at_most == 1 else tablefiles.read_table, value, folder, key)
    return value if table is None else table.counts.tolist()


def _read_binary(path: Path, options: ReadOptions) -> LabelledTable:
    return tablefiles.read_table(path, options, CellBounds(1))


def load_bounds(value: Any, folder: Path, key: Key, table: tuple[Key, Any] | None) -> Any:
    """The same for bounds on the cells of `table`, whose labels they follow."""
    bounds = _from_file(tablefiles.read_bounds, value, folder, key)
    if bounds is None:
        return value
    cells = bounds.counts
    if table and (counts := _from_file(tablefiles.read_table, table[1], folder, table[0])):
        try:
            cells = labelled(bounds).in_the_order_of(labelled(counts), "the file")
        except BadValue as bad:
            raise BadKey(key, str(bad)) from None
    return [["inf" if np.isinf(bound) else int(bound) for bound in row] for row in cells]


def _from_file(read: Reader, value: Any, folder: Path, key: Key) -> LabelledTable | None:
    if isinstance(value, str) and value not in (*CLASSICS, "inf"):
        value = {"file": value}
    if not isinstance(value, dict):
        return None
    options = dict(value)
    file = options.pop("file", None)
    if not isinstance(file, str):
        raise BadKey(key, "must name its file, as in {file: counts.csv, header: true}")
    checked = _read_options(options, key)
    path = folder.absolute() / file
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
