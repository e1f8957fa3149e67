"""Numbers and tables as plain text, for people."""

import math
from collections.abc import Sequence
from typing import Any

Row = dict[str, Any]
TextTable = list[list[str]]  # the first row is the header


def printable(text: str) -> str:
    """Without the control characters by which users' text could steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        size = abs(value)
        return f"{value:.0f}" if 1e5 <= size < 1e13 else f"{value:.{3 if size < 0.1 else 5}g}"
    text = str(value)
    return text if len(text) <= 40 else text[:37] + "..."


def text_table(rows: Sequence[Row]) -> TextTable:
    """A header and the rows as text, without the columns that are empty."""
    names = dict.fromkeys(name for row in rows for name in row)
    used = [name for name in names if any(row.get(name) is not None for row in rows)]
    return [used, *([cell(row.get(name)) for name in used] for row in rows)]


def aligned(lines: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            text.rjust(width) if k else text.ljust(width)
            for k, (text, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )
