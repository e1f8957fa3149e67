"""What a line of cells says as a whole. The words for single names are the library's `Role`."""

import re
import unicodedata
from collections.abc import Sequence

from pipeline.tablefiles.cells import is_word, numbers_in
from samplers._inputs import Pattern, Role

FOOTNOTE = re.compile(r"(sources?|notes?|quelle)\b.*[^\W\d]|[#*†]|n ?=", re.IGNORECASE)

is_total = Role.TOTAL.fits


def names_counts(name: str) -> bool:
    return Role.COUNT.fits(name) or Role.MAYBE_COUNT.fits(name)


def names_index(name: str) -> bool:
    return Role.INDEX.fits(name) or Role.SUBJECT.fits(name)


def are_names(cells: Sequence[str]) -> bool:
    """Whether the cells are labels by their words, rather than counts with a slip among them.

    north, south and 1, 2, 3+ are names. 12, five, 9 are not.
    """
    words = list(filter(is_word, cells))
    numbers = numbers_in(cells)
    if len(words) > len(numbers):
        return True
    ranges = all(is_total(word) or Role.RANGE.fits(word) for word in words)
    return bool(words) and ranges and Pattern.is_ordered(numbers)


def are_row_numbers(cells: Sequence[str]) -> bool:
    """1, 2, 3, ... or 0, 1, 2, ..."""
    first = 0 if cells[0] == "0" else 1
    return all(cell == str(k) for k, cell in enumerate(cells, first))


def are_distinct(cells: Sequence[object]) -> bool:
    return len(set(cells)) == len(cells)


def are_percentages(name: str, cells: Sequence[str]) -> bool:
    """Whether a line holds shares or the like. Under "n (%)", "12 (24)" is still a count."""
    filled = list(filter(None, cells))
    if filled and all(cell.endswith("%") for cell in filled):
        return True
    if Role.FITTED.fits(name):  # SPSS gives these with one decimal
        return all(re.search(r"[.,]\d$", cell) for cell in filled)
    return Role.PERCENT.fits(name) and not any(cell.endswith(")") for cell in filled)


def can_be_typed(name: str) -> bool:
    """Whether an option can call a line by this name, rather than by its number."""
    return is_word(name) and "," not in name and name.isprintable() and not name.startswith("-")


def plain_spelling(label: str) -> str:
    """What "North", "north " and "north." have in common; likewise "1" and "1.0"."""
    folded = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    return folded.removesuffix(".0").rstrip(".")
