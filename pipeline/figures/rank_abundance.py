"""The figure of the partition test: every site's effect size, and some rank-abundance curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from pipeline.figures import style
from pipeline.text import Row, cell
from samplers._estimates import LEVEL
from samplers._inputs import counted

MAX_PANELS = 12
MAX_MARKERS = 60  # on a curve: more would run together
CROWDED = 1000  # sites: their marks are then small, and a picture within a PDF


def in_tail(row: Row, name: str, side: str) -> bool:
    """Whether a tested site stands out by this statistic, on the "lower" or the "upper" side."""
    return row[f"{name}_{side}_tail"] <= LEVEL


def draw(rows: Sequence[Row], bands: Sequence[Any], name: str, label: str, source: str) -> Figure:
    """From the tested sites' results by the statistic `name`, and the first few sites' bands."""
    with style.our_look():
        figure, overview, axes = _layout(len(bands))
        if overview is not None:
            _draw_all_sites(overview, rows, name, label)
        for ax, row, band in zip(axes, rows, bands, strict=False):
            _draw_band(ax, band)
            style.label(ax, "rank of species", "individuals", f"site {cell(row['site'])}")
            sizes = f"{row['individuals']:,} individuals, {row['species']:,} species"
            style.remark(ax, [sizes, *_verdict(row, name, label)])
        which = "Each site's abundances are"
        if len(rows) > len(bands):
            which = f"The first {len(bands)} of {len(rows):,} sites have their abundances"
        style.heading(
            figure,
            f"Abundances in {cell(source)}" if source else "Abundances",
            f"{which} drawn over those of {counted(bands[0].draws, 'uniform partition')} with as "
            "many individuals and species.",
            "An effect size is a site's distance from the mean of such partitions, in standard "
            "deviations." * (overview is not None),
        )
        style.shared_legend(figure)
    return figure


def _layout(sites: int) -> tuple[Figure, Any, list[Any]]:
    """A panel for each site; and above them, if they are several, one across the whole width."""
    if sites == 1:
        figure, axes = style.flowing_panels(1)
        return figure, None, axes
    columns = 2 if sites in (2, 4) else style.MAX_COLUMNS
    figure, grid = style.panels(1 + -(-sites // columns), columns)
    overview = figure.add_subplot(grid[0, 0].get_gridspec()[0, :])
    below = list(grid[1:].flat)
    for unused in [*grid[0], *below[sites:]]:
        unused.remove()
    return figure, overview, below[:sites]


def _draw_all_sites(ax: Any, rows: Sequence[Row], name: str, label: str) -> None:
    lowest = [row for row in rows if in_tail(row, name, "lower")]
    highest = [row for row in rows if in_tail(row, name, "upper")]
    others = [row for row in rows if not any(in_tail(row, name, s) for s in ("lower", "upper"))]
    groups = [
        (others, "in neither tail", "o", style.DARK_GREY),
        (lowest, f"in the lowest {LEVEL:.0%}", "v", style.COLOURS[2]),
        (highest, f"in the highest {LEVEL:.0%}", "^", style.COLOURS[3]),
    ]
    effect = f"{name}_effect_size"
    look = {"markersize": 1.5, "alpha": 0.5, "rasterized": True} if len(rows) > CROWDED else {}
    for members, where, marker, colour in groups:
        placed = [row for row in members if row[effect] is not None]
        sizes = [row["individuals"] for row in placed]
        effects = [row[effect] for row in placed]
        entry = f"{counted(len(members), 'site')} {where}"
        ax.plot(sizes, effects, marker, color=colour, label=entry, **look)
    ax.axhline(0, color=style.DARK_GREY, linewidth=0.5)
    style.log_if_wide(ax, np.array([row["individuals"] for row in rows]), "x", ratio=30)
    ax.set(xlabel="individuals at the site", ylabel="effect size")
    ax.set_title(f"All {len(rows):,} tested sites, by {label}")
    unplaced = sum(row[effect] is None for row in rows)
    if unplaced:
        style.remark(ax, [f"Not shown: {counted(unplaced, 'site')} whose draws do not vary"])


def _draw_band(ax: Any, band: Any) -> None:
    lowest, low, median, high, highest = band.quantiles
    marker = "o" if len(band.ranks) <= MAX_MARKERS else ""
    observed = {"color": style.VERMILION, "marker": marker, "markersize": 2.5, "zorder": 3}
    ax.plot(band.ranks, band.observed, label="observed", **observed)
    ax.plot(band.ranks, median, "--", color=style.BLUE, label="median of draws")
    ax.fill_between(band.ranks, lowest, highest, color=style.GREY, label="95% at each rank")
    ax.fill_between(band.ranks, low, high, color=style.LIGHT, label="50% at each rank")
    bottom = min(lowest[-1], band.observed[-1])
    top = max(highest[0], band.observed[0], 10)  # so that the axis has a labelled decade
    ax.set(yscale="log", ylim=(0.8 * bottom, 1.3 * top))
    ax.yaxis.set(major_formatter=StrMethodFormatter("{x:,.0f}"), minor_formatter=NullFormatter())
    ax.locator_params(axis="x", nbins=5, integer=True)


def _verdict(row: Row, name: str, label: str) -> list[str]:
    tail, side = min((row[f"{name}_{side}_tail"], side) for side in ("lower", "upper"))
    return [f"{label} {row[name]:.3g}", f"{side} tail {tail:.2g}"]
