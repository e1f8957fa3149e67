"""What a point needs to know of a user's chain that is built on our samplers.

Such a chain has a family: a built-in sampler with parameters. These are stored with the point, so
that its laws are known when the run is plotted again, and none of the user's code may run.
"""

import inspect
from pathlib import Path
from typing import Any

from pipeline.config import parameters
from pipeline.config.document import BadKey
from pipeline.config.objects import plain
from pipeline.config.parameters import Setting
from pipeline.config.points import Family, built_in_parameters, maker_of
from samplers._engine import Sampler


def family_of(sampler: Sampler) -> Family | None:
    """None if the chain has none, or if its parameters are objects that cannot be stored."""
    if sampler.recipe is None:
        return None
    name, given = sampler.recipe
    try:
        return Family(name, plain(given, ("params",), {}))
    except BadKey:
        return None


def values_of(family: Family | None) -> dict[str, Any]:
    """All its parameters: those that were given, and the defaults of the others."""
    if family is None:
        return {}
    values = built_in_parameters(family.sampler) | family.arguments
    return {name: value for name, value in values.items() if value is not inspect.Parameter.empty}


def check_ready_made(name: str, family: Family | None, setting: Setting, home: Path) -> None:
    """A chain that is already made can stand beside other samplers only at its own parameters."""
    own = values_of(family)
    for parameter, (key, given) in setting.items():
        if family is not None and parameter in own:
            read = parameters.as_argument(maker_of(family.sampler, {}), parameter, setting, home)
            if own[parameter] in (given, read):
                continue
        has = f"{parameter} = {own[parameter]!s:.60}" if parameter in own else "no such parameter"
        fix = f"To set it here, name a function that takes {parameter} and returns the chain"
        raise BadKey(key, f"{name} is a ready-made chain, with {has}. {fix}")
