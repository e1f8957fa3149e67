"""Writing files so that a crash leaves either the whole file or none of it."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pipeline.errors import Failure

UNFINISHED = ".unfinished-"


@contextlib.contextmanager
def whole_file(path: Path, scratch: Path | None = None) -> Iterator[BinaryIO]:
    """Write to a dot file in `scratch` (by default, beside `path`), sync it, then rename it."""
    draft = (scratch or path.parent) / f"{UNFINISHED}{uuid.uuid4().hex}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        cause = error.strerror or error
        raise Failure(f"cannot write {path}: {cause}. What was stored before is safe") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as file:
        file.write(text.encode(errors="replace"))


def set_aside(path: Path, folder: Path) -> None:
    """Move a file out of use, into a folder of its kind."""
    folder.mkdir(exist_ok=True)
    path.replace(folder / path.name)
