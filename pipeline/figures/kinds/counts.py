"""The figure of a `counts` experiment: each count, and its error."""

import math

from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.counts import Counts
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
        logs = [count.log_value / math.log(10) for count in found]
        sizes.plot(x, logs, label=style.plain(title), **look)
        errors.plot(x, [100 * count.relative_error for count in found], **look)
        for *place, count in zip(x, logs, found, strict=True):
            if not count.converged:
                sizes.plot(*place, "o", label="NOT converged", **style.ALARM)
            if not axis:
                text = str(count).replace(" +-", "\n±")
                sizes.annotate(
                    text, place, (0, -6), textcoords="offset points", ha="center", va="top"
                )
    for ax, label in ((sizes, f"log₁₀ of the number of {counted}"), (errors, "standard error (%)")):
        if axis:
            ax.locator_params(axis="x", integer=True)
        else:
            ax.set(xticks=[], xlim=(0.5, len(points) + 0.5))
        ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
        style.label(ax, axis or "", label)
    style.shared_legend(figure)
    if points[0].known_sampler().counting_stages[0].sampler.independent:
        method = f"By importance sampling, from {experiment.chains * experiment.steps:,} draws."
    else:
        work = f"{experiment.chains} chains of {experiment.steps:,} steps"
        method = f"A count is a product of ratios, each estimated from {work}."
    style.heading(figure, about(points, steps=False), method)
    return {run.manifest.name: figure}
