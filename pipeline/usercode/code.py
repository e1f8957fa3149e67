"""Users' own functions and samplers: `file.py:name` in a config, or an object in a dict.

The code travels with each task, so workers need no shared disk. Only running a config executes it;
a stored run keeps digests of it and nothing that could run.
"""

import enum
import pickle
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Protocol

from pipeline.errors import BadInput

FROM_PYTHON = "python:"  # a config names an object that was given in a dict as python:name
MODULE_PREFIX = "burnside_user_"
DIGEST_LENGTH = 16  # hexadecimal digits
IN_PART = "?"  # ends a digest that could not cover all of the code
# Calls by which code reaches other code that no reading of it can find.
UNSEEN_CODE = {"import_module", "__import__", "eval", "exec", "globals"}


class Source(Hashable, Protocol):
    """A user's file or object, with all of the user's code that it needs."""

    @property
    def digests(self) -> dict[str, str]:
        """For each piece of code, a hash that changes with its meaning."""

    @property
    def doubt(self) -> str | None:
        """Why an edit might leave the digests as they are, if it might."""

    def find(self, name: str) -> Any: ...


Code = dict[str, Source]  # by `home`


@dataclass(frozen=True)
class Pickled:
    """An object from a notebook or a script."""

    reference: str
    digest: str
    content: bytes
    doubt: str | None = None

    @property
    def digests(self) -> dict[str, str]:
        return {self.reference: self.digest}

    def find(self, name: str) -> Any:
        return pickle.loads(self.content)


class Match(enum.Enum):
    """What two digests say of their code."""

    SAME = enum.auto()
    CHANGED = enum.auto()
    UNKNOWN = enum.auto()  # only replaying some rows can tell


def stamped(method: str, hashed: str, is_whole: bool) -> str:
    """A digest as it is stored. A file's names no method, nor did an object's in format 2."""
    prefix = f"{method}:" if method else ""
    return prefix + hashed[:DIGEST_LENGTH] + ("" if is_whole else IN_PART)


def compare(stored: str, now: str) -> Match:
    stored_method = stored.rpartition(":")[0]
    if stored_method != now.rpartition(":")[0]:
        return Match.UNKNOWN
    if stored.rstrip(IN_PART) != now.rstrip(IN_PART):
        return Match.CHANGED
    return Match.UNKNOWN if now.endswith(IN_PART) else Match.SAME


def doubt_about(calls: set[str]) -> str | None:
    """For code that makes these calls of `UNSEEN_CODE`."""
    if not calls:
        return None
    return f"calls {min(calls)}, and an edit of the code that it reaches in that way is not seen"


def is_reference(name: str) -> bool:
    return ".py:" in name or name.startswith(FROM_PYTHON)


def home(reference: str) -> str:
    """The file that a reference is to; an object is its own home."""
    return reference if reference.startswith(FROM_PYTHON) else reference.rpartition(":")[0]


def short_name(name: str) -> str:
    return name.rpartition(":")[2] if is_reference(name) else name


def resolve(reference: str, code: Code) -> Any:
    if home(reference) not in code:
        raise BadInput(f"{reference} is not at hand: give the function itself, in a dict")
    return code[home(reference)].find(short_name(reference))


def digests(code: Code) -> dict[str, str]:
    return {name: digest for source in code.values() for name, digest in source.digests.items()}


def describe(error: BaseException) -> str:
    """An exception in one line, with the last place in a user's code that it passed."""
    place = ""
    trace = error.__traceback__
    while trace:
        module = trace.tb_frame.f_globals.get("__name__", "")
        code = trace.tb_frame.f_code
        if module.startswith(MODULE_PREFIX):
            place = f" ({code.co_filename}, line {trace.tb_lineno})"
        elif module == "__main__" and code.co_name != "<module>":
            place = f" (in {code.co_name}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return f"{type(error).__name__}: {error}{place}"
