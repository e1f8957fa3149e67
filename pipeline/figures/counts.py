"""The figure of a `counts` experiment: each count, and its error."""

import math

from pipeline.experiments.base import Findings
from pipeline.experiments.counts import Counts
from pipeline.experiments.series import about, axis_of, curves
from pipeline.figures import style
from pipeline.store.run import StoredRun


def draw(experiment: Counts, run: StoredRun, findings: Findings) -> style.Figures:
    points, counts = [p for p, _ in findings.details], {p.id: c for p, c in findings.details}
    axis, (figure, (sizes, errors)) = axis_of(points), style.flowing_panels(2)
    looks, counted = style.looks(), points[0].known_sampler().counted
    for k, (title, members) in enumerate(curves(points).items()):
        look = next(looks)
        x = [point.columns[axis] if axis else k + 1 for point in members]
        found = [counts[point.id] for point in members]
        sizes.plot(x, [c.log_value / math.log(10) for c in found], label=style.plain(title), **look)
        errors.plot(x, [100 * c.relative_error for c in found], **look)
    for ax, label in ((sizes, f"log₁₀ of the number of {counted}"), (errors, "standard error (%)")):
        ax.locator_params(axis="x", integer=True)
        ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
        style.label(ax, axis or "point", label)
    style.shared_legend(figure)
    style.heading(
        figure,
        about(points, steps=False),
        f"Estimated from {experiment.chains} chains of {experiment.steps:,} steps a factor.",
    )
    return {run.manifest.name: figure}
