"""The options that say how to read a table file, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from pipeline.commands.options import Text

LAYOUT = "wide, long or records; trials for a table; list or frequencies for communities."
IGNORE = "Leave out these columns (rows, if species are in rows), by name or number. Repeatable."

OPTIONS = {
    "header": Annotated[bool | None, Option(help="Whether the first row is labels.")],
    "row_labels": Annotated[bool | None, Option(help="Whether the first column is labels.")],
    "totals": Annotated[bool | None, Option(help="Whether the last row or column is sums.")],
    "layout": Annotated[Text, Option(help=LAYOUT)],
    "columns": Annotated[
        Text, Option(metavar="ROW,COLUMN[,COUNT]", help="Which to use; site+year joins two.")
    ],
    "sheet": Annotated[Text, Option(help="Of a workbook, by name or number.")],
    "encoding": Annotated[Text, Option(help="Such as cp1250.")],
    "delimiter": Annotated[Text, Option(help="A character, tab or space.")],
    "thousands": Annotated[Text, Option(help="The separator in numbers, or none.")],
    "cells": Annotated[Text, Option(metavar="B3:E6", help="Where the counts are; B3: is open.")],
    "empty_as_zero": Annotated[
        bool | None, Option("--empty-as-zero", help="Read empty cells and dashes as 0.")
    ],
    "ignore": Annotated[list[str] | None, Option(metavar="NAME,...", help=IGNORE)],
    "skip_missing": Annotated[
        bool | None, Option("--skip-missing", help="Leave out lines with a missing label.")
    ],
    "presence": Annotated[
        bool | None, Option("--presence", help="Read every positive count as 1.")
    ],
}


def reads_a_table(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options. It gets them as one `ReadOptions`, in its keyword `reading`."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        from pipeline.tablefiles import ReadOptions

        given = {name: arguments.pop(name) for name in OPTIONS}
        given["columns"] = tuple(given["columns"].split(",")) if given["columns"] else None
        given["ignore"] = tuple(",".join(given["ignore"]).split(",")) if given["ignore"] else None
        command(**arguments, reading=ReadOptions(**given))

    signature = inspect.signature(command)
    own = [p for p in signature.parameters.values() if p.name != "reading"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in OPTIONS.items()
    ]
    with_options.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in own + added}
    return with_options
