"""Limits, and checks of arguments with messages that name the argument."""

import difflib
import numbers
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

MAX_N = 10**12
MAX_STEPS = 10**15
MAX_LINES = 10**4  # the rows, or the columns, of a table
MAX_CELLS = 10**6


class BadValue(ValueError):
    """A ValueError that knows its argument, so that a config can point at the line."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name, self.problem = name, problem

    def __str__(self) -> str:
        return f"{self.name} {self.problem}"


class BadType(BadValue, TypeError):
    """An argument of the wrong type."""


def whole_number(name: str, value: Any, least: int = 0, most: int = MAX_STEPS) -> int:
    """`value` as an int. Floats such as 1e6 pass when they are whole."""
    if type(value) is int and least <= value <= most:
        return value
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        raise BadType(name, f"must be a whole number, not {value!r:.80}")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise BadValue(name, f"must be a whole number, not {value}")
    number = int(value)  # type: ignore[call-overload]
    if number < least:
        raise BadValue(name, f"must be at least {least:,}, not {number:,}")
    if number > most:
        raise BadValue(name, f"must be at most {most:,}, not {value:,}")
    return number


def whole_numbers(name: str, values: Any, least: int = 0, most: int = MAX_N) -> list[int]:
    if isinstance(values, str | bytes | dict) or not np.iterable(values):
        raise BadType(name, f"must be a list of whole numbers, not {values!r:.80}")
    return [whole_number(name, value, least, most) for value in values]


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise BadValue(name, f"must be one of {', '.join(choices)}; not {value!r:.80}")
    return value


def nearest(word: object, known: Iterable[str]) -> str | None:
    """The known name of which `word` may be a misspelling."""
    return next(iter(difflib.get_close_matches(str(word), list(known), n=1)), None)


def suggestion(word: object, known: Iterable[str]) -> str:
    """The nearest known name as a question, or else the whole list."""
    names = sorted(known)
    if name := nearest(word, names):
        return f"did you mean {name!r}?"
    return f"choose from: {', '.join(names)}" if names else "there is none to choose from"
