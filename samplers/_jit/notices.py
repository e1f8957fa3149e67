"""Word that a kernel is being compiled, for a progress display. This module needs no Numba."""

from collections.abc import Callable

listeners: list[Callable[[], None]] = []


def compiling() -> None:
    """Called again and again while a kernel compiles, here or in a process that we wait for."""
    for listener in listeners:
        listener()
