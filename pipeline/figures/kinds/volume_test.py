"""The observed statistic against its two laws: over all tables, and under independence."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import chdtri, gammaln, xlogy

from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.volume_test import VolumeTests
from pipeline.experiments.series import about
from pipeline.figures import style
from pipeline.store.run import StoredRun
from samplers._jit import Floats
from samplers._tables import VolumeTest, conditional_text, label_of, volume_text

BINS = 40
FEW_VALUES = 60
ORANGE = "#F3C46B"


def _draw_law(ax: Any, values: Floats, is_log: bool, **look: Any) -> None:
    """Each law has its own bins, and its peak at 1: one may be a thousand times narrower."""
    distinct, counts = np.unique([float(f"{value:.11g}") for value in values], return_counts=True)
    if len(distinct) <= FEW_VALUES:
        ax.vlines(distinct, 0, counts / counts.max(), alpha=0.85, **look)
        return
    look.pop("linewidth")
    if is_log:
        edges = np.geomspace(values.min(), values.max(), BINS + 1)
    elif np.all(distinct == np.round(distinct)):  # each bin gets equally many whole numbers
        width = np.ceil(np.ptp(values) / BINS)
        edges = np.arange(values.min() - 0.5, values.max() + width, width)
    else:
        edges = np.linspace(values.min(), values.max(), BINS + 1)
    counts = np.histogram(values, edges)[0]
    ax.stairs(counts / counts.max(), edges, fill=True, alpha=0.75, **look)


def draw_laws(ax: Any, test: VolumeTest, title: str) -> None:
    uniform, independent = test.chi2_draws, test.conditional_draws
    classical = np.zeros(0)
    if not len(independent) and test.p_value is not None and test.degrees_of_freedom:
        low, high = chdtri(test.degrees_of_freedom, [0.999, 0.0001])
        classical = np.geomspace(low, high, 200)
    shown = np.concatenate([uniform, independent, classical, [test.statistic]])
    is_log = shown.min() >= 0 and np.median(uniform) > 8 * np.quantile(shown, 0.02) > 0
    least = shown[shown > 0].min() / 2 if is_log else -np.inf  # zeros go at the left edge
    uniform, independent = uniform.clip(least), independent.clip(least)
    _draw_law(
        ax, uniform, is_log, color=style.LIGHT, linewidth=4, label="all tables, equally likely"
    )
    if len(independent):
        label = "under independence (Fisher-Yates)"
        _draw_law(ax, independent, is_log, color=ORANGE, linewidth=1.5, label=label)
    elif len(classical):
        heights = _chi_square_density(classical, test.degrees_of_freedom) * (
            classical if is_log else 1
        )
        label = "under independence (chi-square law)"
        ax.fill_between(classical, heights / heights.max(), color=ORANGE, linewidth=0, label=label)
    ax.axvline(
        max(test.statistic, least), ymax=0.78, color=style.VERMILION, label="the observed table"
    )

    def relation(text: str) -> str:
        return text if text.startswith("<") else f"= {text}"

    lines = [f"observed: {test.statistic:,.5g}"]
    lines.append(f"share of all tables up to it: V {relation(volume_text(test))}")
    if len(independent):
        lines.append(f"chance of as much under independence: p {relation(conditional_text(test))}")
    lines[0] += "" if test.converged else "; NOT CONVERGED"
    ax.text(0.02, 0.99, "\n".join(lines), transform=ax.transAxes, va="top", fontsize=7)
    ax.set(ylim=(0, 1.3), yticks=[0, 0.5, 1], xscale="log" if is_log else "linear")
    if not is_log:
        ax.locator_params(axis="x", nbins=5)
    name = label_of(test) + (" (logarithmic scale)" if is_log else "")
    style.label(ax, name, "frequency, relative to its peak", title)


def figure_of(tests: list[tuple[str, VolumeTest]]) -> Figure:
    """A panel for each test, under its title."""
    figure, axes = style.flowing_panels(len(tests))
    for ax, (title, test) in zip(axes, tests, strict=True):
        draw_laws(ax, test, title)
    style.shared_legend(figure)
    return figure


def draw(experiment: VolumeTests, run: StoredRun, findings: Findings) -> style.Figures:
    shown = findings.details[: style.MAX_ROWS * style.MAX_COLUMNS]
    figure = figure_of([(findings.caption(point), test) for point, test in shown])
    lines = [about([point for point, _ in shown])]
    if len(shown) < len(findings.details):
        lines.append(f"Only the first {len(shown)} of {len(findings.details)} points are drawn.")
    style.heading(figure, *lines)
    return {run.manifest.name: figure}


def _chi_square_density(x: Floats, freedom: int) -> Floats:
    """As in scipy.stats, which would take half a second to import before every figure."""
    return np.exp(xlogy(freedom / 2 - 1, x / 2) - x / 2 - gammaln(freedom / 2)) / 2
