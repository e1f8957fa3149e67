"""The figure of a `traces` experiment: a few chains, step by step."""

from typing import Any

import numpy as np

from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.traces import DRAWN_CHAINS, Traces
from pipeline.experiments.series import about
from pipeline.figures import style
from pipeline.store.run import StoredRun


def draw(experiment: Traces, run: StoredRun, findings: Findings) -> style.Figures:
    figures = []
    for columns in style.in_groups(experiment.numeric(), style.MAX_ROWS):
        figure, axes = style.flowing_panels(len(columns))
        for ax, column in zip(axes, columns, strict=True):
            _traces(ax, experiment, findings, column)
            style.label(ax, "step", run.columns[column].label)
        style.shared_legend(figure)
        style.heading(figure, about(run.points), _selection(experiment, run, findings))
        figures.append(figure)
    return style.numbered(run.manifest.name, figures)


def _traces(ax: Any, experiment: Traces, findings: Findings, column: str) -> None:
    means, k = set(), 2 + experiment.numeric().index(column)  # after the chain and the step
    for colour, (point, rows) in zip(style.COLOURS, findings.details, strict=False):
        label: str | None = style.plain(findings.caption(point))
        for chain in np.unique(rows[:, 0]):
            own = rows[rows[:, 0] == chain]
            ax.plot(own[:, 1], own[:, k], color=colour, label=label, linewidth=0.9)
            label = None
        if limit := experiment.laws(point.known_sampler(), column)[1]:
            means.add(limit.mean)
    for mean in means:
        ax.axhline(mean, color=style.BLACK, linestyle="--", label="mean of the limit law")
    style.log_if_wide(ax, np.concatenate([rows[:, k] for _, rows in findings.details]))


def _selection(experiment: Traces, run: StoredRun, findings: Findings) -> str:
    """What is left out of the figure, if anything is."""
    limits = []
    if any(point.chains > DRAWN_CHAINS for point in run.points):
        limits.append(f"the first {DRAWN_CHAINS} chains")
    if experiment.drawn_stride() > 1:
        limits.append(f"one step in {experiment.drawn_stride():,}")
    if len(findings.details) < len(run.points):
        limits.append(f"{len(findings.details)} of the {len(run.points)} points")
    return f"Drawn: {', '.join(limits)}." if limits else ""
