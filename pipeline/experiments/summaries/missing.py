"""Saying that missing values were left out."""

from collections import Counter
from collections.abc import Iterable

from pipeline.text import some_of


def note_on_missing(counts: Iterable[tuple[str, int, int]]) -> list[str]:
    """One sentence or none, from triples: a column, its missing values, and its other values."""
    missing: Counter[str] = Counter()
    rows: Counter[str] = Counter()
    for column, absent, present in counts:
        missing[column] += absent
        rows[column] += absent + present
    named = [f"{count:,} of {rows[name]:,} in {name}" for name, count in missing.items() if count]
    if not named:
        return []
    return [
        f"Missing values (NaN or None) were left out: {some_of(named)}. "
        "What is shown is the law of the rest."
    ]
