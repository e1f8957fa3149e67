"""The figure of a `traces` experiment: a few chains, step by step."""

import numpy as np

from pipeline.experiments.base import Findings
from pipeline.experiments.traces import Traces
from pipeline.figures import style
from pipeline.store.run import StoredRun


def draw(experiment: Traces, run: StoredRun, findings: Findings) -> style.Figures:
    if not (columns := experiment.numeric()[: style.MAX_ROWS]) or not findings.details:
        return {}
    figure, axes = style.flowing_panels(len(columns))
    for k, (ax, column) in enumerate(zip(axes, columns, strict=True)):
        means = set()
        for colour, (point, rows) in zip(style.COLOURS, findings.details, strict=False):
            label: str | None = style.plain(findings.caption(point))
            for chain in np.unique(rows[:, 0]):
                own = rows[rows[:, 0] == chain]
                ax.plot(own[:, 1], own[:, 2 + k], color=colour, label=label, linewidth=0.9)
                label = None
            if limit := experiment.laws(point.known_sampler(), column)[1]:
                means.add(limit.mean)
        for mean in means:
            ax.axhline(mean, color=style.BLACK, linestyle="--", label="mean of the limit law")
        style.log_if_wide(ax, np.concatenate([rows[:, 2 + k] for _, rows in findings.details]))
        style.label(ax, "step", run.columns[column].label)
    style.shared_legend(figure)
    return {run.manifest.name: figure}
