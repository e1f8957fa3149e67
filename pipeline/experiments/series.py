"""Naming points in tables and legends, and grouping them into curves.

A sweep's *axis* is the numeric parameter that varies most, and a *curve* is a set of points that
differ in the axis alone. Tables and notes name a point as its config does (`caption`), and figures
name it in words (`labels`).
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeVar

from pipeline.config.points import Point
from pipeline.text import Row, cell
from pipeline.usercode.code import short_name
from samplers._inputs import counted

Item = TypeVar("Item")

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
LONGEST_LIST = 20  # characters: a longer parameter is left out of a title
SELF_EXPLAINING = ("sampler", "table")  # shown by their values alone

# The names that need more than spaces for their underscores.
IN_WORDS = {
    "bose_einstein": "Bose-Einstein counts",
    "colorings": "colourings",
    "sylow_cosets": "Sylow double cosets",
    "unitriangular": "unitriangular matrices",
    "burnside": "Burnside",
    "cayley": "Cayley",
    "fisher_yates": "Fisher-Yates",
    "heat_bath": "heat-bath",
    "auto": "default",
    "eye_hair": "eye and hair colour",
    "children_income": "children and income",
}


def distinguishing(points: Sequence[Point]) -> list[str]:
    """The columns that tell the points apart; for a lone point, one that says how large it is."""
    names = dict.fromkeys(name for point in points for name in point.description)
    differing = [name for name in names if len({p.description.get(name) for p in points}) > 1]
    if differing:
        return differing
    sizes = [name for name in names if isinstance(points[0].description[name], int)]
    return [name for name in sizes if name != "scale"][:1] or ["sampler"]


def brief(point: Point, columns: Sequence[str]) -> Row:
    return {name: point.description.get(name) for name in columns}


def pretty(value: Any) -> str:
    """A parameter's value: 10⁶, or 25,000."""
    if type(value) is not int or value < 1000:
        return cell(value)
    exponent = len(str(value)) - 1
    if value == 10**exponent:
        return f"10{str(exponent).translate(SUPERSCRIPTS)}"
    return f"{value:,}"


def caption(point: Point, columns: Sequence[str]) -> str:
    """Such as "partitions.reflected, n = 10⁶"."""
    return _joined({name: point.shown.get(name) for name in columns})


def _joined(values: Row) -> str:
    return ", ".join(
        pretty(value) if name in SELF_EXPLAINING else f"{name} = {pretty(value)}"
        for name, value in values.items()
        if value is not None
    )


def in_words(name: str) -> str:
    return IN_WORDS.get(name) or name.replace("_", " ").strip() or name


def _method(point: Point) -> str:
    if point.is_users:
        return in_words(short_name(point.sampler))
    method = in_words(point.sampler.partition(".")[2])
    return f"{method} {'sampler' if point.is_exact else 'chain'}"


def _family(point: Point) -> str | None:
    return point.family and in_words(point.family)


def _label(point: Point, columns: Sequence[str]) -> str:
    values = {name: point.shown.get(name) for name in columns}
    if "sampler" in values:
        values["sampler"] = _method(point)
    if values.get("table"):
        values["table"] = IN_WORDS.get(str(values["table"]), values["table"])
    return _joined({name.replace("_", " "): value for name, value in values.items()})


def labels(points: Sequence[Point], columns: Sequence[str]) -> dict[str, str]:
    """A name in words for each point, by its id, such as "reflected chain, n = 10⁶".

    Points that differ in these columns get different names.
    """
    firsts = {_values(point, columns): point for point in reversed(points)}
    names = {values: _label(point, columns) for values, point in firsts.items()}
    uses = Counter(names.values())
    for values, name in names.items():
        if uses[name] > 1:  # as in two families, or for values that differ past their rounding
            names[values] = ", ".join(str(value) for value in values if value is not None)
    return {point.id: names[_values(point, columns)] for point in points}


def _values(point: Point, columns: Sequence[str]) -> tuple[Any, ...]:
    return tuple(brief(point, columns).values())


def about(
    points: Sequence[Point],
    shown_elsewhere: Sequence[str] = (),
    steps: bool = True,
    method: bool = True,
) -> str:
    """What the points have in common: "Trees, Burnside chain, n = 100: 50 chains of 30 steps"."""
    hidden = set(shown_elsewhere) - {"sampler"}
    if not method:
        hidden.add("sampler")
    common = [name for name in points[0].description if name not in hidden]
    common = [name for name in common if _is_worth_a_title(name, points)]
    families = {_family(point) for point in points} - {None}
    family = families.pop() if len(families) == 1 else None
    fullest = max(points, key=lambda point: len(point.shown))
    parts = [family and family[0].upper() + family[1:], _label(fullest, common)]
    subject = ", ".join(filter(None, parts))
    return ": ".join(filter(None, [subject, _work(points) if steps else ""]))


def _is_worth_a_title(name: str, points: Sequence[Point]) -> bool:
    value = points[0].description[name]
    if any(point.description.get(name) != value for point in points):
        return False
    is_long_list = str(value).startswith(("[", "{")) and len(value) > LONGEST_LIST
    return not is_long_list and (name, value) != ("scale", 1)


def _work(points: Sequence[Point]) -> str:
    """Such as "50 chains of 30 steps, or 50 exact draws"."""
    chains = [point for point in points if not point.is_exact]
    exact = [point for point in points if point.is_exact]
    parts = []
    if chains:
        steps = _span([point.schedule.last for point in chains], "step")
        parts.append(f"{_span([point.chains for point in chains], 'chain')} of {steps}")
    if exact:
        parts.append(_span([point.chains * point.schedule.last for point in exact], "draw"))
    return ", or ".join(parts)


def _span(numbers: list[int], noun: str) -> str:
    most = counted(max(numbers), noun)
    return most if min(numbers) == max(numbers) else f"{min(numbers):,} to {most}"


def axis_of(points: Sequence[Point]) -> str | None:
    """The numeric parameter that takes the most values, if points differ in it alone."""
    names = distinguishing(points)
    values = {k: {point.columns.get(k) for point in points} for k in names if k != "sampler"}

    def makes_curves(axis: str) -> bool:
        is_numeric = all(type(value) in (int, float) for value in values[axis])
        others = [name for name in names if name != axis]
        count_of_curves = len({_values(point, others) for point in points})
        return is_numeric and len(values[axis]) > 1 and count_of_curves < len(points)

    return max(filter(makes_curves, values), key=lambda axis: len(values[axis]), default=None)


def curves(points: Sequence[Point]) -> dict[str, list[Point]]:
    """The points that differ only along the axis, in its order, under their label."""
    axis = axis_of(points)
    others = [name for name in distinguishing(points) if name != axis] or ["sampler"]
    label_of = labels(points, others)
    grouped: dict[str, list[Point]] = {}
    for point in sorted(points, key=lambda point: point.columns[axis] if axis else 0):
        grouped.setdefault(label_of[point.id], []).append(point)
    return grouped


def spread_over(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many of the items, evenly spaced, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(k * (len(items) - 1) / (most - 1))] for k in range(most)]
