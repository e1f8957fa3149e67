"""Printing. Results go to standard output; messages and progress go to standard error."""

import contextlib
import logging
import sys
from collections.abc import Iterator

from pipeline.text import printable
from samplers._engine import Waiting


def say(message: str) -> None:
    Waiting.wipe()
    print(printable(message), file=sys.stderr, flush=True)


def show(text: str) -> None:
    Waiting.wipe()
    print(printable(text), flush=True)


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextlib.contextmanager
def log_to_terminal() -> Iterator[None]:
    """The work never prints: it tells the logger "pipeline", to which a command listens."""
    logger = logging.getLogger("pipeline")
    handler = _Handler()
    level = logger.level
    logger.propagate = False
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = True
