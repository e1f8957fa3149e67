"""Plain YAML scalars as people type them: 1e6, 10^6 and 100_000 are exact integers."""

import re
from decimal import Decimal
from typing import Any

MAX_DIGITS = 40
WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
DIGITS = r"[0-9]+(?:_[0-9]+)*"


def read_scalar(text: str) -> Any:
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    if re.fullmatch(r"0[0-9]+", text):
        raise ValueError(f"{text} starts with a zero; write ten thousand as 10000, not 10,000")
    if power := re.fullmatch(r"([0-9]{1,9}) *(?:\^|\*\*) *([0-9]{1,9})", text):
        if int(power[2]) * (int(power[1]).bit_length() - 1) > 3 * MAX_DIGITS:
            raise ValueError(f"{text} is too large")
        return int(power[1]) ** int(power[2])
    if not re.fullmatch(rf"[-+]?({DIGITS}\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{{1,9}})?", text):
        return text
    number = Decimal(text)
    if number.adjusted() > MAX_DIGITS:
        raise ValueError(f"{text[:50]} is too large")
    is_decimal = "." in text and "e" not in text.lower()
    return float(number) if is_decimal or number != number.to_integral_value() else int(number)
