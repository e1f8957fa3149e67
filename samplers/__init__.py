"""Uniform random partitions, contingency tables and other orbits, by the Burnside process.

The names below are the public interface; the modules behind them are not. They load on first use,
so importing the package is instant and compiles nothing.
"""

import importlib
from typing import Any

_HOMES = {
    "Partition": "partitions.partition",
    "random_partition": "partitions.chains",
    "stick_breaking": "sticks",
    "random_table": "tables.library",
    "count_tables": "tables.library",
    "fisher_yates_table": "tables.fisher_yates",
    "volume_test": "tables.volume",
    "besag_clifford": "tables.besag_clifford",
    "random_bose_einstein": "bose_einstein",
    "random_tree": "trees.chains",
    "random_unitriangular": "unitriangular.chains",
    "count_conjugacy_classes": "unitriangular.chains",
    "BurnsideProcess": "groups.process",
    "FiniteAction": "groups.action",
    "DoubleCosets": "groups.double_cosets",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'samplers' has no attribute {name!r}")
    return getattr(importlib.import_module(f"samplers.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
