"""The two figures of a `mixing` experiment: distance by step, and mixing time by parameter."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pipeline.config.points import Point
from pipeline.experiments.kinds.mixing import NO_REFERENCE, Against, Curve, Mixing, note_on_stalling
from pipeline.experiments.kinds.traces import StepFindings
from pipeline.experiments.series import about, axis_of, curves
from pipeline.figures import style
from pipeline.store.run import StoredRun
from samplers._inputs import counted

LONG = 200  # more steps than this go on a logarithmic axis
PREDICTED = "predicted total variation"  # of the whole state, so at least any observable's
IN_A_SENTENCE = {
    Against.EXACT_LAW: "the exact law",
    Against.EXACT_DRAWS: "exact draws",
    Against.FAMILY: "the family's own chain",
    Against.DISTANT_START: "chains with a distant start",
    Against.OWN_LAST_STEP: "the chains' own last step",
}

Group = tuple[str, list[Point]]  # the points that share a panel, under its title


def draw(mixing: Mixing, run: StoredRun, findings: StepFindings) -> style.Figures:
    drawing = _Drawing(mixing, run, findings.details)
    by_step = []
    by_parameter = []
    columns_per_page = 2 if len(drawing.groups) == 4 else style.MAX_COLUMNS
    for columns in style.in_groups(mixing.numeric(), style.MAX_ROWS):
        for page in style.in_groups(drawing.groups, columns_per_page):
            by_step.append(drawing.by_step(columns, page))
        if drawing.axis and any(curve.has_reference for curve in findings.details):
            by_parameter.append(drawing.by_parameter(columns, drawing.axis))
    for figure in by_step + by_parameter:
        style.shared_legend(figure)
        style.heading(figure, about(drawing.points), _explanation(findings.details))
        style.footnote(figure, *findings.left_out, *note_on_stalling(findings))
    name = run.manifest.name
    return style.numbered(name, by_step) | style.numbered(f"{name}_times", by_parameter)


def _explanation(drawn: list[Curve]) -> str:
    references = " or ".join(dict.fromkeys(IN_A_SENTENCE[curve.against] for curve in drawn))
    doubt = "" if all(curve.has_reference for curve in drawn) else f" {NO_REFERENCE}"
    return f"Distances are Kolmogorov's, from {references}.{doubt}"


class _Drawing:
    def __init__(self, mixing: Mixing, run: StoredRun, found: list[Curve]) -> None:
        self.mixing = mixing
        self.run = run
        self.found = {(curve.point.id, curve.column): curve for curve in found}
        self.points = list({curve.point.id: curve.point for curve in found}.values())
        self.axis = axis_of(self.points)
        self.looks = style.curve_looks(self.points, self.axis)
        self.groups: list[Group]
        if self.axis:
            grouped = curves(self.points)
            self.groups = [(title if len(grouped) > 1 else "", c) for title, c in grouped.items()]
        else:  # curves share a panel for as long as the colours last
            self.groups = [("", c) for c in style.in_groups(self.points, len(style.COLOURS))]

    def _curves(self, points: list[Point], column: str) -> list[Curve]:
        return [self.found[p.id, column] for p in points if (p.id, column) in self.found]

    def by_step(self, columns: list[str], page: list[Group]) -> Figure:
        if len(page) == 1:
            figure, axes = style.flowing_panels(len(columns))
        else:
            figure, grid = style.panels(len(columns), len(page))
            axes = list(grid.flat)
        cells = [(column, group) for column in columns for group in page]
        for ax, (column, (title, points)) in zip(axes, cells, strict=True):
            style.label(ax, "step", f"distance: {style.name_of(self.run, column)}", title)
            self._distances(ax, self._curves(points, column))
        return figure

    def _distances(self, ax: Any, drawn: list[Curve]) -> None:
        mixing = self.mixing
        if all(np.isnan(curve.distances).all() for curve in drawn):
            return style.say_instead(ax, "No values to compare")
        steps = mixing.thin * np.arange(mixing.schedule().rows, dtype=float)
        floor = min(1, max(curve.row["noise_floor"] for curve in drawn))
        bottom = min(floor, mixing.threshold) / 8
        for curve in drawn:
            look = self.looks[curve.point.id]
            ax.plot(steps, curve.distances.clip(1.05 * bottom), linewidth=0.9, **look)
            predicted = curve.point.known_sampler().predicted_distance(steps)
            if predicted is not None:
                ax.plot(steps, predicted, "--", color=style.BLACK, lw=0.7, label=PREDICTED)
        ax.axhspan(0, floor, color=style.GREY, linewidth=0, label="noise floor")
        ax.axhline(mixing.threshold, color=style.BLACK, linestyle=":", label="threshold")
        ax.set_ylim(bottom, 1.2)
        ax.set_yscale("log")
        if mixing.steps > max(LONG, mixing.thin):
            ax.set(xscale="log", xlim=(mixing.thin, mixing.steps))
        else:
            ax.locator_params(axis="x", integer=True, nbins=6)

    def by_parameter(self, columns: list[str], axis: str) -> Figure:
        figure, axes = style.flowing_panels(len(columns))
        for ax, column in zip(axes, columns, strict=True):
            for look, (title, points) in zip(style.looks(), self.groups, strict=False):
                self._times(ax, self._curves(points, column), axis, title, look)
            style.sweep_axis(ax, np.array([point.columns[axis] for point in self.points]))
            if self.mixing.steps > LONG and ax.dataLim.y0 > 0:
                ax.set_yscale("log")
            else:
                ax.set_ylim(0, 1.1 * max(ax.dataLim.y1, 1))
                ax.locator_params(axis="y", integer=True)
            height = f"steps to distance {self.mixing.threshold}"
            style.label(ax, axis, height, style.name_of(self.run, column))
        return figure

    def _times(
        self, ax: Any, drawn: list[Curve], axis: str, title: str, look: dict[str, str]
    ) -> None:
        drawn = [curve for curve in drawn if curve.has_reference]
        x = np.array([curve.point.columns[axis] for curve in drawn])
        times = np.array([curve.row["mixed_at"] for curve in drawn], float)
        marks = {"fillstyle": "none", "markersize": 5, "clip_on": False}
        ax.plot(x, times, label=style.plain(title), **marks, **look)
        is_late = np.isnan(times)
        if is_late.any():
            name = f"not within {counted(self.mixing.steps, 'step')}"
            ceiling = np.full(is_late.sum(), self.mixing.steps)
            ax.plot(x[is_late], ceiling, "^", color=look["color"], label=name, **marks)
