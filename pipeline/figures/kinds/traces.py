"""The figure of a `traces` experiment: a few chains, step by step."""

from typing import Any

import numpy as np

from pipeline.experiments.kinds.traces import DRAWN_CHAINS, Paths, StepFindings, Traces
from pipeline.experiments.series import about, distinguishing, labels
from pipeline.figures import style
from pipeline.store.run import StoredRun


def draw(experiment: Traces, run: StoredRun, findings: StepFindings) -> style.Figures:
    names = labels(run.points, distinguishing(run.points))
    figures = []
    for columns in style.in_groups(experiment.numeric(), style.MAX_ROWS):
        figure, axes = style.flowing_panels(len(columns))
        for ax, column in zip(axes, columns, strict=True):
            style.label(ax, "step", style.name_of(run, column))
            _traces(ax, findings.details, column, names)
            _limit_means(ax, experiment, findings.details, column)
        style.shared_legend(figure)
        selection = _selection(experiment, run, findings)
        style.heading(figure, about(run.points), selection, *findings.left_out)
        figures.append(figure)
    return style.numbered(run.manifest.name, figures)


def _traces(ax: Any, drawn: list[Paths], column: str, names: dict[str, str]) -> None:
    values = np.concatenate([paths.rows[column] for paths in drawn]).astype(float)
    if np.isnan(values).all():
        return style.say_instead(ax, f"{column} is missing at every step that is drawn")
    marker = "." if np.isnan(values).any() else ""  # a value between two missing ones has no line
    for colour, (point, rows) in zip(style.COLOURS, drawn, strict=False):
        look = {"color": colour, "label": style.plain(names[point.id]), "marker": marker}
        for chain in np.unique(rows["chain"]):
            is_own = rows["chain"] == chain
            ax.plot(rows["step"][is_own], rows[column][is_own], linewidth=0.9, **look)
    ax.locator_params(axis="x", integer=True)
    style.log_if_wide(ax, values)


def _limit_means(ax: Any, experiment: Traces, drawn: list[Paths], column: str) -> None:
    limits = [experiment.laws(paths.point.known_sampler(), column)[1] for paths in drawn]
    for mean in {limit.mean for limit in limits if limit}:
        ax.axhline(mean, color=style.BLACK, linestyle="--", label="mean of the limit law")


def _selection(experiment: Traces, run: StoredRun, findings: StepFindings) -> str:
    """What is left out of the figure, if anything is."""
    limits = []
    if any(point.chains > DRAWN_CHAINS for point in run.points):
        limits.append(f"the first {DRAWN_CHAINS} chains")
    if experiment.drawn_stride() > 1:
        limits.append(f"one step in {experiment.drawn_stride():,}")
    if len(findings.details) < len(run.points):
        limits.append(f"{len(findings.details)} of the {len(run.points)} points")
    return f"Drawn: {', '.join(limits)}." if limits else ""
