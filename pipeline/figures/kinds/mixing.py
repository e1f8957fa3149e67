"""The two figures of a `mixing` experiment: distance by step, and mixing time by parameter."""

from typing import Any

import numpy as np

from pipeline.config.points import Point
from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.mixing import NO_REFERENCE, REFERENCES, Curve, Mixing
from pipeline.experiments.series import about, axis_of, curves
from pipeline.figures import style
from pipeline.store.run import StoredRun

LONG = 200  # more steps than this go on a logarithmic axis
PREDICTED = "predicted total variation"  # of the whole state, so at least any observable's
IN_A_SENTENCE = {
    "exact law": "the exact law",
    REFERENCES["distant"]: "chains with a distant start",
    REFERENCES["chain"]: "the chains' own last step",
}


def draw(mixing: Mixing, run: StoredRun, findings: Findings) -> style.Figures:
    found = {(curve.point.id, curve.row["observable"]): curve for curve in findings.details}
    points = list({curve.point.id: curve.point for curve in findings.details}.values())
    axis, by_step, by_parameter = axis_of(points), [], []
    # Without an axis, curves share a panel for as long as the colours last.
    shared = enumerate(style.in_groups(points, len(style.COLOURS)))
    groups = curves(points) if axis else {" " * k: members for k, members in shared}
    looks = style.curve_looks(points, axis, findings.telling)

    def of(members: list[Point], column: str) -> list[Curve]:
        return [found[p.id, column] for p in members if (p.id, column) in found]

    for columns in style.in_groups(mixing.numeric(), style.MAX_ROWS):
        for page in style.in_groups(list(groups), 2 if len(groups) == 4 else style.MAX_COLUMNS):
            figure, axes = style.panels(len(columns), len(page))
            for row, column in zip(axes, columns, strict=True):
                for ax, title in zip(row, page, strict=True):
                    _distances(ax, mixing, of(groups[title], column), looks)
                    style.label(ax, "step", f"distance: {run.columns[column].label}", title)
            by_step.append(figure)
        if axis and any(curve.has_reference for curve in findings.details):
            figure, panels = style.flowing_panels(len(columns))
            for ax, column in zip(panels, columns, strict=True):
                for look, title in zip(style.looks(), groups, strict=False):
                    _times(ax, mixing, of(groups[title], column), axis, title, look)
                style.log_if_wide(ax, np.array([p.columns[axis] for p in points]), "x", 10)
                if mixing.steps > LONG:
                    ax.set_yscale("log")
                else:
                    ax.set_ylim(0)
                    ax.locator_params(axis="y", integer=True)
                steps = f"steps to distance {mixing.threshold}"
                style.label(ax, axis, steps, run.columns[column].label)
            by_parameter.append(figure)
    for figure in by_step + by_parameter:
        style.shared_legend(figure)
        style.heading(figure, about(points), _explanation(findings.details))
    name = run.manifest.name
    return style.numbered(name, by_step) | style.numbered(f"{name}_times", by_parameter)


def _explanation(drawn: list[Curve]) -> str:
    against = dict.fromkeys(curve.row["against"] for curve in drawn)
    references = " or ".join(IN_A_SENTENCE.get(name, name) for name in against)
    doubt = "" if all(curve.has_reference for curve in drawn) else f" {NO_REFERENCE}"
    return f"Distances are Kolmogorov's, from {references}.{doubt}"


def _distances(ax: Any, mixing: Mixing, drawn: list[Curve], looks: dict[str, Any]) -> None:
    steps = mixing.thin * np.arange(mixing.schedule().rows, dtype=float)
    for curve in drawn:
        ax.plot(steps, curve.distances, linewidth=0.9, **looks[curve.point.id])
        if (predicted := curve.point.known_sampler().predicted_distance(steps)) is not None:
            ax.plot(steps, predicted, "--", color=style.BLACK, lw=0.7, label=PREDICTED)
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
    drawn = [curve for curve in drawn if curve.has_reference]
    x = np.array([curve.point.columns[axis] for curve in drawn])
    y = np.array([curve.row["mixed_at"] for curve in drawn], float)
    ax.plot(x, y, label=style.plain(title), fillstyle="none", markersize=5, **look)
    if (late := np.isnan(y)).any():
        label = f"not within {mixing.steps:,} steps"
        ceiling = np.full(late.sum(), mixing.steps)
        ax.plot(x[late], ceiling, "^", color=look["color"], fillstyle="none", label=label)
