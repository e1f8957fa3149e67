"""Plain YAML scalars as people type them: 1e6, 10^6 and 100_000 are exact integers."""

import re
from decimal import Decimal
from typing import Any

MAX_DIGITS = 40  # enough for a seed of 128 bits
MAX_BITS = 3 * MAX_DIGITS
WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
DIGITS = r"[0-9]+(?:_[0-9]+)*"


def read_scalar(text: str) -> Any:
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    if re.fullmatch(r"0[0-9]+", text):
        raise ValueError(f"{text} starts with a zero; write ten thousand as 10000, not 10,000")
    power = re.fullmatch(r"([0-9]{1,9}) *(?:\^|\*\*) *([0-9]{1,9})", text)
    if power:
        base, exponent = map(int, power.groups())
        if exponent * (base.bit_length() - 1) > MAX_BITS:
            raise ValueError(f"{text} is too large")
        return base**exponent
    if not re.fullmatch(rf"[-+]?({DIGITS}\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{{1,9}})?", text):
        return text
    number = Decimal(text)
    if number.adjusted() > MAX_DIGITS:
        raise ValueError(f"{text[:50]} is too large")
    is_decimal = "." in text and "e" not in text.lower()
    return float(number) if is_decimal or number != number.to_integral_value() else int(number)
