"""Two observables against each other at each point, and their correlation along the sweep."""

from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure

from pipeline.experiments.kinds.samples import Pair
from pipeline.experiments.series import about, axis_of, curves, distinguishing, labels, spread_over
from pipeline.figures import style
from pipeline.figures.sampled import MOST_PANELS
from pipeline.store.run import StoredRun

SHADES = LinearSegmentedColormap.from_list("", ["white", style.LIGHT, style.BLUE, "#00263B"])
EXPLANATION = (
    "Darker cells hold more draws. The correlation is Pearson's, ± its standard error; any bars "
    "are two errors."
)


def draw(run: StoredRun, pairs: list[Pair]) -> style.Figures:
    figures = [
        _figure(run, [pair for pair in pairs if pair.columns == columns])
        for columns in dict.fromkeys(pair.columns for pair in pairs)
    ]
    return style.numbered(f"{run.manifest.name}_joint", figures)


def _figure(run: StoredRun, pairs: list[Pair]) -> Figure:
    points = [pair.point for pair in pairs]
    axis = axis_of(points)
    varying = distinguishing(points) if len(points) > 1 else []
    titles = labels(points, varying)
    shown = spread_over(pairs, MOST_PANELS - 1)
    figure, axes = style.flowing_panels(len(shown) + bool(axis))
    for ax, pair in zip(axes, shown, strict=False):
        first, second = (style.name_of(run, column) for column in pair.columns)
        style.label(ax, first, second, titles[pair.point.id])
        _cells(ax, pair)
    if axis:
        grid = axes[-1].get_gridspec()
        axes[-1].set_subplotspec(grid[-1, len(shown) % grid.ncols :])  # the rest of its row
        _correlations(axes[-1], pairs, axis)
    style.shared_legend(figure)
    fewer = f"Drawn: {len(shown)} of the {len(pairs):,} points." if len(shown) < len(pairs) else ""
    style.heading(figure, about(points, varying), EXPLANATION, fewer)
    return figure


def _cells(ax: Any, pair: Pair) -> None:
    if not pair.law.counts.any():
        return style.say_instead(ax, "No draw has both values")
    shading = PowerNorm(0.5, vmin=0)  # the square root keeps the tails in sight
    ax.pcolormesh(*pair.law.edges, pair.law.counts.T, cmap=SHADES, norm=shading)
    style.few_ticks(ax)
    found = pair.law.correlation
    style.remark(ax, [f"correlation {found}" if found else "one of the two is constant"])


def _correlations(ax: Any, pairs: list[Pair], axis: str) -> None:
    found = {pair.point.id: pair.law.correlation or (np.nan, np.nan) for pair in pairs}
    points = [pair.point for pair in pairs]
    grouped = curves(points)
    for (title, curve), look in zip(grouped.items(), style.looks(), strict=False):
        values, errors = np.array([found[point.id] for point in curve]).T
        name = style.plain(title) if len(grouped) > 1 else None
        x = [point.columns[axis] for point in curve]
        ax.errorbar(x, values, 2 * errors, elinewidth=0.8, label=name, **look)
    ax.axhline(0, color=style.BLACK, linewidth=0.6)
    style.sweep_axis(ax, np.array([point.columns[axis] for point in points]))
    style.label(ax, axis, "correlation")
