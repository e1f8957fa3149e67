"""The law of each observable at each point, beside the exact law and the limit law."""

import itertools
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pipeline.experiments.conjectures.conjecture import law_in_words
from pipeline.experiments.kinds.samples import Sample
from pipeline.experiments.series import about, distinguishing, labels, spread_over
from pipeline.experiments.summaries import bins
from pipeline.experiments.summaries.moments import Floats
from pipeline.figures import style
from pipeline.figures.sampled import MOST_PANELS
from pipeline.store.run import StoredRun

MOST_BINS = 60
MOST_BARS = 60  # up to this many values each get a bar of their own
FEW_BARS = 6  # up to this many, each has its own tick
DRAWS_PER_BAR = 10  # off a lattice, values get bars only if they recur so often
WHERE_THEY_SHOULD_BE = np.array([0.005, 0.995])  # quantiles of a law that the draws have missed
DISTANCES = "Distances are Kolmogorov's: the largest gap between two distribution functions."

Panel = list[Sample]  # one observable at one setting: several samplers share it, to be compared


def draw(run: StoredRun, samples: list[Sample]) -> list[Figure]:
    settings = list(dict.fromkeys(map(_setting, samples)))
    shown = spread_over(settings, MOST_PANELS)
    rows = []
    for column in dict.fromkeys(sample.column for sample in samples):
        own = [sample for sample in samples if sample.column == column]
        rows.append([[s for s in own if _setting(s) == setting] for setting in shown])
    figures = []
    if 1 < len(shown) <= style.MAX_COLUMNS:  # a row for each observable
        for page in style.in_groups(rows, style.MAX_ROWS):
            figure, axes = style.panels(len(page), len(shown))
            figures.append(_fill(figure, list(axes.flat), list(itertools.chain(*page)), run))
        return figures
    pages = rows if len(shown) > 1 else style.in_groups([row[0] for row in rows], MOST_PANELS)
    for panels in pages:
        drawn = [panel for panel in panels if panel]
        if drawn:
            figures.append(_fill(*style.flowing_panels(len(drawn)), drawn, run))
    for figure in figures if len(shown) < len(settings) else ():
        style.footnote(figure, f"Drawn: {len(shown)} of the {len(settings):,} settings.")
    return figures


def _setting(sample: Sample) -> tuple[Any, ...]:
    return tuple((k, value) for k, value in sample.point.columns.items() if value is not None)


def _fill(figure: Figure, axes: list[Any], panels: list[Panel], run: StoredRun) -> Figure:
    samples = [sample for panel in panels for sample in panel]
    points = [sample.point for sample in samples]
    varying = [name for name in distinguishing(run.points) if name != "sampler"]
    if len(set(map(_setting, samples))) == 1:
        varying = []  # the heading says it all
    titles = labels(points, varying)
    names = labels(points, ["sampler"])
    look_of = _looks(samples, names)
    for ax, panel in zip(axes, panels, strict=True):
        if not panel:
            style.say_instead(ax, "no values at this point")
            continue
        height = _draw_panel(ax, panel, [look_of[sample.point.sampler] for sample in panel])
        style.label(ax, style.name_of(run, panel[0].column), height, titles[panel[0].point.id])
        style.remark(ax, _remarks(panel, names), any(sample.is_off for sample in panel))
    has_laws = any(sample.exact or sample.limit for sample in samples)
    if has_laws or len(look_of) > 1:
        style.shared_legend(figure)
    style.heading(figure, about(points, varying), DISTANCES if has_laws else "")
    return figure


def _looks(samples: list[Sample], names: dict[str, str]) -> dict[str, dict[str, Any]]:
    """A colour and a label for each sampler. A lone one is named in the heading."""
    points = {sample.point.sampler: sample.point for sample in samples}
    if len(points) == 1:
        return {sampler: {"color": style.LIGHT, "label": "draws"} for sampler in points}
    return {
        sampler: {"color": look["color"], "label": style.plain(names[point.id])}
        for (sampler, point), look in zip(points.items(), style.looks(), strict=False)
    }


def _remarks(panel: Panel, names: dict[str, str]) -> list[str]:
    """The distances that belong to a panel: of several samplers, in the order of the legend."""
    lines = []
    known = [sample for sample in panel if sample.exact]
    if known:
        noise = f" (noise {known[0].row['noise_floor']:.2g})" if len(panel) == 1 else ""
        lines.append(f"{_distances(known, 'from_exact')} from exact{noise}")
    if limited := [sample for sample in panel if sample.limit]:
        lines.append(f"{_distances(limited, 'from_limit')} from the limit")
    if off := [names[sample.point.id] for sample in panel if sample.is_off]:
        lines.append("NOT the exact law" + (f": {', '.join(off)}" if len(panel) > 1 else ""))
    return lines


def _distances(samples: list[Sample], column: str) -> str:
    return ", ".join(f"{sample.row[column]:.2g}" for sample in samples)


def _draw_panel(ax: Any, panel: Panel, looks: list[dict[str, Any]]) -> str:
    """Returns the label for the vertical axis."""
    histograms = [sample.histogram for sample in panel]
    values = np.unique(np.concatenate([histogram.values for histogram in histograms]))
    low, high = _span(panel)
    step = bins.lattice_step(histograms)
    draws = min(histogram.total for histogram in histograms)
    is_integer = all(histogram.is_integer for histogram in histograms)
    is_lone = looks[0]["color"] == style.LIGHT  # if not, vermilion may be a sampler's colour
    colour = style.VERMILION if is_lone else style.DARK_GREY
    if is_integer and high - low < MOST_BARS * step:
        lattice = np.arange(low + (values[0] - low) % step, high + 1, step)
        possible = np.arange(low, high + 1) if high - low < MOST_BARS else lattice
        _bars(ax, panel, looks, lattice, np.union1d(possible, lattice))
        _limit_laws(ax, panel, colour, low - step, high + step, step)
        style.few_ticks(ax, is_integer=True)
        if len(lattice) <= FEW_BARS:
            ax.set_xticks(lattice)
        return "probability"
    has_limit = any(sample.limit for sample in panel)
    if len(values) <= min(MOST_BINS, draws / DRAWS_PER_BAR) and not has_limit:
        _bars(ax, panel, looks, values, values)
        return "probability"
    edges = bins.edges(low, high, step, min(MOST_BINS, 5 + int(draws**0.5)))
    _densities(ax, panel, looks, edges)
    _limit_laws(ax, panel, colour, edges[0], edges[-1], 1)
    style.few_ticks(ax, is_integer)
    return "probability density"


def _span(panel: Panel) -> tuple[float, float]:
    """Where the chains are and, if that is elsewhere, where they should be."""
    ends = [end for sample in panel for end in bins.span(sample.histogram)]
    for sample in panel:
        if sample.is_off and sample.exact:
            ends += list(sample.exact.ppf(WHERE_THEY_SHOULD_BE))
    return min(ends), max(ends)


def _exact_laws(panel: Panel) -> list[Any]:
    """Each once: samplers of one family share theirs."""
    return list({(s.exact.mean, s.exact.sd): s.exact for s in panel if s.exact}.values())


def _bars(ax: Any, panel: Panel, looks: list[dict[str, Any]], x: Floats, possible: Floats) -> None:
    """A bar at each of `x`, and the exact law's mass at each of `possible`."""
    gap = max(np.diff(x).min(), np.ptp(x) / MOST_BARS) if len(x) > 1 else 1
    width = 0.85 * gap / len(panel)
    for place, (sample, look) in enumerate(zip(panel, looks, strict=True)):
        masses = sample.histogram.cdf(x) - sample.histogram.cdf(np.nextafter(x, -np.inf))
        ax.bar(x + (place - (len(panel) - 1) / 2) * width, masses, width, **look)
    if len(x) == 1:  # or the one bar would fill the panel
        ax.set_xlim(x[0] - 3, x[0] + 3)
    for law in _exact_laws(panel):
        masses = law.pdf(possible)
        dots = {"color": style.BLACK, "ms": 3.5 if len(x) < 30 else 1.5, "clip_on": False}
        ax.plot(possible[masses > 0], masses[masses > 0], "o", label="exact law", **dots)


def _densities(ax: Any, panel: Panel, looks: list[dict[str, Any]], edges: Floats) -> None:
    width = edges[1] - edges[0]
    for sample, look in zip(panel, looks, strict=True):
        heights = np.diff(sample.histogram.cdf(edges)) / width
        ax.stairs(heights, edges, fill=look["color"] == style.LIGHT, **look)
    for law in _exact_laws(panel):
        heights = np.diff(law.cdf(edges)) / width
        ax.plot(edges[:-1] + width / 2, heights, color=style.BLACK, label="exact law")


def _limit_laws(ax: Any, panel: Panel, colour: str, low: float, high: float, unit: float) -> None:
    """The density, for each `unit` of length. A pole may not stretch the panel."""
    tallest = ax.get_ylim()[1]
    for sample in panel:
        if sample.limit:
            first, last = sample.limit.ppf(np.array([0.0, 1.0])).clip(low, high)
            if first == last:  # the law lies wholly outside the panel
                continue
            edges = np.linspace(first, last, 301)
            heights = unit * np.diff(sample.limit.cdf(edges)) / np.diff(edges)
            name = style.plain(f"{law_in_words(sample.limit.name)} limit")
            ax.plot((edges[1:] + edges[:-1]) / 2, heights, "--", label=name, color=colour)
    ax.set_ylim(0, min(ax.get_ylim()[1], 3 * tallest))
