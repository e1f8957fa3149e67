"""What names say. The words for totals and variables are the library's, for data frames."""

import re
from collections.abc import Sequence
from itertools import pairwise

from pipeline.tablefiles.cells import is_number, is_word, value
from samplers._inputs import hints_at_total, is_total, names_variable

__all__ = ["hints_at_total", "is_total", "names_variable"]


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


COUNT = _pattern(r"n|_?freq_?|frequency|frequencies|counts?|len|anzahl|effectif|abundance")
MAYBE_COUNT = _pattern(r"number|num|size|weight|wt|cases|value|individuals")
SUBJECT = _pattern(r"subject|person|patient|respondent|participant|(.*[ _.])?id")
INDEX = _pattern(r"|x|#|unnamed: 0|\.\.\.1|index|obs|no\.?|nr\.?|row|rownames|case")
PERCENT = _pattern(r"[^\d]*(%|(?<![a-z])(percent(age)?|pct|prop(ortion)?)(?![a-z]))[^\d]*")
FITTED = _pattern(r"expected count|(\S+ )?residual")  # SPSS gives these with one decimal
# What stands among numeric labels: ">= 4", "5+", "0-1", "4 or more", "other".
RANGE = _pattern(
    r"[<>≤≥].*|.*\d ?\+|\d+ ?[-\u2013] ?\d+|\d+ \D.*|\D+ \d+|other|more|none|unknown|\(blank\)"
)


def names_counts(name: str, surely: bool = False) -> bool:
    return bool(COUNT.fullmatch(name) or (not surely and MAYBE_COUNT.fullmatch(name)))


def names_index(name: str) -> bool:
    return bool(INDEX.fullmatch(name) or SUBJECT.fullmatch(name))


def are_siblings(names: Sequence[str]) -> bool:
    """Names of one kind, such as A, B, C or V1, V2, V3."""
    stems = {re.sub(r"\d+", "0", name) for name in names}
    return len(stems) == 1 or all(len(name) == 1 and name.isalpha() for name in names)


def are_names(cells: Sequence[str]) -> bool:
    """Whether the cells are labels by their words, rather than counts with a slip among them."""
    words, numbers = list(filter(is_word, cells)), [value(c) for c in cells if is_number(c)]
    if len(words) > len(numbers):
        return True
    ranges = all(is_total(word) or RANGE.fullmatch(word) for word in words)
    return bool(words) and ranges and is_ordered(numbers)


def is_ordered(numbers: Sequence[float]) -> bool:
    return all(a < b for a, b in pairwise(numbers)) or all(a > b for a, b in pairwise(numbers))


def are_percentages(name: str, cells: Sequence[str]) -> bool:
    """Whether a line holds shares or the like. Under "n (%)", "12 (24)" is still a count."""
    filled = list(filter(None, cells))
    if filled and all(cell.endswith("%") for cell in filled):
        return True
    if FITTED.fullmatch(name):
        return all(re.search(r"[.,]\d$", cell) for cell in filled)
    return bool(PERCENT.fullmatch(name)) and not any(cell.endswith(")") for cell in filled)
