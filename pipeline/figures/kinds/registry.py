"""The figures of each kind of experiment."""

from collections.abc import Callable
from typing import Any

from pipeline.experiments.base import Experiment, Findings
from pipeline.figures import style
from pipeline.figures.kinds import (
    counts,
    exact_mixing,
    mixing,
    samples,
    timings,
    traces,
    volume_test,
)
from pipeline.store.run import StoredRun

DRAW: dict[str, Callable[[Any, StoredRun, Any], style.Figures]] = {
    "samples": samples.draw,
    "traces": traces.draw,
    "mixing": mixing.draw,
    "exact_mixing": exact_mixing.draw,
    "timings": timings.draw,
    "volume_test": volume_test.draw,
    "counts": counts.draw,
}


def draw_figures(
    experiment: Experiment, run: StoredRun, findings: Findings, warning: str = ""
) -> style.Figures:
    draw = DRAW[experiment.experiment]
    if not findings.details and draw is not samples.draw:  # which also draws stored states
        return {}
    with style.our_look():
        figures = draw(experiment, run, findings)
        for figure in figures.values():
            style.warn(figure, warning)
    return figures
