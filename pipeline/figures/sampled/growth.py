"""A sweep with no conjecture: do the standardised laws settle, and how do their scales grow?

There is a row for each observable and curve: its laws at all sizes, its mean and its standard
deviation on log-log axes, and their local slopes.
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pipeline.experiments.kinds.samples import Sample, along_curves
from pipeline.experiments.series import about, distinguishing
from pipeline.experiments.summaries import bins, growth
from pipeline.experiments.summaries.moments import Floats
from pipeline.figures import style
from pipeline.store.run import StoredRun

MOST_BINS = 30
ROWS = 4  # in one figure
LEAST_RANGE_OF_SLOPES = 0.1  # so that a slope that has settled looks level
NARROWEST_LAW = 0.01  # in standard deviations: a narrower one would be a spike that hides the rest
LOOKS: dict[str, dict[str, Any]] = {
    "mean": {"color": style.BLUE, "marker": "o", "label": "mean"},
    "sd": {"color": style.VERMILION, "marker": "s", "label": "standard deviation"},
}
EXPLANATION = (
    "A law is standardised by its own mean and standard deviation. On log-log axes a power law is "
    "a line, whose slope is its exponent. Bars are two standard errors."
)
TOO_HEAVY = (
    "A law whose standard deviation comes from a few huge values is left out. Try the statistic's "
    "logarithm."
)


def draw(run: StoredRun, samples: list[Sample]) -> style.Figures:
    rows = []
    for column in dict.fromkeys(sample.column for sample in samples):
        axis, grouped = along_curves([sample for sample in samples if sample.column == column])
        for title, curve in grouped.items():
            if axis and len(curve) > 1 and any(s.row["mean"] or s.row["sd"] for s in curve):
                rows.append((axis, title if len(grouped) > 1 else "", curve))
    pages = style.in_groups(rows, ROWS)
    figures = [_figure(run, page) for page in pages[: style.MAX_PAGES]]
    return style.numbered(f"{run.manifest.name}_growth", figures, len(pages))


def _figure(run: StoredRun, rows: list[tuple[str, str, list[Sample]]]) -> Figure:
    figure, axes = style.panels(len(rows), 3)
    points = [sample.point for _, _, curve in rows for sample in curve]
    remarks = []
    for (laws, scales, slopes), (axis, title, curve) in zip(axes, rows, strict=True):
        name = style.name_of(run, curve[0].column)
        x = np.array([sample.point.columns[axis] for sample in curve], float)
        along = [point for point in points if point.columns.get(axis) is not None]
        remarks.append(_standardised_laws(laws, curve, style.curve_looks(along, axis)))
        style.label(laws, f"{name}, standardised", "probability density")
        remarks.append(_scales(scales, curve, x))
        style.label(scales, axis, name, title)
        _slopes(slopes, curve, x)
        style.label(slopes, axis, "local slope")
        for ax in (scales, slopes):
            style.sweep_axis(ax, x, ratio=1)
        slopes.set_xlim(scales.get_xlim())
    style.shared_legend(figure)
    style.heading(figure, about(points, distinguishing(points)), EXPLANATION, *sorted(set(remarks)))
    return figure


def _standardised_laws(ax: Any, curve: list[Sample], looks: dict[str, Any]) -> str:
    """Returns a remark, if a law is left out."""
    varying = [sample for sample in curve if sample.row["sd"]]
    remark = ""
    for sample in varying:
        histogram = sample.histogram
        edges = bins.edges_of(histogram, min(MOST_BINS, 4 + int(histogram.total ** (1 / 3))))
        if np.ptp(edges) < NARROWEST_LAW * sample.row["sd"]:
            remark = TOO_HEAVY
            continue
        masses = np.diff(histogram.cdf(edges))
        standard = (edges - sample.row["mean"]) / sample.row["sd"]
        middles = (standard[1:] + standard[:-1]) / 2
        ax.plot(middles, masses / np.diff(standard), linewidth=1, **looks[sample.point.id])
    ax.set_ylim(0)
    if not ax.lines:
        why = "A few huge values set the scale" if varying else "The same value in every draw"
        style.say_instead(ax, f"{why}: nothing to standardise")
    return remark


def _scales(ax: Any, curve: list[Sample], x: Floats) -> str:
    """Returns what the footnote must say of the means."""
    measured = {
        "mean": [growth.mean_of(sample.histogram) for sample in curve],
        "sd": [growth.sd_of(sample.histogram) for sample in curve],
    }
    heights = []
    for name, found in measured.items():
        values, errors = np.array([m or (np.nan, np.nan) for m in found]).T
        if not np.isnan(values).all():
            ax.errorbar(x, np.abs(values), 2 * errors, elinewidth=0.8, **LOOKS[name])
            heights += list(np.abs(values[~np.isnan(values)]))
    if not heights:
        style.say_instead(ax, "The mean and the spread are 0")
        return ""
    style.log_axis(ax, np.array(heights))
    if None in measured["mean"]:
        return "A mean that cannot be told from 0 is left out."
    is_negative = any(mean and mean.value < 0 for mean in measured["mean"])
    return "A negative mean is drawn by its size." if is_negative else ""


def _slopes(ax: Any, curve: list[Sample], x: Floats) -> None:
    """Each is drawn midway between the two sizes that give it."""
    for name, look in LOOKS.items():
        slopes = np.array([sample.row[f"{name}_slope"] for sample in curve[1:]], float)
        errors = np.array([sample.row[f"{name}_slope_error"] for sample in curve[1:]], float)
        if not np.isnan(slopes).all():
            ax.errorbar(np.sqrt(np.abs(x[1:] * x[:-1])), slopes, 2 * errors, elinewidth=0.8, **look)
    if not ax.containers:
        return style.say_instead(ax, "No slope: that needs two sizes with a mean or a spread")
    low, high = ax.get_ylim()
    margin = max(LEAST_RANGE_OF_SLOPES - (high - low), 0) / 2
    ax.set_ylim(low - margin, high + margin)
    ax.grid(axis="y", color=style.GREY, linewidth=0.6)
