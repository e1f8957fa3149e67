"""The kinds of experiment. A new one is a module and a line here, and the same in `figures`."""

from typing import Any

from pipeline.config.document import BadKey
from pipeline.config.fields import validated
from pipeline.errors import BadInput
from pipeline.experiments.base import Experiment
from pipeline.experiments.kinds.counts import Counts
from pipeline.experiments.kinds.exact_mixing import ExactMixing
from pipeline.experiments.kinds.mixing import Mixing
from pipeline.experiments.kinds.samples import Samples
from pipeline.experiments.kinds.timings import Timings
from pipeline.experiments.kinds.traces import Traces
from pipeline.experiments.kinds.volume_test import VolumeTests
from pipeline.store.manifest import Manifest
from samplers._inputs import nearest, suggestion

KINDS: dict[str, type[Experiment]] = {
    "samples": Samples,
    "traces": Traces,
    "mixing": Mixing,
    "exact_mixing": ExactMixing,
    "timings": Timings,
    "volume_test": VolumeTests,
    "counts": Counts,
}


def experiment_from(values: dict[str, Any]) -> Experiment:
    name = values.get("experiment")
    if name is None:
        for key in values:
            if key != "experiment" and nearest(key, ["experiment"]):
                raise BadKey((key,), "unknown key; did you mean 'experiment'?")
        raise BadKey(("experiment",), f"must be given; choose from: {', '.join(KINDS)}")
    if not isinstance(name, str) or name not in KINDS:
        raise BadKey(("experiment",), f"unknown kind {name!r}; {suggestion(name, KINDS)}")
    return validated(KINDS[name], values)


def experiment_of(manifest: Manifest) -> Experiment:
    try:
        return experiment_from(manifest.config)
    except BadKey as bad:
        key = ".".join(map(str, bad.key))
        raise BadInput(f"run.json is damaged, or not ours: {key} {bad.problem}") from None
