"""The figures of a `samples` experiment: histograms beside the known laws, or a long sweep."""

from typing import Any

import numpy as np

from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.samples import Panel, Samples
from pipeline.experiments.series import about, axis_of, caption, curves, telling
from pipeline.figures import style
from pipeline.figures.histograms import draw_laws
from pipeline.store.run import StoredRun

MAX_HISTOGRAMS = 4  # settings of the parameters; a longer sweep is drawn against its parameter
DISTANCE = "Kolmogorov distances: the largest gap between two distribution functions."


def draw(experiment: Samples, run: StoredRun, findings: Findings) -> style.Figures:
    panels: list[Panel] = findings.details
    settings = list(dict.fromkeys(map(_setting, panels)))
    figures = []
    for columns in style.in_groups(experiment.numeric(), style.MAX_ROWS):
        rows = {run.columns[c].label: [p for p in panels if p.column == c] for c in columns}
        if len(settings) > MAX_HISTOGRAMS:
            figures.append(_sweep(rows))
        else:
            pages = style.in_groups(settings, 2 if len(settings) == 4 else style.MAX_COLUMNS)
            figures += [_histograms(rows, page, findings) for page in pages]
    return style.numbered(run.manifest.name, figures)


def _setting(panel: Panel) -> str:
    """Samplers with one setting are there to be compared, so they share a panel."""
    return repr({name: value for name, value in panel.point.columns.items() if value is not None})


def _histograms(rows: dict[str, list[Panel]], settings: list[str], findings: Findings) -> Any:
    figure, axes = style.panels(len(rows), len(settings))
    shown = [panel for row in rows.values() for panel in row if _setting(panel) in settings]
    for row_of_axes, (label, row) in zip(axes, rows.items(), strict=True):
        for ax, setting in zip(row_of_axes, settings, strict=True):
            together = [panel for panel in row if _setting(panel) == setting]
            named = [k for k in findings.telling if k != "sampler" or len(together) == 1]
            title = caption(together[0].point, named) if named != ["sampler"] else ""
            style.label(ax, label, draw_laws(ax, together), title)
    has_laws = any(panel.exact or panel.limit for panel in shown)
    points = [panel.point for panel in shown]
    style.heading(figure, about(points, findings.telling), f"Legends give {DISTANCE}" * has_laws)
    return figure


def _sweep(rows: dict[str, list[Panel]]) -> Any:
    panels = [panel for row in rows.values() for panel in row]
    points = list({panel.point.id: panel.point for panel in panels}.values())
    axis, has_laws = axis_of(points), any(panel.exact for panel in panels)
    groups = curves(points) if axis else {"chains": points}
    names = telling(points)
    place = {p.id: p.columns[axis] if axis else style.plain(caption(p, names)) for p in points}
    figure, axes = style.panels(len(rows), 1 + has_laws)
    for (means, *distances), (label, row) in zip(axes, rows.items(), strict=True):
        found = {panel.point.id: panel for panel in row}
        for look, (title, members) in zip(style.looks(), groups.items(), strict=False):
            line = {"label": style.plain(title), "linestyle": "-" if axis else "", **look}
            curve = [found[point.id] for point in members]
            _curve(means, distances, [place[point.id] for point in members], curve, line)
        style.log_if_wide(means, np.array([panel.row["mean"] for panel in row]))
        style.label(means, axis or "", f"{label}:\nmean ± standard deviation")
        for ax in distances:
            ax.set_ylim(0)
            style.label(ax, axis or "", "distance from the exact law")
    for ax in axes.flat:
        if axis:
            style.log_if_wide(ax, np.array(list(place.values())), "x", 30)
        else:
            ax.tick_params("x", labelrotation=90)
    style.shared_legend(figure)
    style.heading(figure, about(points, names), f"On the right are {DISTANCE}" * has_laws)
    return figure


def _curve(
    means: Any, distances: list[Any], places: list[Any], panels: list[Panel], line: dict[str, str]
) -> None:
    def of(name: str) -> Any:
        return np.array([panel.row[name] for panel in panels], float)

    means.errorbar(places, of("mean"), np.nan_to_num(of("sd")), elinewidth=0.6, **line)
    if any(panel.exact for panel in panels):
        means.plot(places, of("exact_mean"), "_", color=style.BLACK, ms=9, label="exact mean")
        distances[0].plot(places, of("from_exact"), **line)
        distances[0].plot(places, of("noise_floor"), ":", color=style.BLACK, label="noise (95%)")
    if off := [(x, p.row["from_exact"]) for x, p in zip(places, panels, strict=True) if p.is_off]:
        distances[0].plot(*zip(*off, strict=True), "o", label="NOT the exact law", **style.ALARM)
