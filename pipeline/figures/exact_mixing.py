"""The figures of an `exact_mixing` experiment: distance by step, and relaxation time."""

from typing import Any

import numpy as np

from pipeline.config.points import Point
from pipeline.experiments.base import Findings
from pipeline.experiments.exact_mixing import RESOLUTION, ExactMixing
from pipeline.experiments.series import axis_of, caption, curves
from pipeline.figures import style
from pipeline.store.run import StoredRun

DRAWN_CURVES = 8


def draw(experiment: ExactMixing, run: StoredRun, findings: Findings) -> style.Figures:
    found = {point.id: (distance, gap) for point, distance, gap in findings.details}
    if not (points := [point for point in run.points if point.id in found]):
        return {}
    axis, groups = axis_of(points), dict(list(curves(points).items())[: style.MAX_ROWS])
    figure, axes = style.flowing_panels(len(groups))
    for ax, (title, members) in zip(axes, groups.items(), strict=True):
        drawn = members[:: -len(members) // DRAWN_CURVES][::-1]
        for colour, point in zip(style.ramp(len(drawn)), drawn, strict=True):
            label = style.plain(caption(point, [axis])) if axis else "exact distance"
            ax.semilogy(found[point.id][0].clip(RESOLUTION / 10), color=colour, label=label)
        decay = (1 - found[drawn[-1].id][1]) ** np.arange(experiment.steps + 1)
        for factor in experiment.bounds:
            ax.semilogy(factor * decay, "--", color=style.BLACK, label="bounds")
        ax.set_ylim(max(ax.get_ylim()[0], 10 * RESOLUTION), 2)
        ax.locator_params(axis="x", integer=True)
        style.label(ax, "step", "total variation distance", title)
    style.shared_legend(figure)
    figures = {run.manifest.name: figure}
    if axis:
        gaps = {id: gap for id, (_, gap) in found.items()}
        figures[f"{run.manifest.name}_gaps"] = _draw_gaps(groups, gaps, axis)
    return figures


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
