"""What to write instead, when a key is refused because it stands in the wrong place."""

from typing import Any

from pipeline.config.document import BadKey, Document
from pipeline.experiments.kinds.registry import KINDS
from samplers._registry import SAMPLERS, parameters_of, sampler_class

NOT_SWEPT = {
    "steps": "To see what the steps do, use the experiment traces or mixing, which record them all",
    "sampler": "List several, as in sampler: [partitions.reflected, partitions.lumped]",
    "seed": "Chains are independent already, so raise chains",
}


def advised(bad: BadKey, document: Document) -> str:
    """The problem, with the fix if it is one of the usual ones."""
    values, names = document.values, [part for part in bad.key if isinstance(part, str)]
    if (
        len(names) == 1
        and bad.problem.startswith("unknown key")
        and names[0] in _parameters(values)
    ):
        name, sweep = names[0], values.get("sweep")
        home = "sweep" if isinstance(sweep, dict) and name in sweep else "params"
        if document.place_of(bad.key).startswith(document.name):
            return "is a parameter of the sampler: put it under params, or under sweep"
        return f"is a parameter of the sampler, so its key is {home}.{name}"
    if len(names) != 2 or names[0] not in ("params", "sweep"):
        return bad.problem
    home, name = names
    if "no such parameter" in bad.problem and name in KINDS[values["experiment"]].model_fields:
        if home == "params":
            return f"is no parameter of the sampler: give {name} outside params"
        fix = NOT_SWEPT.get(name, f"Give {name} one value, outside sweep")
        return f"only the sampler's parameters can be swept. {fix}"
    if home == "params" and " not [" in bad.problem:
        return f"{bad.problem}. To try several values, move {name} from params to sweep"
    return bad.problem


def _parameters(values: dict[str, Any]) -> set[str]:
    """Of the config's samplers, as far as a refused config shows them."""
    named = values.get("sampler")
    known = [name for name in SAMPLERS if name in (named if isinstance(named, list) else [named])]
    given = [values[home] for home in ("params", "sweep") if isinstance(values.get(home), dict)]
    return set().union(*given, *(parameters_of(sampler_class(name)) for name in known))
