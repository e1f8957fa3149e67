"""The figures of an `exact_mixing` experiment: distance by step, and relaxation time."""

from typing import Any

import numpy as np

from pipeline.config.points import Point
from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.exact_mixing import RESOLUTION, ExactMixing
from pipeline.experiments.series import about, axis_of, caption, curves
from pipeline.figures import style
from pipeline.store.run import StoredRun


def draw(experiment: ExactMixing, run: StoredRun, findings: Findings) -> style.Figures:
    found = {point.id: (distance, gap) for point, distance, gap in findings.details}
    points = [point for point in run.points if point.id in found]
    axis, groups, figures = axis_of(points), curves(points), []
    looks, subject = style.curve_looks(points, axis, findings.telling), about(points, steps=False)
    for page in style.in_groups(list(groups), style.MAX_ROWS):
        figure, axes = style.flowing_panels(len(page))
        for ax, title in zip(axes, page, strict=True):
            for point in groups[title]:
                ax.semilogy(found[point.id][0].clip(RESOLUTION / 10), lw=0.9, **looks[point.id])
            slowest = min(groups[title], key=lambda point: found[point.id][1])
            decay = (1 - found[slowest.id][1]) ** np.arange(experiment.steps + 1)
            for factor in experiment.bounds:
                ax.semilogy(factor * decay, "--", color=style.BLACK, label=_bounds(experiment))
            ax.set_ylim(max(ax.get_ylim()[0], 10 * RESOLUTION), 2)
            ax.locator_params(axis="x", integer=True)
            gaps = [found[point.id][1] for point in groups[title]]
            if axis and max(gaps) > 1.001 * min(gaps):
                title += f"\nslowest at {caption(slowest, [axis])}"
            style.label(ax, "step", "total variation distance", title)
        style.shared_legend(figure)
        style.heading(figure, subject, "The exact distance of the chain from the uniform law.")
        figures.append(figure)
    named = style.numbered(run.manifest.name, figures)
    if axis:
        figure = _draw_gaps(groups, {id: gap for id, (_, gap) in found.items()}, axis)
        style.heading(
            figure, subject, "In the long run, a step multiplies the distance by 1 - gap."
        )
        named[f"{run.manifest.name}_gaps"] = figure
    return named


def _bounds(experiment: ExactMixing) -> str:
    return f"{' and '.join(f'{factor:g}' for factor in experiment.bounds)} times (1 - gap)^step"


def _draw_gaps(groups: dict[str, list[Point]], gaps: dict[str, float], axis: str) -> Any:
    figure, (ax,) = style.flowing_panels(1)
    lines: dict[tuple[Any, ...], str] = {}  # the gap does not depend on the start
    for title, members in groups.items():
        line = members[0].sampler, *((p.columns[axis], 1 / gaps[p.id]) for p in members)
        lines[line] = members[0].sampler if line in lines else title
    for look, (line, title) in zip(style.looks(), lines.items(), strict=False):
        ax.plot(*np.transpose(line[1:]), label=style.plain(title), **look)
    style.log_if_wide(ax, np.array([x for line in lines for x, _ in line[1:]]), "x")
    ax.set_ylim(0, 1.1 / min(gaps.values()))
    style.label(ax, axis, "relaxation time, 1 / gap")
    style.shared_legend(figure)
    return figure
