"""The observed statistic against its laws: over all tables, and under independence.

A user's statistic is drawn against the first law alone, with both of its tails shaded.
"""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import chdtri, gammaln, xlogy

from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.volume_test import VolumeTests
from pipeline.experiments.series import about, distinguishing, labels
from pipeline.figures import style
from pipeline.store.run import StoredRun
from samplers._tables import VolumeReport

BINS = 40
FEW_VALUES = 60  # so many distinct values are drawn as spikes
WIDE = 8  # the ratio of a typical value to a small one, from which the axis is logarithmic
CLASSICAL_RANGE = (0.99, 0.0001)  # the upper tails between which the chi-square law is drawn
REMARK_WIDTH = 40  # letters: what fits above one of three panels
ORANGE = "#F3C46B"
ALL_TABLES = "all tables, equally likely"


def _distinct(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values that differ by more than rounding, and how often each occurs."""
    return np.unique([float(f"{value:.11g}") for value in values], return_counts=True)


def _edges(values: np.ndarray, is_log: bool) -> np.ndarray:
    if is_log:
        return np.geomspace(values.min(), values.max(), BINS + 1)
    # If the values lie on a lattice, each bin gets equally many of its points.
    spacing = max(np.diff(_distinct(values)[0]).min(), 1e-9 * np.ptp(values))
    width = spacing * np.ceil(np.ptp(values) / spacing / BINS)
    first = values.min() - spacing / 2
    return first + width * np.arange(2 + (values.max() - first) // width)


def _draw_law(ax: Any, values: np.ndarray, is_log: bool, as_spikes: bool, **look: Any) -> None:
    """Each law has its own bins, and its peak at 1: one may be a thousand times narrower."""
    distinct, counts = _distinct(values)
    if as_spikes or len(distinct) == 1:
        ax.vlines(distinct, 0, counts / counts.max(), alpha=0.85, **look)
        return
    del look["linewidth"]
    edges = _edges(values, is_log)
    counts = np.histogram(values, edges)[0]
    ax.stairs(counts / counts.max(), edges, fill=True, alpha=0.75, **look)


def _classical_grid(report: VolumeReport) -> np.ndarray:
    """Where to draw the chi-square law, if there are no draws under independence to show."""
    test = report.test
    if len(test.conditional_draws) or test.p_value is None or not test.degrees_of_freedom:
        return np.zeros(0)
    low, high = chdtri(test.degrees_of_freedom, CLASSICAL_RANGE)
    return np.geomspace(low, high, 200)


def _draw_two_laws(ax: Any, report: VolumeReport) -> bool:
    """Returns whether the axis is to be logarithmic."""
    test = report.test
    grid = _classical_grid(report)
    shown = np.concatenate([test.draws, test.conditional_draws, grid, [test.statistic]])
    is_log = shown.min() >= 0 and np.median(test.draws) > WIDE * np.quantile(shown, 0.02) > 0
    least = shown[shown > 0].min() / 2 if is_log else -np.inf  # zeros go at the left edge
    as_spikes = len(_distinct(test.draws)[0]) <= FEW_VALUES
    uniform = test.draws.clip(least)
    _draw_law(ax, uniform, is_log, as_spikes, color=style.LIGHT, linewidth=4, label=ALL_TABLES)
    if len(test.conditional_draws):
        drawn = test.conditional_draws.clip(least)
        label = "under independence"
        _draw_law(ax, drawn, is_log, as_spikes, color=ORANGE, linewidth=1.5, label=label)
    elif len(grid):
        heights = _chi_square_density(grid, test.degrees_of_freedom) * (grid if is_log else 1)
        label = "under independence (chi-square law)"
        ax.fill_between(grid, heights / heights.max(), color=ORANGE, linewidth=0, label=label)
    ax.axvline(max(test.statistic, least), color=style.VERMILION, label="the observed table")
    return bool(is_log)


def _draw_tails(ax: Any, report: VolumeReport) -> bool:
    """The law over all tables, in one colour for each side of the observed value."""
    test = report.test
    values = test.draws
    # Such as the probabilities of tables, which span many powers of ten.
    is_log = min(values.min(), test.statistic) > 0 and values.max() > 1e3 * np.median(values)
    distinct, counts = _distinct(values)
    is_below = values < float(f"{test.statistic:.11g}") - 1e-11 * abs(test.statistic)
    sides = [
        (is_below, {"color": style.LIGHT, "label": "tables with a smaller value"}),
        (~is_below, {"color": style.BLUE, "label": "tables with at least as large a value"}),
    ]
    if len(distinct) <= FEW_VALUES:
        for side, look in sides:
            places, its_counts = _distinct(values[side])
            ax.vlines(places, 0, its_counts / counts.max(), linewidth=3, **look)
    else:
        edges = _edges(values, is_log)
        peak = np.histogram(values, edges)[0].max()
        base = np.zeros(len(edges) - 1)
        for side, look in sides:
            top = base + np.histogram(values[side], edges)[0] / peak
            ax.stairs(top, edges, baseline=base, fill=True, **look)
            base = top
    ax.axvline(test.null_mean, color=style.BLACK, linestyle=":", label="the mean of all")
    ax.axvline(test.statistic, color=style.VERMILION, label="the observed table")
    return bool(is_log)


def _remarks(report: VolumeReport) -> list[str]:
    test = report.test
    observed = f"observed: {test.statistic:,.5g}"
    volume = report.related(report.volume())
    if not test.testable:
        lines = [f"{observed}, as for every table", "there is no test"]
    elif report.measures_independence:
        lines = [f"{observed}; V {volume}"]
        conditional = report.conditional()
        if conditional is not None:
            lines.append(f"conditional p {report.related(conditional)}")
    else:
        effect = f"; effect size {test.effect_size:+.2f}" if math.isfinite(test.effect_size) else ""
        upper = report.related(report.upper_tail())
        lines = [observed + effect, f"lower tail V {volume}", f"upper tail {upper}"]
    if report.bounds() is not None:
        lines += textwrap.wrap(f"among tables with {report.bounds()}", REMARK_WIDTH)
    return lines if test.converged else ["NOT CONVERGED", *lines]


def draw_laws(ax: Any, report: VolumeReport, title: str) -> None:
    is_log = (_draw_two_laws if report.measures_independence else _draw_tails)(ax, report)
    ax.set(ylim=(0, 1.05), yticks=[0, 0.5, 1], xscale="log" if is_log else "linear")
    if not is_log:
        ax.locator_params(axis="x", nbins=5)
    name = report.label + (" (log scale)" if is_log else "")
    style.label(ax, name, "frequency (peak = 1)", title)
    style.remark(ax, _remarks(report), is_alarm=not report.test.converged)


def figure_of(reports: list[tuple[str, VolumeReport]]) -> Figure:
    """A panel for each test, under its title."""
    figure, axes = style.flowing_panels(len(reports))
    for ax, (title, report) in zip(axes, reports, strict=True):
        draw_laws(ax, report, title)
    style.shared_legend(figure)
    return figure


def draw(experiment: VolumeTests, run: StoredRun, findings: Findings) -> style.Figures:
    shown = findings.details[: style.MAX_ROWS * style.MAX_COLUMNS]
    points = [point for point, _ in shown]
    titles = labels(points, distinguishing(points)) if len(points) > 1 else {}
    figure = figure_of([(titles.get(point.id, ""), report) for point, report in shown])
    sentences = []
    if len(shown) < len(findings.details):
        sentences.append(
            f"Only the first {len(shown)} of {len(findings.details)} points are drawn."
        )
    style.heading(figure, about(points, steps=False), *sentences)
    return {run.manifest.name: figure}


def _chi_square_density(x: np.ndarray, freedom: int) -> np.ndarray:
    """As in scipy.stats, which would take half a second to import before every figure."""
    return np.exp(xlogy(freedom / 2 - 1, x / 2) - x / 2 - gammaln(freedom / 2)) / 2
