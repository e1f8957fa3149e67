"""The figures of an `exact_mixing` experiment: distances by step, relaxation times and spectra."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.exact_mixing import RESOLUTION, Curves, ExactMixing
from pipeline.experiments.series import about, axis_of, caption, curves, distinguishing, labels
from pipeline.figures import style
from pipeline.store.run import StoredRun

SAME_GAP = 1.001  # gaps within this factor of each other have no slowest
MAX_MARKED_POINTS = 12  # along the axis: with more, written multiplicities would collide

Groups = dict[str, list[Curves]]  # the points of each curve along the axis, under its label


def draw(experiment: ExactMixing, run: StoredRun, findings: Findings) -> style.Figures:
    found = {one.point.id: one for one in findings.details}
    if not found:
        return {}
    points = [one.point for one in found.values()]
    axis = axis_of(points)
    groups = {title: [found[p.id] for p in members] for title, members in curves(points).items()}
    looks = style.curve_looks(points, axis)
    name = run.manifest.name

    def pages(suffix: str, shown: Groups, panel: Callable[..., None], words: str) -> style.Figures:
        figures = _pages(shown, panel)
        for figure in figures:
            style.heading(figure, about(points, steps=False), words)
            style.shared_legend(figure)
        return style.numbered(name + suffix, figures)

    def distances(ax: Any, title: str, members: list[Curves]) -> None:
        _draw_distances(ax, title, members, looks, axis, experiment.bounds)

    def chi_squares(ax: Any, title: str, members: list[Curves]) -> None:
        _draw_chi_squares(ax, title, members, looks)

    def spectra(ax: Any, title: str, members: list[Curves]) -> None:
        _draw_spectra(ax, title, members, axis)

    words = "The exact distance of the chain from the stationary law of its family."
    named = pages("", groups if axis else _in_one_panel(groups), distances, words)
    chains = _whatever_the_start(groups, axis)
    if axis:
        figure = _draw_gaps(chains, axis)
        long_run = "In the long run, a step multiplies the distance by 1 - gap."
        style.heading(figure, about(points, steps=False), long_run)
        style.shared_legend(figure)
        named[f"{name}_gaps"] = figure
    if all(one.spectrum for one in found.values()):
        words = "The sum over the states of (chance - stationary chance)² / stationary chance."
        named |= pages("_chi_square", groups if axis else _in_one_panel(groups), chi_squares, words)
        words = "The leading eigenvalues below the first. A number beside one is its multiplicity."
        named |= pages("_spectrum", chains, spectra, words)
    return named


def _in_one_panel(groups: Groups) -> Groups:
    return {"": [one for members in groups.values() for one in members]}


def _whatever_the_start(groups: Groups, axis: str | None) -> Groups:
    """One of the curves that differ only in their start, on which eigenvalues do not depend."""
    points = [one.point for members in groups.values() for one in members]
    others = [name for name in distinguishing(points) if name not in (axis, "start")]
    label_of = labels(points, others or ["sampler"])
    chains: Groups = {}
    for members in groups.values():
        chains.setdefault(label_of[members[0].point.id], members)
    return chains


def _pages(groups: Groups, draw_panel: Callable[..., None]) -> list[Any]:
    figures = []
    for page in style.in_groups(list(groups), style.MAX_ROWS):
        figure, axes = style.flowing_panels(len(page))
        for ax, title in zip(axes, page, strict=True):
            # The heading names a lone curve already.
            draw_panel(ax, title if len(groups) > 1 else "", groups[title])
        figures.append(figure)
    return figures


def _draw_distances(
    ax: Any,
    title: str,
    members: list[Curves],
    looks: dict[str, Any],
    axis: str | None,
    bounds: list[float],
) -> None:
    for one in members:
        ax.semilogy(one.distance.clip(RESOLUTION / 10), lw=0.9, **looks[one.point.id])
    slowest = min(members, key=lambda one: one.gap)
    steps = np.arange(len(slowest.distance))
    known = np.isfinite(slowest.worst_distance)
    if known.any():
        worst = slowest.worst_distance[known].clip(RESOLUTION / 10)
        label = "worst start" + (" of the slowest" if len(members) > 1 else "")
        ax.semilogy(steps[known], worst, ":", color=style.BLACK, label=label)
    label = f"{' and '.join(f'{factor:g}' for factor in bounds)} times (1 - gap)^step"
    for factor in bounds:
        ax.semilogy(factor * (1 - slowest.gap) ** steps, "--", color=style.BLACK, label=label)
    ax.set_ylim(max(ax.get_ylim()[0], 10 * RESOLUTION), 2)
    _end_where_all_have_mixed(ax, members)
    style.label(ax, "step", "total variation distance", title)
    if any(one.row["drift"] for one in members):
        style.remark(ax, ["the chain does not keep this law"], is_alarm=True)
    elif axis and max(one.gap for one in members) > SAME_GAP * slowest.gap:
        style.remark(ax, [f"slowest at {caption(slowest.point, [axis])}"])


def _end_where_all_have_mixed(ax: Any, members: list[Curves]) -> None:
    unmixed = np.flatnonzero(np.max([one.distance for one in members], axis=0) > RESOLUTION)
    ax.set_xlim(0, min(unmixed.max(initial=0) + 1, len(members[0].distance) - 1))
    ax.locator_params(axis="x", integer=True)


def _draw_chi_squares(ax: Any, title: str, members: list[Curves], looks: dict[str, Any]) -> None:
    for one in members:
        ax.semilogy(one.chi_square.clip(RESOLUTION**2 / 10), lw=0.9, **looks[one.point.id])
    ax.set_ylim(bottom=max(ax.get_ylim()[0], (10 * RESOLUTION) ** 2))
    _end_where_all_have_mixed(ax, members)
    style.label(ax, "step", "chi-square distance", title)


def _draw_gaps(chains: Groups, axis: str) -> Any:
    figure, (ax,) = style.flowing_panels(1)
    times = []
    for look, (title, members) in zip(style.looks(), chains.items(), strict=False):
        mixing = [one for one in members if one.gap > RESOLUTION]  # the others never relax
        times += [1 / one.gap for one in mixing]
        x = [one.point.columns[axis] for one in mixing]
        ax.plot(x, [1 / one.gap for one in mixing], label=style.plain(title), **look)
    swept = [one.point.columns[axis] for members in chains.values() for one in members]
    style.log_if_wide(ax, np.array(swept), "x")
    ax.set_ylim(0, 1.1 * max(times, default=1))
    style.label(ax, axis, "relaxation time, 1 / gap")
    return figure


def _draw_spectra(ax: Any, title: str, members: list[Curves], axis: str | None) -> None:
    """Moduli against the axis, or against their rank if there is none."""
    places = []
    for one in members:
        for rank, (modulus, times) in enumerate(_moduli_below_the_first(one), 2):
            x = one.point.columns[axis] if axis else rank
            places.append(x)
            ax.plot(x, modulus, "o", color=style.BLUE)
            if times > 1 and len(members) <= MAX_MARKED_POINTS:
                beside = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
                ax.annotate(f"{times:,}", (x, modulus), fontsize=style.SMALL, **beside)
    if all(isinstance(x, int) for x in places):
        ax.locator_params(axis="x", integer=True)
    if places:
        style.log_if_wide(ax, np.array(places), "x")
    ax.set_ylim(-0.03, 1.03)
    ax.margins(x=0.1)
    style.label(ax, axis or "rank", "modulus of the eigenvalue", title)


def _moduli_below_the_first(one: Curves) -> list[tuple[float, int]]:
    """With their multiplicities. Eigenvalues of one modulus, such as a conjugate pair, add up."""
    times: Counter[float] = Counter({1.0: -1})
    for value, multiplicity in one.spectrum:
        times[round(abs(value), 6)] += multiplicity
    return list((+times).items())
