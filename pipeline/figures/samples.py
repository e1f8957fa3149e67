"""The figures of a `samples` experiment: histograms beside the known laws."""

from typing import Any

import numpy as np

from pipeline.experiments.base import Findings
from pipeline.experiments.histogram import Histogram
from pipeline.experiments.samples import Panel, Samples
from pipeline.figures import style
from pipeline.store.run import StoredRun
from samplers._core.jit import Floats

BINS = 60


def draw(experiment: Samples, run: StoredRun, findings: Findings) -> style.Figures:
    points = list({panel.point.id: panel.point for panel in findings.details}.values())
    panels = {(panel.point.id, panel.column): panel for panel in findings.details}
    figures = {}
    for name, page in style.pages(run.manifest.name, points, findings):
        columns = experiment.numeric()[: style.MAX_ROWS]
        figures[name], axes = style.panels(len(columns), len(page))
        for row, column in zip(axes, columns, strict=True):
            for ax, point in zip(row, page, strict=True):
                _draw_panel(ax, panels[point.id, column])
                title = findings.caption(point)
                style.label(ax, run.columns[column].label, "probability density", title)
            if all(point.columns == page[0].columns for point in page):  # samplers side by side
                limits = np.array([ax.get_xlim() for ax in row])
                for ax in row:
                    ax.set_xlim(limits.min(), limits.max())
    return figures


def _edges(histogram: Histogram) -> Floats:
    """For counts, every bin holds the same number of integers."""
    low, high = histogram.quantiles(np.array([0.0005, 0.9995]))
    bins = min(BINS, 5 + int(histogram.total**0.5))
    if not histogram.is_integer:
        margin = 1e-3 * (high - low) or 0.5
        return np.linspace(low - margin, high + margin, bins + 1)
    width = np.ceil((high - low + 1) / bins)
    return np.arange(low - 0.5, high + width, width)


def _draw_panel(ax: Any, panel: Panel) -> None:
    edges, row = _edges(panel.histogram), panel.row
    width, middles = edges[1] - edges[0], (edges[1:] + edges[:-1]) / 2
    heights = np.diff(panel.histogram.cdf(edges)) / width
    ax.stairs(heights, edges, fill=True, color=style.LIGHT, label=f"{row['chains']:,} chains")
    if panel.exact:
        label = f"exact law\n{row['from_exact']:.4f} from chains\n(noise {row['noise_floor']:.4f})"
        marker = "o" if len(middles) < 30 else ""
        density = np.diff(panel.exact.cdf(edges)) / width
        ax.plot(middles, density, color=style.BLACK, marker=marker, label=label)
    if panel.limit:
        gap, origin = (
            (row["exact_from_limit"], "exact") if panel.exact else (row["from_limit"], "chains")
        )
        x = np.linspace(max(edges[0], 0), edges[-1], 300)
        density = np.diff(panel.limit.cdf(x)) / np.diff(x)
        label = f"{panel.limit.name} limit\n{gap:.4f} from {origin}"
        ax.plot((x[1:] + x[:-1]) / 2, density, "--", color=style.VERMILION, label=label)
    ax.locator_params(axis="x", nbins=5, integer=panel.histogram.is_integer)
    under_legend = heights[int(len(heights) * (0.4 if ax.get_gridspec().ncols < 3 else 0.25)) :]
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.6 * max(under_legend)))
    ax.legend(loc="upper right")
