"""Numbers and tables as plain text, for people."""

import math
from collections.abc import Sequence
from typing import Any

from samplers._inputs import WIDTH, wrapped

Row = dict[str, Any]
TextTable = list[list[str]]  # the first row is the header

GUTTER = "  "
LONGEST_CELL = 40
MOST_NAMED = 5  # in a sentence; the rest are counted


def printable(text: str) -> str:
    """Without the control characters by which users' text could steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def cell(value: Any) -> str:
    """Any value, in few enough characters for a table."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return _number(value)
    text = str(value)
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 3] + "..."


def _number(value: float) -> str:
    if math.isnan(value):
        return "-"
    if 1e5 <= abs(value) < 1e13:  # shorter in full than with an exponent
        return f"{value:.0f}"
    digits = 3 if abs(value) < 0.1 else 5  # small numbers are distances and errors
    return f"{value:.{digits}g}"


def some_of(items: Sequence[str]) -> str:
    """The first few, for a sentence: "a; b; c; d; e; 7 more"."""
    named = list(items[:MOST_NAMED])
    if len(items) > MOST_NAMED:
        named.append(f"{len(items) - MOST_NAMED:,} more")
    return "; ".join(named)


def text_table(rows: Sequence[Row]) -> TextTable:
    """A header and the rows as text, without the columns that are empty."""
    names = dict.fromkeys(name for row in rows for name in row)
    used = [name for name in names if any(row.get(name) is not None for row in rows)]
    return [used, *([cell(row.get(name)) for name in used] for row in rows)]


def aligned(lines: Sequence[Sequence[str]], keys: int = 1) -> str:
    """A table in columns. Its first `keys` columns say what a row is about.

    A table that is too wide first gives up the columns that are the same in every row, to a line
    below it. If that is not enough it is cut into blocks, each of which repeats the keys.
    """
    columns = [list(column) for column in zip(*lines, strict=True)]
    if _width(columns) <= WIDTH:
        return _block(columns)
    varying, remark = _without_constants(columns[keys:])
    blocks = [_block(block) for block in _blocks(columns[:keys], varying)]
    return "\n".join(filter(None, ["\n\n".join(blocks), remark]))


def _width(columns: list[list[str]]) -> int:
    return sum(max(map(len, column)) + len(GUTTER) for column in columns) - len(GUTTER)


def _without_constants(columns: list[list[str]]) -> tuple[list[list[str]], str]:
    constant = [column for column in columns if len(column) > 2 and len(set(column[1:])) == 1]
    if not constant:
        return columns, ""
    facts = ", ".join(f"{column[0]} = {column[1]}" for column in constant)
    varying = [column for column in columns if column not in constant]
    return varying, wrapped(f"In every row: {facts}.")


def _blocks(keys: list[list[str]], others: list[list[str]]) -> list[list[list[str]]]:
    if any(_width([*keys, column]) > WIDTH for column in others) and len(keys) > 1:
        numbers = ["row", *map(str, range(1, len(keys[0])))]  # shorter to repeat than the keys
        return _blocks([numbers], keys + others)
    blocks = [list(keys)]
    for column in others:
        if len(blocks[-1]) > len(keys) and _width([*blocks[-1], column]) > WIDTH:
            blocks.append(list(keys))
        blocks[-1].append(column)
    return blocks


def _block(columns: list[list[str]]) -> str:
    padded = []
    for place, column in enumerate(columns):
        pad = str.rjust if place else str.ljust
        width = max(map(len, column))
        padded.append([pad(text, width) for text in column])
    return "\n".join(GUTTER.join(line).rstrip() for line in zip(*padded, strict=True))
