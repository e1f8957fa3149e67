"""How the program ends: with a message and an exit status, and never with a traceback for users."""

import gc
import os
import shlex
import signal
import sys
from collections.abc import Callable
from typing import NoReturn

from pipeline.commands.terminal import say
from pipeline.errors import Failure

NOT_CONVERGED = 3


class Interrupted(BaseException):
    """Raised by Ctrl-C or SIGTERM. Every write is atomic, so any moment is safe."""


def run_program(program: Callable[[], None]) -> NoReturn:
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        if len(received) > 2:  # cleaning up is stuck; workers end when they lose this process
            os._exit(128 + number)
        raise Interrupted

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    # The kernels use no BLAS, and its idle threads would compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        program()
    except BaseException as error:
        if received:  # a library may have turned Interrupted into an error of its own
            say(f"Interrupted.{_how_to_resume()}")
            sys.exit(128 + received[0])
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
