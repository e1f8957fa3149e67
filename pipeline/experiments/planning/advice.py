"""What to write instead, when a key is refused because it stands in the wrong place."""

from typing import Any

from pipeline.config.document import BadKey, Document, UnknownKey
from pipeline.config.points import built_in_parameters
from pipeline.experiments.kinds.registry import KINDS

NOT_SWEPT = {
    "steps": "To see what the steps do, use the experiment traces or mixing, which record them all",
    "sampler": "List several, as in sampler: [partitions.reflected, partitions.lumped]",
    "seed": "Chains are independent already, so raise chains",
}


def advised(bad: BadKey, document: Document) -> str:
    """The problem, with the fix if it is one of the usual ones."""
    if not isinstance(bad, UnknownKey):
        return bad.problem
    match [part for part in bad.key if isinstance(part, str)]:
        case [name] if name in _parameters(document.values):
            return _for_a_stray_parameter(name, document)
        case [home, name] if name in KINDS[document.values["experiment"]].model_fields:
            return _for_a_stray_field(name, home)
    return bad.problem


def _for_a_stray_parameter(name: str, document: Document) -> str:
    if not document.is_overridden((name,)):
        return "is a parameter of the sampler: put it under params, or under sweep"
    sweep = document.values.get("sweep")
    home = "sweep" if isinstance(sweep, dict) and name in sweep else "params"
    return f"is a parameter of the sampler, so its key is {home}.{name}"


def _for_a_stray_field(name: str, home: str) -> str:
    if home == "params":
        return f"is no parameter of the sampler: give {name} outside params"
    fix = NOT_SWEPT.get(name, f"Give {name} one value, outside sweep")
    return f"only the sampler's parameters can be swept. {fix}"


def _parameters(values: dict[str, Any]) -> set[str]:
    """Of the config's samplers, as far as a refused config shows them."""
    named = values.get("sampler")
    names = named if isinstance(named, list) else [named]
    given = [values[home] for home in ("params", "sweep") if isinstance(values.get(home), dict)]
    return set().union(*given, *(built_in_parameters(str(name)) for name in names))
