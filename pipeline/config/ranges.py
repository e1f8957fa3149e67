"""A sweep's values as a range: {from: 10, to: 50, step: 10} or {from: 1e2, to: 1e6, factor: 10}."""

from fractions import Fraction
from typing import Any

from pipeline.config.document import BadKey, Key

FORMS = "{from: 10, to: 50, step: 10} or {from: 1e2, to: 1e6, factor: 10}"
LARGEST = 1e300  # which also keeps out inf and NaN
FINEST = 10**30  # denominator, far past a double's precision: exact powers would grow without end


def is_range(given: Any) -> bool:
    return isinstance(given, dict) and bool({"from", "to"} & given.keys())


def values_in(given: dict[str, Any], key: Key, most: int) -> list[int | float]:
    """From `from` as far as `to`, which is included if it is met.

    If both ends are whole numbers, the values of a geometric range are rounded to whole numbers.
    """
    numbers = all(type(v) in (int, float) and abs(v) < LARGEST for v in given.values())
    if given.keys() not in ({"from", "to", "step"}, {"from", "to", "factor"}) or not numbers:
        raise BadKey(key, f"a range must be like {FORMS}")
    exact = {name: Fraction(str(number)) for name, number in given.items()}
    value = exact["from"]
    last = exact["to"]
    step = exact.get("step", 0)
    factor = exact.get("factor", 1)
    if last < value:
        raise BadKey(key, "a range must go upwards: `to` is below `from`")
    if step < 0 or factor < 1 or value * factor + step <= value:
        raise BadKey(key, "a range needs a step above 0, or a factor above 1 and a start above 0")
    is_rounded = not step and value.denominator == last.denominator == 1
    values: list[int | float] = []
    while value <= last or (is_rounded and round(value) == last):
        values.append(round(value) if is_rounded or value.denominator == 1 else float(value))
        value = (value * factor + step).limit_denominator(FINEST)
        if len(values) > most:
            raise BadKey(key, f"the range has over {most:,} values")
    return list(dict.fromkeys(values))
