"""The figure of a `timings` experiment: the cost of a step against size."""

from typing import Any

import numpy as np

from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.timings import Curve, Timings
from pipeline.experiments.series import about
from pipeline.figures import style
from pipeline.store.run import StoredRun
from samplers._inputs import counted


def draw(experiment: Timings, run: StoredRun, findings: Findings) -> style.Figures:
    drawn: list[Curve] = findings.details
    figure, (ax,) = style.flowing_panels(1)
    # A cost that grows like log n is a line when time is on a linear axis.
    is_logarithmic = all(curve.is_logarithmic for curve in drawn)
    for look, curve in zip(style.looks(), drawn, strict=False):
        fit = _draw_fit(ax, curve, is_logarithmic, look["color"])
        ax.plot(
            curve.sizes, curve.times, linestyle="", label=style.plain(curve.title + fit), **look
        )
    ax.set_xscale("log")
    if is_logarithmic or not any(curve.times.any() for curve in drawn):
        ax.set_ylim(0)
    else:
        ax.set_yscale("log")
    style.label(ax, run.columns["size"].label, "time for a step (µs)")
    style.shared_legend(figure)
    method = f"A timing has up to {counted(experiment.steps, 'step')}."
    median = f"Each mark is the median of {experiment.chains}." if experiment.chains > 1 else ""
    subject = about(run.points, ["start"], steps=False)
    title = f"{subject}: the cost of a step" if subject else "The cost of a step"
    style.heading(figure, title, method, median, "Dashed lines are fitted.")
    return {run.manifest.name: figure}


def _draw_fit(ax: Any, curve: Curve, is_logarithmic: bool, colour: str) -> str:
    """Returns what the legend adds to the curve's title."""
    if curve.fit is None:
        return ""
    doublings = np.log2(curve.sizes) - np.log2(curve.sizes).mean()
    if is_logarithmic:
        line = curve.times.mean() + curve.fit.us_per_doubling * doublings
        text = f": {curve.fit.us_per_doubling:+.2f} µs a doubling"
    else:
        line = 2 ** (np.log2(curve.times).mean() + curve.fit.slope * doublings)
        text = f": slope {curve.fit.slope:.2f}"
    ax.plot(curve.sizes, line, "--", color=colour, linewidth=0.9)
    return text
