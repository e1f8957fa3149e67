"""`samples`: each chain's last step, beside the exact law and the limit law where they exist."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pipeline.config.fields import Steps
from pipeline.experiments.base import Figures, Findings, Variant
from pipeline.experiments.histogram import Histogram, noise_floor
from pipeline.experiments.recording import Recording
from pipeline.points import Point
from pipeline.terminal import Row
from pipeline.user_code import Code
from samplers._core.draws import steps_for_a_draw
from samplers._core.jit import Floats
from samplers._core.laws import Law
from samplers._core.sampler import Sampler
from samplers._core.walk import Schedule

if TYPE_CHECKING:
    from pipeline.store.run import StoredRun

DISTANCES = ("from_exact", "noise_floor", "from_limit", "exact_from_limit")
PRINTED = ("observable", "chains", "mean", "sd", *DISTANCES)
BINS = 60


class Panel(NamedTuple):
    point: Point
    column: str
    histogram: Histogram
    exact: Law | None
    limit: Law | None
    row: Row


class Samples(Recording):
    """Each chain's last step."""

    steps: Steps | None = None

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        return [Variant({}, self.chains, Schedule(steps_for_a_draw(sampler, self.steps)))]

    def analyse(self, run: "StoredRun") -> Findings:
        findings = Findings(run.points)
        for point in run.points:
            histograms = {column: Histogram() for column in self.numeric()}
            for batch in run.batches(point, self.numeric()):
                for column, histogram in histograms.items():
                    histogram.add(batch[column].astype(float))
            for column, histogram in histograms.items():
                if histogram.total:
                    exact, limit = self.laws(point.known_sampler(), column)
                    row = {"observable": column} | _compare(histogram, exact, limit)
                    findings.add(point, {name: row[name] for name in PRINTED}, row)
                    findings.details.append(Panel(point, column, histogram, exact, limit, row))
        if any(panel.exact or panel.limit for panel in findings.details):
            findings.notes.append(
                "Distances are Kolmogorov's. Perfect draws would be closer to the exact law than "
                "noise_floor at least 95 times in 100."
            )
        return findings

    def draw(self, run: "StoredRun", findings: Findings) -> Figures:
        from pipeline.figures import style

        points = list({panel.point.id: panel.point for panel in findings.details}.values())
        panels = {(panel.point.id, panel.column): panel for panel in findings.details}
        figures = {}
        for name, page in style.pages(run.manifest.name, points, findings):
            columns = self.numeric()[: style.MAX_ROWS]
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


def _compare(histogram: Histogram, exact: Law | None, limit: Law | None) -> Row:
    between = None
    if exact and limit:
        x = np.unique(np.round(exact.mean + exact.sd * np.linspace(-5, 8, 4000)))
        between = float(np.abs(exact.cdf(x) - limit.cdf(x)).max())
    return {
        "chains": histogram.total,
        "mean": histogram.mean,
        "sd": histogram.sd,
        "standard_error": histogram.sd and histogram.sd / histogram.total**0.5,
        "exact_mean": exact and exact.mean,
        "exact_sd": exact and exact.sd,
        "from_exact": exact and histogram.distance(exact),
        "noise_floor": exact and noise_floor(histogram.total),
        "limit": limit and limit.name,
        "from_limit": limit and histogram.distance(limit),
        "exact_from_limit": between,
    }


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
    from pipeline.figures.style import BLACK, LIGHT, VERMILION

    edges, row = _edges(panel.histogram), panel.row
    width, middles = edges[1] - edges[0], (edges[1:] + edges[:-1]) / 2
    heights = np.diff(panel.histogram.cdf(edges)) / width
    ax.stairs(heights, edges, fill=True, color=LIGHT, label=f"{row['chains']:,} chains")
    if panel.exact:
        label = f"exact law\n{row['from_exact']:.4f} from chains\n(noise {row['noise_floor']:.4f})"
        marker = "o" if len(middles) < 30 else ""
        density = np.diff(panel.exact.cdf(edges)) / width
        ax.plot(middles, density, color=BLACK, marker=marker, label=label)
    if panel.limit:
        gap, origin = (
            (row["exact_from_limit"], "exact") if panel.exact else (row["from_limit"], "chains")
        )
        x = np.linspace(max(edges[0], 0), edges[-1], 300)
        density = np.diff(panel.limit.cdf(x)) / np.diff(x)
        label = f"{panel.limit.name} limit\n{gap:.4f} from {origin}"
        ax.plot((x[1:] + x[:-1]) / 2, density, "--", color=VERMILION, label=label)
    ax.locator_params(axis="x", nbins=5, integer=panel.histogram.is_integer)
    under_legend = heights[int(len(heights) * (0.4 if ax.get_gridspec().ncols < 3 else 0.25)) :]
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.6 * max(under_legend)))
    ax.legend(loc="upper right")
