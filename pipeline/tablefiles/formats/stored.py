"""What workbooks and Parquet share: cells that have types, and libraries that meet damage."""

import datetime
import re
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.errors import BadInput


@contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except (BadInput, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise BadInput(f"cannot be read as {kind}; is it damaged or protected? ({error})") from None


def as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace").strip()
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    text = "" if cell is None else str(cell)
    # A stored 1.234 is a fraction; a fourth decimal keeps it from being read as 1234.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
