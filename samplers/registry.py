"""Every sampler that a config can name. A module is imported only when one of its own is used."""

import importlib

from samplers.sampler import Sampler

SAMPLERS = {
    "partitions.reflected": "partitions.chains:Reflected",
    "partitions.lumped": "partitions.chains:Lumped",
    "partitions.unlumped": "partitions.chains:Unlumped",
    "partitions.exact": "partitions.chains:Exact",
    "tables.auto": "tables.chains:Auto",
    "tables.exact": "tables.chains:Exact",
    "tables.hybrid": "tables.chains:Hybrid",
    "tables.heat_bath": "tables.chains:HeatBath",
    "tables.lumped": "tables.chains:Lumped",
    "tables.unlumped": "tables.chains:Unlumped",
    "bose_einstein.lumped": "bose_einstein:Lumped",
    "bose_einstein.unlumped": "bose_einstein:Unlumped",
    "trees.burnside": "trees.chains:Polya",
    "trees.cayley": "trees.chains:Cayley",
    "unitriangular.burnside": "unitriangular.chains:Unitriangular",
    "double_cosets.burnside": "groups.double_cosets:DoubleCosetSampler",
}


def sampler_class(name: str) -> type[Sampler]:
    module, attribute = SAMPLERS[name].split(":")
    return getattr(importlib.import_module(f"samplers.{module}"), attribute)
