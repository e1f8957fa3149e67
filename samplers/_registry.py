"""Every sampler by its name, `family.method`, for configs and for the library's `method`.

A module is imported only when one of its own samplers is used.
"""

import importlib
import inspect
from typing import Any

from samplers._engine.sampler import Sampler
from samplers._inputs.checks import one_of

REQUIRED = inspect.Parameter.empty  # in place of a default

SAMPLERS = {
    "partitions.reflected": "_partitions.chains:Reflected",
    "partitions.lumped": "_partitions.chains:Lumped",
    "partitions.unlumped": "_partitions.chains:Unlumped",
    "partitions.exact": "_partitions.chains:Exact",
    "partitions.restricted": "_partitions.restricted.sampler:Restricted",
    "tables.auto": "_tables.chains.uniform:Auto",
    "tables.exact": "_tables.chains.uniform:Exact",
    "tables.hybrid": "_tables.chains.uniform:Hybrid",
    "tables.heat_bath": "_tables.chains.uniform:HeatBath",
    "tables.bounded": "_tables.chains.bounded:Bounded",
    "tables.lumped": "_tables.chains.uniform:Lumped",
    "tables.unlumped": "_tables.chains.uniform:Unlumped",
    "tables.fisher_yates": "_tables.chains.fisher_yates:FisherYates",
    "tables.twisted": "_tables.chains.twisted:Twisted",
    "bose_einstein.lumped": "_bose_einstein.chains:Lumped",
    "bose_einstein.unlumped": "_bose_einstein.chains:Unlumped",
    "bose_einstein.twisted": "_bose_einstein.chains:Twisted",
    "trees.burnside": "_trees.chains:Polya",
    "trees.exact": "_trees.chains:Exact",
    "trees.cayley": "_trees.chains:Cayley",
    "set_partitions.burnside": "_set_partitions.chains:Burnside",
    "set_partitions.exact": "_set_partitions.chains:Exact",
    "colorings.burnside": "_colorings.chains:Colorings",
    "sylow_cosets.burnside": "_sylow_cosets:SylowCosets",
    "unitriangular.burnside": "_unitriangular.chains:Unitriangular",
    "double_cosets.burnside": "_groups.double_cosets:DoubleCosetSampler",
}


def sampler_class(name: str) -> Any:
    module, attribute = SAMPLERS[name].split(":")
    return getattr(importlib.import_module(f"samplers.{module}"), attribute)


def methods_of(family: str) -> list[str]:
    return [name.partition(".")[2] for name in SAMPLERS if name.startswith(f"{family}.")]


def method_class(family: str, method: Any) -> Any:
    return sampler_class(f"{family}.{one_of('method', method, methods_of(family))}")


def name_of(sampler: Sampler) -> str:
    home = f"{type(sampler).__module__.removeprefix('samplers.')}:{type(sampler).__name__}"
    return next(name for name, place in SAMPLERS.items() if place == home)


def method_of(sampler: Sampler) -> str:
    return name_of(sampler).partition(".")[2]


def parameters_of(maker: Any) -> dict[str, Any]:
    """Each parameter's default, which is `REQUIRED` if it has none."""
    if inspect.isclass(maker):  # its `__new__` may take anything, so ask `__init__`
        _, *parameters = inspect.signature(maker.__init__).parameters.values()
    else:
        parameters = list(inspect.signature(maker).parameters.values())
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return {parameter.name: parameter.default for parameter in named}
