"""One line that tells a waiting user how long a call has taken, and how long it has left.

It appears after two seconds, at a terminal or in a notebook, and is wiped at the end. A script
whose standard error is piped stays silent. BURNSIDE_PROGRESS=0 turns it off, and 1 turns it on.
"""

import os
import sys
import threading
import time
from typing import ClassVar

from samplers._jit import notices

QUIET_SECONDS = 2.0
REFRESH_SECONDS = 0.5


def duration(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


def someone_is_watching() -> bool:
    if setting := os.environ.get("BURNSIDE_PROGRESS"):
        return setting != "0"
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or bool(sys.stderr and sys.stderr.isatty())


class Waiting:
    """`with Waiting("sampling") as waiting:`, and then call `waiting.update(share)` often.

    Only the outermost one in the main thread is shown. Those inside it keep its clock ticking.
    """

    shown: ClassVar["Waiting | None"] = None

    def __init__(self, what: str) -> None:
        self.what, self.share, self.width = what, 0.0, 0
        self.began = self.working_since = self.updated = time.monotonic()
        self.due = self.began + QUIET_SECONDS

    def __enter__(self) -> "Waiting":
        if Waiting.shown is None and threading.current_thread() is threading.main_thread():
            Waiting.shown = self
        return self

    def __exit__(self, *error: object) -> None:
        if Waiting.shown is self:
            Waiting.shown = None
            if self.width:
                print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)

    def update(self, share: float | None = None) -> None:
        """`share` is the part of the work that is done, from 0 to 1, if that is known."""
        if share is not None and share > self.share:
            self.share, self.updated = share, time.monotonic()
        if (shown := Waiting.shown) is not None and time.monotonic() >= shown.due:
            shown._write(shown.what, shown._estimate())

    def tell(self, remark: str) -> None:
        """In place of `update`, for a caller that makes its own estimate."""
        if Waiting.shown is self and time.monotonic() >= self.due:
            self._write(self.what, f", {remark}")

    def _estimate(self) -> str:
        if not 0 < self.share < 1:
            return ""
        left = (self.updated - self.working_since) * (1 / self.share - 1)
        return f", {int(100 * self.share)}% done, about {duration(left)} left"

    def _write(self, what: str, remark: str) -> None:
        now = time.monotonic()
        self.due = now + REFRESH_SECONDS
        if someone_is_watching():
            line = f"{what}: {duration(now - self.began)}{remark}"
            self.width = max(self.width, len(line))
            print(f"\r{line:{self.width}}", end="", file=sys.stderr, flush=True)


def compiling() -> None:
    """Called again and again while kernels compile. That time is left out of the estimate."""
    if (shown := Waiting.shown) is not None:
        if not shown.share:
            shown.working_since = time.monotonic()
        if time.monotonic() >= shown.due:
            shown._write("compiling", "; it takes 5 to 30 s, on the first use only")


notices.listeners.append(compiling)
