"""One line that tells a waiting user how long the work has taken, and how long it has left.

It appears after two seconds, at a terminal or in a notebook, and is wiped at the end. A library
call whose standard error is piped stays silent; a command then writes plain lines, ever more
seldom, for the log of a batch job. BURNSIDE_PROGRESS=0 turns it all off, and 1 turns the line on.
"""

import contextlib
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from typing import ClassVar

from samplers._jit import notices

QUIET_SECONDS = 2.0  # what ends sooner shows nothing
REFRESH_SECONDS = 0.5
SHORTEST_SILENCE = 5.0  # seconds between the lines of a log
LONGEST_SILENCE = 300.0
SILENT_SHARE = 0.25  # of the time so far, so that a long log has few lines
UNITS = (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60))  # in seconds


def duration(seconds: float) -> str:
    """As in "3.2 s" and "2.5 h"."""
    for unit, length in UNITS:
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


def someone_is_watching() -> bool:
    setting = os.environ.get("BURNSIDE_PROGRESS")
    if setting:
        return setting != "0"
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or _at_a_terminal()


def _at_a_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


class Waiting:
    """`with Waiting("sampling") as waiting:`, and then call `waiting.update(share)` often.

    Only the outermost one in the main thread is shown. Those inside it keep its clock ticking.
    A command gives `logged=True`, to write plain lines where there is no terminal.
    """

    shown: ClassVar["Waiting | None"] = None

    def __init__(self, what: str, *, logged: bool = False) -> None:
        self.what = what
        self.logged = logged and not _at_a_terminal()
        self.share = 0.0
        self.part: tuple[float, float] | None = None  # the shares that `delegating` has set
        self.width = 0  # of the line on the screen
        self.began = self.working_since = self.updated = time.monotonic()
        self.due = self.began + (SHORTEST_SILENCE if self.logged else QUIET_SECONDS)

    def __enter__(self) -> "Waiting":
        if Waiting.shown is None and _in_main_thread():
            Waiting.shown = self
        return self

    def __exit__(self, *error: object) -> None:
        if Waiting.shown is self:
            Waiting.wipe()
            Waiting.shown = None

    @staticmethod
    def wipe() -> None:
        """Take the line off the screen, to make room for a message. It comes back by itself."""
        shown = Waiting.shown
        if shown is not None and shown.width:
            print(f"\r{'':{shown.width}}\r", end="", file=sys.stderr, flush=True)
            shown.width = 0

    def update(self, share: float | None = None) -> None:
        """`share` is the part of the work that is done, from 0 to 1, if that is known."""
        if share is not None and share > self.share:
            self.share = share
            self.updated = time.monotonic()
        shown = Waiting.shown
        if shown is not None and time.monotonic() >= shown.due:
            shown._write(shown.what, shown._estimate())

    def tell(self, remark: str) -> None:
        """In place of `update`, for a caller that makes its own estimate."""
        if Waiting.shown is self and time.monotonic() >= self.due:
            self._write(self.what, f", {remark}")

    @contextlib.contextmanager
    def delegating(self, first: float, last: float) -> Iterator[None]:
        """The chains that are run within this block take our share from `first` to `last`."""
        self.part = first, last
        try:
            yield
        finally:
            self.part = None
        self.update(last)

    def update_chains(self, share: float) -> None:
        """`update`, by one who runs chains: that may be a part of the work that is shown."""
        shown = Waiting.shown
        if shown is not None and shown.part is not None and _in_main_thread():
            first, last = shown.part
            shown.update(first + share * (last - first))
        self.update(share)

    def _estimate(self) -> str:
        if not 0 < self.share < 1:
            return ""
        left = (self.updated - self.working_since) * (1 / self.share - 1)
        return f", {int(100 * self.share)}% done, about {duration(left)} left"

    def _write(self, what: str, remark: str) -> None:
        now = time.monotonic()
        elapsed = now - self.began
        if self.logged:
            self.due = now + min(max(SHORTEST_SILENCE, SILENT_SHARE * elapsed), LONGEST_SILENCE)
            if os.environ.get("BURNSIDE_PROGRESS") != "0":
                print(f"{what}: after {duration(elapsed)}{remark}", file=sys.stderr, flush=True)
            return
        self.due = now + REFRESH_SECONDS
        if someone_is_watching():
            self._rewrite_line(f"{what}: {duration(elapsed)}{remark}")

    def _rewrite_line(self, line: str) -> None:
        if _at_a_terminal():  # a line that wraps cannot be written over
            line = line[: shutil.get_terminal_size().columns - 1]
        self.width = max(self.width, len(line))
        print(f"\r{line:{self.width}}", end="", file=sys.stderr, flush=True)


def compiling() -> None:
    """Called again and again while kernels compile. That time is left out of the estimate."""
    shown = Waiting.shown
    if shown is None:
        return
    if not shown.share:
        shown.working_since = time.monotonic()
    if time.monotonic() >= shown.due:
        shown._write("compiling", "; it takes 5 to 30 s, on the first use only")


notices.listeners.append(compiling)
