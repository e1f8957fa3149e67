"""Naming points in tables and legends, and grouping them into curves."""

from collections.abc import Sequence
from typing import Any

from pipeline.config.points import Point
from pipeline.text import Row, cell

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def telling(points: Sequence[Point]) -> list[str]:
    """The columns that tell the points apart, and those that say how large they are."""
    names = dict.fromkeys(name for point in points for name in point.description)
    differing = [k for k in names if len({p.description.get(k) for p in points}) > 1]
    return (
        differing
        or [k for k in names if isinstance(points[0].description[k], int) and k != "scale"][:1]
        or ["sampler"]
    )


def brief(point: Point, columns: Sequence[str]) -> Row:
    return {name: point.description.get(name) for name in columns}


def pretty(value: Any) -> str:
    if type(value) is int and value >= 1000:
        exponent = len(str(value)) - 1
        return (
            f"10{str(exponent).translate(SUPERSCRIPTS)}" if value == 10**exponent else f"{value:,}"
        )
    return cell(value)


def caption(point: Point, columns: Sequence[str]) -> str:
    """Such as "partitions.reflected, n = 10⁶"."""
    shown = [(k, v) for k, v in brief(point, columns).items() if v is not None]
    return ", ".join(
        pretty(v) if k in ("sampler", "table") else f"{k} = {pretty(v)}" for k, v in shown
    )


def about(points: Sequence[Point], shown_elsewhere: Sequence[str] = (), steps: bool = True) -> str:
    """What the points have in common, such as "trees.burnside, n = 100: 50 chains of 30 steps"."""
    exact = [point.known_sampler().independent for point in points]
    idle = {*shown_elsewhere, *["start"] * all(exact)} - {"sampler"}
    common = [
        name
        for name, value in points[0].description.items()
        if name not in idle
        and (name, value) != ("scale", 1)
        and not (str(value).startswith(("[", "{")) and len(value) > 30)  # too long to read
        and all(point.description.get(name) == value for point in points)
    ]
    subject = caption(points[0], common)
    if not steps:
        return subject
    chains = [p for p, is_exact in zip(points, exact, strict=True) if not is_exact]
    draws = [
        p.chains * p.schedule.last for p, is_exact in zip(points, exact, strict=True) if is_exact
    ]
    work = [f"{_span(draws)} exact draws"] if draws else []
    if chains:
        count, steps_taken = (
            _span([p.chains for p in chains]),
            _span([p.schedule.last for p in chains]),
        )
        work.insert(0, f"{count} chain{'s' * (count != '1')} of {steps_taken} steps")
    return ": ".join(filter(None, [subject, ", or ".join(work)]))


def _span(numbers: list[int]) -> str:
    return " to ".join(f"{number:,}" for number in sorted({min(numbers), max(numbers)}))


def axis_of(points: Sequence[Point]) -> str | None:
    """The numeric parameter that takes the most values, if points differ in it alone."""
    names = telling(points)
    values = {k: {p.columns.get(k) for p in points} for k in names if k != "sampler"}

    def makes_curves(axis: str) -> bool:
        others = {repr(brief(point, [k for k in names if k != axis])) for point in points}
        is_numeric = all(type(value) in (int, float) for value in values[axis])
        return is_numeric and len(values[axis]) > 1 and len(others) < len(points)

    usable = [k for k in values if makes_curves(k)]
    return max(usable, key=lambda k: len(values[k]), default=None)


def curves(points: Sequence[Point]) -> dict[str, list[Point]]:
    """The points that differ only along the axis, in its order, under a caption."""
    axis = axis_of(points)
    others = [name for name in telling(points) if name != axis] or ["sampler"]
    grouped: dict[str, list[Point]] = {}
    for point in sorted(points, key=lambda point: point.columns[axis] if axis else 0):
        grouped.setdefault(caption(point, others), []).append(point)
    return grouped
