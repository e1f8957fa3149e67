"""A community's rank-abundance curve, over the band of uniform partitions of the same size."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from pipeline.figures import style
from pipeline.text import Row, cell
from samplers._engine import Observable
from samplers._partitions import Band

MAX_PANELS = 12
MAX_MARKERS = 60


def draw(
    panels: Sequence[tuple[Row, Band]], statistic: Observable, source: str, tested: int
) -> Figure:
    """A panel for each site, from its row of results and its band. `tested` sites have a test."""
    with style.our_look():
        figure, axes = style.flowing_panels(len(panels))
        figure.set_figheight(figure.get_figheight() + 0.3)  # for the legend
        for ax, (row, band) in zip(axes, panels, strict=True):
            _draw_band(ax, band)
            style.label(ax, "rank of species", "abundance (individuals)")
            sizes = f"{row['individuals']:,} individuals, {row['species']:,} species"
            ax.set_title(style.plain(f"site {cell(row['site'])}\n{sizes}"))
            corner = {"transform": ax.transAxes, "ha": "right", "va": "top", "fontsize": 7}
            ax.text(0.98, 0.98, _verdict(row, statistic), **corner)
        style.heading(
            figure,
            f"Abundances{source and f' in {cell(source)}'}, beside {panels[0][1].draws:,} uniform "
            "partitions with as many individuals and species",
            f"The first {len(panels)} of {tested:,} sites" if tested > len(panels) else "",
        )
        style.shared_legend(figure)
    return figure


def _draw_band(ax: Any, band: Band) -> None:
    lowest, low, median, high, highest = band.quantiles
    marker = "o" if len(band.ranks) <= MAX_MARKERS else ""
    observed = {"color": style.VERMILION, "marker": marker, "markersize": 2.5, "zorder": 3}
    ax.plot(band.ranks, band.observed, label="observed", **observed)
    ax.plot(band.ranks, median, "--", color=style.BLUE, label="median of draws")
    ax.fill_between(band.ranks, lowest, highest, color=style.GREY, label="95% at each rank")
    ax.fill_between(band.ranks, low, high, color=style.LIGHT, label="50% at each rank")
    top = max(highest[0], band.observed[0])
    ax.set(yscale="log", ylim=(0.8 * min(lowest[-1], band.observed[-1]), max(2 * top, 12)))
    ax.yaxis.set(major_formatter=StrMethodFormatter("{x:,.0f}"), minor_formatter=NullFormatter())
    ax.locator_params(axis="x", nbins=5, integer=True)


def _verdict(row: Row, statistic: Observable) -> str:
    name = statistic.name
    tail, side = min((row[f"{name}_{side}_tail"], side) for side in ("lower", "upper"))
    return f"{statistic.label} {row[name]:.4g}\n{side} tail {tail:.3g}"
