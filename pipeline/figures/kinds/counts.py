"""The figure of a `counts` experiment: each count, and its error."""

import math
from typing import Any

from pipeline.config.points import Point
from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.counts import Counts
from pipeline.experiments.series import about, axis_of, curves
from pipeline.figures import style
from pipeline.store.run import StoredRun
from samplers._inputs import counted


def draw(experiment: Counts, run: StoredRun, findings: Findings) -> style.Figures:
    points = [point for point, _ in findings.details]
    count_at = {point.id: count for point, count in findings.details}
    axis = axis_of(points)
    figure, (sizes, errors) = style.flowing_panels(2)
    looks = style.looks()
    for k, (title, members) in enumerate(curves(points).items()):
        look = next(looks)
        places = [point.columns[axis] if axis else k + 1 for point in members]
        counts = [count_at[point.id] for point in members]
        sizes.plot(places, list(map(_log10, counts)), label=style.plain(title), **look)
        errors.plot(places, [100 * count.relative_error for count in counts], **look)
        for place, count in zip(places, counts, strict=True):
            _mark(sizes, place, count, with_value=not axis)
    what = points[0].known_sampler().counted
    _finish_panel(sizes, axis, len(points), f"log₁₀ of the number of {what}")
    _finish_panel(errors, axis, len(points), "standard error (%)")
    style.shared_legend(figure)
    style.heading(figure, about(points, steps=False, method=False), _method(experiment, points[0]))
    return {run.manifest.name: figure}


def _log10(count: Any) -> float:
    return count.log_value / math.log(10)


def _mark(ax: Any, place: float, count: Any, with_value: bool) -> None:
    if not count.converged:
        ax.plot(place, _log10(count), "o", label="NOT converged", **style.ALARM)
    if with_value:
        text = f"{count:.6g}\n± {100 * count.relative_error:.2g}%"
        beneath = {"textcoords": "offset points", "ha": "center", "va": "top"}
        ax.annotate(text, (place, _log10(count)), (0, -6), **beneath)


def _finish_panel(ax: Any, axis: str | None, counts: int, y_label: str) -> None:
    if axis:
        ax.locator_params(axis="x", integer=True)
    else:
        ax.set(xticks=[], xlim=(0.5, counts + 0.5))
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    style.label(ax, axis or "", y_label)


def _method(experiment: Counts, point: Point) -> str:
    if point.known_sampler().counting_stages[0].sampler.independent:
        return f"By importance sampling, from {experiment.chains * experiment.steps:,} draws."
    work = f"{counted(experiment.chains, 'chain')} of {experiment.steps:,} steps"
    return f"A count is a product of ratios, each estimated from {work}."
