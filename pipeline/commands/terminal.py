"""Printing. Results go to standard output; messages and progress go to standard error."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pipeline.text import printable
from samplers._engine import duration, someone_is_watching

if TYPE_CHECKING:
    from pipeline.execution.progress import Show, Status

FIRST_LINE, LONGEST_SILENCE = 5.0, 300.0  # seconds


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def show(text: str) -> None:
    print(printable(text), flush=True)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextlib.contextmanager
def log_to_terminal() -> Iterator[None]:
    """The work never prints: it tells the logger "pipeline", to which a command listens."""
    logger, handler = logging.getLogger("pipeline"), _Handler()
    level, logger.propagate = logger.level, False
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = True


@contextlib.contextmanager
def progress_display(name: str) -> Iterator["Show"]:
    """A bar on a terminal, and in a batch log plain lines that come ever more seldom."""
    if os.environ.get("BURNSIDE_PROGRESS") == "0":
        yield lambda status: None
        return
    if not (sys.stderr.isatty() and someone_is_watching()):
        said = 0.0

        def write_line(status: "Status") -> None:
            nonlocal said
            if status.elapsed - said >= min(max(FIRST_LINE, status.elapsed / 4), LONGEST_SILENCE):
                said = status.elapsed
                say(f"{name}: after {duration(said)}, {status}")

        yield write_line
        return
    from rich import console, progress, table

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=16),
        progress.TextColumn("{task.fields[remark]}", markup=False, table_column=table.Column()),
        console=console.Console(stderr=True),
        transient=True,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task(printable(name), remark="starting")
        yield lambda status: bar.update(
            task,
            completed=100 * (status.share or 0),
            remark=f"after {duration(status.elapsed)}, {status}",
        )
