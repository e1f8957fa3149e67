"""The figure of a `timings` experiment: the cost of a step against size."""

import numpy as np

from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.timings import Timings
from pipeline.experiments.series import about
from pipeline.figures import style
from pipeline.store.run import StoredRun


def draw(experiment: Timings, run: StoredRun, findings: Findings) -> style.Figures:
    figure, (ax,) = style.flowing_panels(1)
    logarithmic = all(c.first.known_sampler().cost_exponent == 0 for c in findings.details)
    for look, (title, _, size, time, fit) in zip(style.looks(), findings.details, strict=False):
        if fit["slope"] is not None:
            x = np.log2(size) - np.log2(size).mean()
            if logarithmic:
                line = time.mean() + fit["us_per_doubling"] * x
                title += f": {fit['us_per_doubling']:.2f} µs more for each doubling"
            else:
                line = 2 ** (np.log2(time).mean() + fit["slope"] * x)
                title += f": slope {fit['slope']:.2f}"
            ax.plot(size, line, "--", color=look["color"], linewidth=0.9)
        ax.plot(size, time, linestyle="", label=style.plain(title), **look)
    ax.set_xscale("log")
    if logarithmic or not any(curve.time.any() for curve in findings.details):
        ax.set_ylim(0)
    else:
        ax.set_yscale("log")
    style.label(ax, run.columns["size"].label, "time for a step (µs)")
    ax.legend(title="dashed: fitted lines", title_fontsize=7, alignment="left")
    repeats = (
        f"The median of {experiment.chains} timings, each of up to {experiment.steps:,} steps."
    )
    style.heading(figure, about(run.points, ["start"], steps=False), repeats)
    return {run.manifest.name: figure}
