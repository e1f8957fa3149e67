"""Evidence that a line of cells holds labels."""

import re
from collections.abc import Sequence
from decimal import Decimal
from enum import IntEnum
from itertools import pairwise

from pipeline.tablefiles.numbers import is_number, is_text, value

TOTAL = re.compile(
    r"((grand|row|col\.?|column|sub)[ _-]?)?(totals?|sums?)|all|overall|margin|Σ"
    r"|gesamt(summe|ergebnis)?|insgesamt|summe|somme|totale|totaal|totalt|suma|summa|razem|итого",
    re.IGNORECASE,
)
COUNT = re.compile(
    r"n|freq|frequency|frequencies|counts?|number|num|size|weight|wt|cases|total|anzahl|effectif",
    re.IGNORECASE,
)
INDEX = re.compile(
    r"|x|#|unnamed: 0|\.\.\.1|index|obs|no\.?|nr\.?|row|rownames|case|subject|(.*[ _.])?id",
    re.IGNORECASE,
)
VARIABLE = re.compile(
    r"[^#]+[/\\].+|row_0|(age|year|dose|code|group|class|grade|level|month|week|day|score|rating"
    r"|category|sex|gender|label|stage|treatment)([ _]?(group|class|code|band)| \(.*\))?",
    re.IGNORECASE,
)
# What stands among numeric labels: ">= 4", "5+", "0-1", "4 or more", "other".
RANGE = re.compile(
    r"[<>≤≥].*|.*\d ?\+|\d+ ?[-\u2013] ?\d+|\d+ \D.*|\D+ \d+|other|more|none|unknown", re.IGNORECASE
)


class Evidence(IntEnum):
    NONE = 0
    WEAK = 1  # increasing, as one triple in six is by chance
    FAIR = 2  # a short run of codes
    STRONG = 3  # years, or a long run in equal steps


def is_total(label: str) -> bool:
    return bool(TOTAL.fullmatch(label.rstrip(":. ")))


def names_counts(name: str) -> bool:
    return bool(COUNT.fullmatch(name))


def names_index(name: str) -> bool:
    return bool(INDEX.fullmatch(name))


def names_variable(name: str) -> bool:
    return names_index(name) or bool(VARIABLE.fullmatch(name))


def are_siblings(names: Sequence[str]) -> bool:
    """Names of one kind, such as A, B, C or V1, V2, V3."""
    stems = {re.sub(r"\d+", "0", name) for name in names}
    return len(stems) == 1 or all(len(name) == 1 and name.isalpha() for name in names)


def are_names(cells: Sequence[str]) -> bool:
    """Whether the cells are labels by their words, rather than counts with a slip among them."""
    words, numbers = list(filter(is_text, cells)), list(filter(is_number, cells))
    if len(words) > len(numbers):
        return True
    ranges = all(is_total(word) or RANGE.fullmatch(word) for word in words)
    return bool(words) and ranges and is_ordered(numbers)


def is_rising(cells: Sequence[str]) -> bool:
    return all(step > 0 for step in steps_between(cells))


def is_ordered(cells: Sequence[str]) -> bool:
    return is_rising(cells) or is_rising(cells[::-1])


def steps_between(cells: Sequence[str]) -> set[Decimal]:
    return {b - a for a, b in pairwise(map(value, filter(is_number, cells)))}


def numeric_evidence(cells: Sequence[str]) -> Evidence:
    """How much a line of numbers looks like ages, years or codes."""
    if len(cells) < 2 or not all(map(is_number, cells)) or not is_ordered(cells):
        return Evidence.NONE
    numbers, steps = list(map(value, cells)), steps_between(cells)
    if all(1900 <= number <= 2050 for number in numbers):
        return Evidence.STRONG if len(steps) == 1 and abs(min(steps)) <= 10 else Evidence.WEAK
    if len(steps) == 1 and len(numbers) >= 4:
        return Evidence.STRONG
    if steps == {1} and numbers[0] in (0, 1):
        return Evidence.FAIR
    rising = min(steps) > 0
    return Evidence.WEAK if len(numbers) >= 3 and (rising or len(steps) == 1) else Evidence.NONE
