"""The draws against a law: a quantile plot, and the distance along the sweep beside its noise."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pipeline.experiments.conjectures.conjecture import law_in_words
from pipeline.experiments.conjectures.verdict import CLOSE
from pipeline.experiments.kinds.samples import Sample, SampleFindings, along_curves
from pipeline.experiments.series import about, distinguishing
from pipeline.figures import style
from pipeline.figures.sampled.histograms import DISTANCES
from pipeline.store.run import StoredRun

ROWS = 3  # in one figure
QUANTILES = 41
DRAWS_IN_A_TAIL = 10  # the last quantile has at least so many beyond it, or it would be mere noise
LEAST_TAIL = 0.001
QUANTILE_PLOT = "Quantiles are in units of the law's own median and interquartile range."
LATTICE = "A lattice can keep counts from their true limit by the mass of one step."


def draw(run: StoredRun, findings: SampleFindings) -> style.Figures:
    """For each observable with a conjecture. If there is none, for known laws in a long sweep."""
    rows = []
    for column in dict.fromkeys(sample.column for sample in findings.details):
        own = [s for s in findings.details if s.column == column and (s.limit or s.exact)]
        if own and (column in findings.verdicts if findings.verdicts else _is_long_sweep(own)):
            rows.append(own)
    pages = style.in_groups(rows, ROWS)
    figures = [_figure(run, page, findings) for page in pages[: style.MAX_PAGES]]
    return style.numbered(f"{run.manifest.name}_limits", figures, len(pages))


def _is_long_sweep(samples: list[Sample]) -> bool:
    """Too long for the histograms, which give the same distances, to stand side by side."""
    axis, grouped = along_curves(samples)
    return axis is not None and max(map(len, grouped.values())) > style.MAX_COLUMNS


def _figure(run: StoredRun, rows: list[list[Sample]], findings: SampleFindings) -> Figure:
    wanted = []
    for row in rows:
        axis, grouped = along_curves(row)
        if any(sample.limit for sample in row):
            wanted.append((_quantile_plot, row, axis, grouped))
        if axis:
            wanted.append((_distances, row, axis, grouped))
    if len(wanted) == 2 * len(rows):
        figure, grid = style.panels(len(rows), 2)
        axes = list(grid.flat)
    else:
        figure, axes = style.flowing_panels(len(wanted))
    explanations = []
    for ax, (plot, row, axis, grouped) in zip(axes, wanted, strict=True):
        explanations += plot(ax, style.name_of(run, row[0].column), axis, grouped)
    style.shared_legend(figure)
    points = [sample.point for row in rows for sample in row]
    varying = distinguishing(points) if len(rows[0]) > 1 else []
    style.heading(figure, about(points, varying), *dict.fromkeys(explanations))
    for row in rows:
        for sentence in findings.verdicts.get(row[0].column, [])[: style.MAX_ROWS]:
            style.footnote(figure, sentence)
    return figure


def _quantile_plot(
    ax: Any, name: str, axis: str | None, grouped: dict[str, list[Sample]]
) -> list[str]:
    """Each plot returns what the footnote must say of it."""
    looks = style.curve_looks([s.point for curve in grouped.values() for s in curve], axis)
    law_name = ""
    for curve, look in zip(grouped.values(), style.looks(), strict=False):
        for sample in curve:
            if sample.limit:
                law_name = law_in_words(sample.limit.name)
                marks = {"marker": look["marker"], "ms": 2.5, "linestyle": ""}
                ax.plot(*_quantiles(sample), **marks, **looks[sample.point.id])
    ends = [ax.dataLim.x0, ax.dataLim.x1]
    ax.plot(ends, ends, color=style.BLACK, linewidth=0.7, zorder=0, label="equal quantiles")
    style.label(ax, f"quantile of the {law_name} law", "quantile of the draws", name)
    return [QUANTILE_PLOT]


def _quantiles(sample: Sample) -> tuple[Any, Any]:
    """Of the law and of the draws, closer together in the tails, where two laws differ most."""
    assert sample.limit
    tail = np.clip(DRAWS_IN_A_TAIL / sample.histogram.total, LEAST_TAIL, 0.1)
    shares = 1 / (1 + (1 / tail - 1) ** np.linspace(1, -1, QUANTILES))
    lower, median, upper = sample.limit.ppf(np.array([0.25, 0.5, 0.75]))
    both = np.array([sample.limit.ppf(shares), sample.histogram.ppf(shares)])
    return tuple((both - median) / (upper - lower))


def _distances(ax: Any, name: str, axis: Any, grouped: dict[str, list[Sample]]) -> list[str]:
    floors: dict[float, float] = {}
    has_lattice = False
    for (title, curve), look in zip(grouped.items(), style.looks(), strict=False):
        whose = f"{title}, " if len(grouped) > 1 else ""
        has_lattice |= _from_limit(ax, axis, curve, whose, look)
        _from_exact(ax, axis, curve, whose, look)
        for sample in curve:
            floor = sample.gap(axis).noise_floor if sample.limit else sample.row["noise_floor"]
            size = sample.point.columns[axis]
            floors[size] = max(floors.get(size, 0), min(floor, 1))
    x, heights = np.array(sorted(floors.items())).T
    drawn = np.concatenate([heights / 2, *(line.get_ydata() for line in ax.lines)])
    drawn = drawn[drawn > 0]
    style.log_axis(ax, drawn)
    ax.fill_between(x, drawn.min() / 2, heights, color=style.GREY, lw=0, label="noise floor")
    ax.set_ylim(drawn.min() / 1.3, 1.5 * max(drawn.max(), heights.max()))
    style.sweep_axis(ax, x)
    style.label(ax, axis, "distance", name)
    return [DISTANCES, LATTICE if has_lattice else ""]


def _from_limit(ax: Any, axis: str, curve: list[Sample], whose: str, look: dict[str, str]) -> bool:
    """Returns whether a lattice is coarse enough to be drawn too."""
    gaps = [sample.gap(axis) for sample in curve if sample.limit]
    if not gaps:
        return False
    x, distances, floors, atoms = np.array(gaps).T
    ax.plot(x, distances, label=style.plain(f"{whose}from the limit law"), **look)
    matters = atoms > min(floors.min(), CLOSE)
    if matters.any():
        shown = np.where(atoms > floors.min() / 3, atoms, np.nan)
        ax.plot(x, shown, ":", color=look["color"], label="one step of the lattice")
    return bool(matters.any())


def _from_exact(ax: Any, axis: str, curve: list[Sample], whose: str, look: dict[str, str]) -> None:
    known = [sample for sample in curve if sample.exact]
    if not known:
        return
    x = np.array([sample.point.columns[axis] for sample in known])
    distances = np.array([sample.row["from_exact"] or np.nan for sample in known])  # 0 has no log
    name = style.plain(f"{whose}from the exact law")
    ax.plot(x, distances, "--", fillstyle="none", linewidth=0.8, label=name, **look)
    is_off = np.array([sample.is_off for sample in known])
    if is_off.any():
        ax.plot(x[is_off], distances[is_off], "o", label="NOT the exact law", **style.ALARM)
