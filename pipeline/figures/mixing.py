"""The two figures of a mixing experiment: distance by step, and mixing time by parameter."""

from typing import Any

import numpy as np

from pipeline.config.points import Point
from pipeline.experiments.base import Findings
from pipeline.experiments.mixing import Curve, Mixing
from pipeline.experiments.series import axis_of, caption, curves
from pipeline.figures import style
from pipeline.store.run import StoredRun

LONG = 200  # more steps than this go on a logarithmic axis


def draw(mixing: Mixing, run: StoredRun, findings: Findings) -> style.Figures:
    found = {(curve.point.id, curve.row["observable"]): curve for curve in findings.details}
    points = list({curve.point.id: curve.point for curve in findings.details}.values())
    axis, groups = axis_of(points), curves(points)
    columns, figures = mixing.numeric()[: style.MAX_ROWS], {}

    def of(members: list[Point], column: str) -> list[Curve]:
        return [found[p.id, column] for p in members if (p.id, column) in found]

    for name, page in style.pages(run.manifest.name, list(groups), findings):
        figures[name], axes = style.panels(len(columns), len(page))
        for row, column in zip(axes, columns, strict=True):
            for ax, title in zip(row, page, strict=True):
                _distances(ax, mixing, of(groups[title], column), axis)
                style.label(ax, "step", f"distance: {run.columns[column].label}", title)
        style.shared_legend(figures[name])
    if axis:
        figure, panels = style.flowing_panels(len(columns))
        for ax, column in zip(panels, columns, strict=True):
            for look, title in zip(style.looks(), groups, strict=False):
                _times(ax, mixing, of(groups[title], column), axis, title, look)
            style.log_if_wide(ax, np.array([p.columns[axis] for p in points]), "x", 10)
            ax.set_yscale("log") if mixing.steps > LONG else ax.set_ylim(0)
            steps = f"steps to distance {mixing.threshold}"
            style.label(ax, axis, steps, run.columns[column].label)
        style.shared_legend(figure)
        figures[f"{run.manifest.name}_times"] = figure
    return figures


def _distances(ax: Any, mixing: Mixing, drawn: list[Curve], axis: str | None) -> None:
    steps = mixing.thin * np.arange(mixing.schedule().rows)
    for colour, curve in zip(style.ramp(len(drawn)), drawn, strict=True):
        label = style.plain(caption(curve.point, [axis])) if axis else "chains"
        ax.plot(steps, curve.distances, color=colour, label=label, linewidth=0.9)
    floor = min(1, max((curve.row["noise_floor"] for curve in drawn), default=1))
    ax.axhspan(0, floor, color=style.GREY, linewidth=0, label="noise floor")
    ax.axhline(mixing.threshold, color=style.BLACK, linestyle=":", label="threshold")
    ax.set_ylim(min(floor, mixing.threshold) / 5, 1.2)
    ax.set_yscale("log")
    if mixing.steps > max(LONG, mixing.thin):
        ax.set(xscale="log", xlim=(mixing.thin, mixing.steps))


def _times(
    ax: Any, mixing: Mixing, drawn: list[Curve], axis: str, title: str, look: dict[str, str]
) -> None:
    x = np.array([curve.point.columns[axis] for curve in drawn])
    y = np.array([curve.row["mixed_at"] for curve in drawn], float)
    ax.plot(x, y, label=style.plain(title), fillstyle="none", markersize=5, **look)
    if (late := np.isnan(y)).any():
        label = f"not within {mixing.steps:,} steps"
        ceiling = np.full(late.sum(), mixing.steps)
        ax.plot(x[late], ceiling, "^", color=look["color"], fillstyle="none", label=label)
