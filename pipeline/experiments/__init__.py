"""The kinds of experiment. A new kind is one module, and one line here."""

import importlib
from typing import TYPE_CHECKING, Any

from pipeline.config.document import BadKey
from samplers._core.checks import nearest, suggestion

if TYPE_CHECKING:
    from pipeline.experiments.base import Experiment

KINDS = {
    "samples": "Samples",
    "traces": "Traces",
    "mixing": "Mixing",
    "exact_mixing": "ExactMixing",
    "timings": "Timings",
    "volume_test": "VolumeTests",
    "counts": "Counts",
}


def kind_named(name: str) -> "type[Experiment]":
    return getattr(importlib.import_module(f"{__name__}.{name}"), KINDS[name])


def experiment_from(values: dict[str, Any]) -> "Experiment":
    from pipeline.config.fields import validated

    name = values.get("experiment")
    if name is None:
        for key in values:
            if key != "experiment" and nearest(key, ["experiment"]):
                raise BadKey((key,), "unknown key; did you mean 'experiment'?")
        raise BadKey(("experiment",), f"must be given; choose from: {', '.join(KINDS)}")
    if not isinstance(name, str) or name not in KINDS:
        raise BadKey(("experiment",), f"unknown kind {name!r}; {suggestion(name, KINDS)}")
    return validated(kind_named(name), values)
