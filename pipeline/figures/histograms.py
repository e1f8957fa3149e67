"""One panel: the law of an observable over the chains of some samplers, beside the known laws."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from pipeline.experiments.kinds.samples import Panel
from pipeline.figures import style
from samplers._jit import Floats

BINS = 60
MAX_BARS = 120  # up to this many values each get a bar of their own
TAILS = np.array([0.0005, 0.9995])  # a histogram is cut off at these quantiles


def draw_laws(ax: Any, panels: list[Panel]) -> str:
    """Returns the label for the vertical axis."""
    values = np.unique(np.concatenate([panel.histogram.values for panel in panels]))
    low, high = _span(panels)
    is_integer = all(panel.histogram.is_integer for panel in panels)
    spacing = _spacing(values, is_integer)
    draws = min(panel.histogram.total for panel in panels)
    fits = is_integer and high - low < MAX_BARS * spacing
    is_discrete = fits or len(values) <= min(BINS, draws / 10)
    if is_discrete:
        spacing = 1 if high - low < MAX_BARS else spacing
        lattice: Any = (
            np.arange(low + (values[0] - low) % spacing, high + 1, spacing) if fits else []
        )
        x = np.union1d(lattice, values)
        heights = _bars(ax, panels, x)
    else:
        edges = _edges(low, high, spacing, min(BINS, 5 + int(draws**0.5)))
        x, heights = _densities(ax, panels, edges)
    _limit_law(ax, panels[0], x, is_shared=len(panels) > 1)
    ax.locator_params(axis="x", nbins=5, integer=is_integer)
    _legend(ax, panels, x, heights)
    return "probability" if is_discrete else "probability density"


def _legend(ax: Any, panels: list[Panel], x: Floats, heights: Floats) -> None:
    """Chains first, then laws, then any alarm; with room made for it above the histogram."""
    entries = sorted(
        zip(*ax.get_legend_handles_labels(), strict=True), key=lambda e: isinstance(e[0], Line2D)
    )
    if off := [style.plain(panel.point.sampler) for panel in panels if panel.is_off]:
        whose = "".join(f"{name}:\n" for name in off) if len(panels) > 1 else ""
        entries.append((Line2D([], [], linestyle=""), f"{whose}NOT the exact law"))
    legend = ax.legend(*zip(*entries, strict=True), loc="upper right", handlelength=1.5)
    if off:
        legend.get_texts()[-1].set(color=style.VERMILION, fontweight="bold")
    lines = [line for _, label in entries for line in label.split("\n")]
    panel_width = ax.figure.get_figwidth() / ax.get_gridspec().ncols - 0.7  # all in inches
    width = (0.3 + 0.052 * max(map(len, lines))) / panel_width
    height = (0.1 + 0.12 * len(lines) + 0.05 * len(entries)) / (
        1.7 if ax.get_gridspec().nrows > 1 else 2.3
    )
    under = heights[x >= x[-1] - np.ptp(x) * width].max()
    ax.set_ylim(0, max(ax.get_ylim()[1], under / (1 - min(height, 0.7))))


def _span(panels: list[Panel]) -> tuple[float, float]:
    """Where the chains are and, if that is elsewhere, where they should be."""
    ends = [end for panel in panels for end in panel.histogram.quantiles(TAILS)]
    for panel in panels:
        if panel.is_off and panel.exact:
            ends += list(panel.exact.quantiles(np.array([0.005, 0.995])))
    return min(ends), max(ends)


def _spacing(values: Floats, is_integer: bool) -> float:
    """Of the lattice that the values lie on; 0 if they lie on none."""
    gaps = np.diff(values)
    if is_integer:
        return int(np.gcd.reduce(gaps.astype(np.int64))) or 1
    gaps = gaps[gaps > 1e-9 * np.abs(values).max()]  # smaller ones are rounding error
    steps = gaps / gaps.min(initial=np.inf)
    return gaps.min() if len(gaps) and np.abs(steps - steps.round()).max() < 1e-3 else 0


def _edges(low: float, high: float, spacing: float, bins: int) -> Floats:
    """On a lattice, every bin holds as many of the possible values."""
    if not spacing:
        margin = 1e-3 * (high - low) or 0.5
        return np.linspace(low - margin, high + margin, bins + 1)
    width = spacing * np.ceil((high - low + spacing) / bins / spacing)
    return np.arange(low - min(spacing, 1) / 2, high + width, width)


def _unit(panel: Panel) -> str:
    return "draws" if panel.point.known_sampler().independent else "chains"


def _label(panel: Panel, panels: list[Panel]) -> str:
    if len(panels) == 1:
        return f"{panel.row['chains']:,} {_unit(panel)}"
    distance = f"\n{panel.row['from_exact']:.4f} from exact" if panel.exact else ""
    return style.plain(panel.point.sampler) + distance


def _exact_label(panel: Panel, panels: list[Panel]) -> str:
    distance = f"\n{panel.row['from_exact']:.4f} from {_unit(panel)}" if len(panels) == 1 else ""
    whose = "" if all(p.exact for p in panels) else f" of {style.plain(panel.point.sampler)}"
    return f"exact law{whose}{distance}\n(noise {panel.row['noise_floor']:.4f})"


def _with_distinct_laws(panels: list[Panel]) -> list[Panel]:
    return list({(p.exact.mean, p.exact.sd): p for p in panels if p.exact}.values())


def _bars(ax: Any, panels: list[Panel], x: Floats) -> Floats:
    """A bar for each value. Returns the tallest at each."""
    gap = max(np.diff(x).min(), np.ptp(x) / MAX_BARS) if len(x) > 1 else 1
    width, below = 0.85 * gap / len(panels), np.nextafter(x, -np.inf)
    heights = [panel.histogram.cdf(x) - panel.histogram.cdf(below) for panel in panels]
    for k, (panel, look) in enumerate(zip(panels, style.looks(), strict=False)):
        colour, shift = look["color"] if panels[1:] else style.LIGHT, k - (len(panels) - 1) / 2
        ax.bar(x + shift * width, heights[k], width, color=colour, label=_label(panel, panels))
    for panel in _with_distinct_laws(panels):
        assert panel.exact
        heights.append(mass := panel.exact.cdf(x) - panel.exact.cdf(below))
        dots = {"color": style.BLACK, "ms": 3.5 if len(x) < 30 else 1.5}
        ax.plot(x[mass > 0], mass[mass > 0], "o", label=_exact_label(panel, panels), **dots)
    return np.max(heights, axis=0)


def _densities(ax: Any, panels: list[Panel], edges: Floats) -> tuple[Floats, Floats]:
    """Returns the middles of the bins, and the greatest height at each."""
    width, middles = edges[1] - edges[0], (edges[1:] + edges[:-1]) / 2
    heights = [np.diff(panel.histogram.cdf(edges)) / width for panel in panels]
    for panel, height, look in zip(panels, heights, style.looks(), strict=False):
        paint = {"color": look["color"]} if panels[1:] else {"color": style.LIGHT, "fill": True}
        ax.stairs(height, edges, label=_label(panel, panels), **paint)
    for panel in _with_distinct_laws(panels):
        assert panel.exact
        heights.append(density := np.diff(panel.exact.cdf(edges)) / width)
        ax.plot(middles, density, color=style.BLACK, label=_exact_label(panel, panels))
    return middles, np.max(heights, axis=0)


def _limit_law(ax: Any, panel: Panel, drawn: Floats, is_shared: bool) -> None:
    if panel.limit:
        origin = "exact" if panel.exact else "chains"
        gap = panel.row["exact_from_limit" if panel.exact else "from_limit"]
        x = np.linspace(max(drawn[0] - 0.5, 0), drawn[-1] + 0.5, 300)
        density = np.diff(panel.limit.cdf(x)) / np.diff(x)
        label = f"{panel.limit.name} limit\n{gap:.4f} from {origin}"
        ax.plot(
            (x[1:] + x[:-1]) / 2,
            density,
            "--",
            color=style.BLACK if is_shared else style.VERMILION,
            label=label,
        )
