"""Limits, and checks of arguments with messages that name the argument."""

import difflib
import numbers
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

MAX_N = 10**12  # a total; sums of a million such numbers still fit in 64 bits
MAX_STEPS = 10**15  # whole numbers up to here are exact as doubles, which configs may give
MAX_LINES = 10**4  # the rows, or the columns, of a table
MAX_CELLS = 10**6  # every chain holds a dense table

RELATIVE_ROUNDING = 1e-12  # what a few operations on doubles can lose
MOST_ROUNDING = 1e-3  # beyond this a fraction is meant, however large the number


class Argument(str):
    """The name of an argument within a message, which a command spells as its own option."""


class BadValue(ValueError):
    """A ValueError that knows its argument, so that a config can point at the line.

    The problem may come in parts, of which some name other arguments:
    `BadValue("method", "must be auto with ", Argument("at_most"))`. `given` is the refused value.
    """

    def __init__(self, name: str, *problem: str, given: object = None) -> None:
        super().__init__(name, *problem)
        self.name = name
        self.parts = problem
        self.problem = "".join(problem)
        self.got_list = isinstance(given, list)

    def __str__(self) -> str:
        return f"{self.name} {self.problem}"

    def for_command(self, **spellings: str) -> str:
        """The message with each argument as an option, like --at-most, or as `spellings` has it."""

        def spelled(name: str) -> str:
            return spellings.get(name, "--" + name.replace("_", "-"))

        parts = (spelled(part) if isinstance(part, Argument) else part for part in self.parts)
        return f"{spelled(self.name)} {''.join(parts)}"


class BadType(BadValue, TypeError):
    """An argument of the wrong type."""


def nearly_whole(number: Any) -> Any:
    """A double within rounding of a whole number as that number, such as 0.07 * 100 as 7."""
    if isinstance(number, float | np.floating) and np.isfinite(number):
        whole = round(float(number))
        tolerance = min(RELATIVE_ROUNDING * max(abs(whole), 1), MOST_ROUNDING)
        if abs(float(number) - whole) <= tolerance:
            return whole
    return number


def whole_number(
    name: str, value: Any, least: int = 0, most: int = MAX_STEPS, *, computed: bool = False
) -> int:
    """`value` as an int. Floats such as 1e6 pass when they are whole, or nearly if `computed`."""
    if type(value) is int and least <= value <= most:
        return value
    if computed:
        value = nearly_whole(value)
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        raise BadType(name, f"must be a whole number, not {value!r:.80}", given=value)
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
        problem = f"must be one of {', '.join(choices)}; not {value!r:.80}"
        raise BadValue(name, problem, given=value)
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
