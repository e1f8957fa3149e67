"""Errors that reach the user as one message and an exit status, without a traceback."""

import difflib
from collections.abc import Iterable


class Failure(Exception):
    """The work could not be done."""

    exit_status = 1


class BadInput(Failure):
    """A config, file or option cannot be used as it stands."""

    exit_status = 2


def nearest(word: object, known: Iterable[str]) -> str | None:
    """The known name of which `word` may be a misspelling."""
    return next(iter(difflib.get_close_matches(str(word), list(known), n=1)), None)


def suggestion(word: object, known: Iterable[str]) -> str:
    """The nearest known name as a question, or else the whole list."""
    names = sorted(known)
    if name := nearest(word, names):
        return f"did you mean {name!r}?"
    return f"choose from: {', '.join(names)}" if names else "there is none to choose from"
