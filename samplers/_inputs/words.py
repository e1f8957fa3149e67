"""English that depends on a number, and paragraphs that fit a terminal."""

import textwrap

WIDTH = 100  # of a terminal, which every table and report fits


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """The number with its noun: "1 step", "2,000 steps", "3 matrices"."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {plural or noun + 's'}"


def with_article(phrase: str) -> str:
    """As in "a 7 x 7 table", but "an 18 x 50 table": it goes by how the number is spoken."""
    digits = phrase.split()[0].replace(",", "")
    leading_group = digits[: len(digits) % 3 or 3]  # "18" of 18,000
    if digits.isdecimal():
        starts_with_vowel = digits.startswith("8") or leading_group in ("11", "18")
    else:
        starts_with_vowel = phrase[0].lower() in "aeiou"
    return f"{'an' if starts_with_vowel else 'a'} {phrase}"


def wrapped(paragraph: str) -> str:
    """Never at an equals sign, nor within an option or a name, which the user may want to copy."""
    joined = paragraph.replace(" = ", "\0=\0")
    lines = textwrap.fill(joined, WIDTH, break_on_hyphens=False, break_long_words=False)
    return lines.replace("\0=\0", " = ")
