"""How the program ends: with a message and an exit status, and never with a traceback for users."""

import gc
import os
import shlex
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from types import FrameType
from typing import Any, NoReturn

from pipeline.commands.terminal import say
from pipeline.errors import Failure

NOT_CONVERGED = 3


class Interrupted(BaseException):
    """Raised by Ctrl-C or SIGTERM. Every write is atomic, so any moment is safe."""


class _Signals:
    """Turns Ctrl-C and SIGTERM into `Interrupted`, so that workers and jobs are stopped."""

    NUMBERS = (signal.SIGINT, signal.SIGTERM)

    def __init__(self) -> None:
        self.received: list[int] = []
        sys.unraisablehook = self._send_again
        for number in self.NUMBERS:
            signal.signal(number, self._interrupt)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        self.received.append(number)
        if len(self.received) > 2:  # cleaning up is stuck; workers end when they lose this process
            os._exit(128 + number)
        # A library that is being imported may swallow or garble an exception. Without Dask's
        # thread there is nothing to stop, so we can simply leave.
        callers = (caller.f_code.co_filename for caller, _ in traceback.walk_stack(frame))
        if threading.active_count() == 1 and "<frozen importlib._bootstrap>" in callers:
            self.leave()
        raise Interrupted

    def _send_again(self, unraisable: Any) -> None:
        """Python drops an exception that is raised within a finaliser."""
        if unraisable.exc_type is Interrupted:
            threading.Timer(0.05, os.kill, (os.getpid(), self.received.pop())).start()
        elif not self.received:
            sys.__unraisablehook__(unraisable)

    def release(self) -> None:
        for number in self.NUMBERS:
            signal.signal(number, signal.SIG_DFL)

    def leave(self) -> NoReturn:
        """At once: what was half started would complain on being collected."""
        self.release()
        try:
            say(f"Interrupted.{_how_to_resume()}")
            sys.stdout.flush()
        finally:
            os._exit(128 + self.received[0])


def run_program(program: Callable[[], None]) -> NoReturn:
    # The kernels use no BLAS, and its idle threads would compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    signals = _Signals()
    try:
        try:
            program()
        finally:
            signals.release()
    except BaseException as error:
        if signals.received:  # a library may have turned Interrupted into an error of its own
            signals.leave()
        if not isinstance(error, Failure | OSError | MemoryError):
            raise
        say(f"error: {str(error) or 'out of memory'}")
        sys.exit(error.exit_status if isinstance(error, Failure) else 1)
    finally:
        gc.freeze()  # or the interpreter spends a second on collecting before it exits
    sys.exit(0)


def _how_to_resume() -> str:
    words = [word for word in sys.argv[1:] if word != "--fresh"]
    if not words or words[0] not in ("run", "paper"):
        return ""
    program = ["python", "-m", "pipeline"] if sys.argv[0].endswith("__main__.py") else ["burnside"]
    return f" Finished work is stored. To resume:\n  {shlex.join([*program, *words])}"
