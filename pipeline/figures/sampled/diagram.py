"""The mean Young diagram of the stored partitions, and its band, over the limit shape."""

from typing import Any

import numpy as np

from pipeline.config.points import Point
from pipeline.experiments.series import about, distinguishing, labels, spread_over
from pipeline.experiments.summaries.diagram import BAND, MeanDiagram, mean_diagram
from pipeline.figures import style
from pipeline.figures.sampled import MOST_PANELS
from pipeline.store.run import StoredRun
from samplers._partitions import scale

FEW_SIZES = 40  # up to this many, a diagram is drawn as the staircase that it is
REACH = 5  # in units of s: beyond this, the limit shape is within 0.007 of its axes
EXPLANATION = (
    "The height at a size is the number of parts that exceed it. Both axes are in units of "
    "s = √(6n)/π."
)
VERSHIK = (
    f"The limit shape is Vershik's, exp(-x) + exp(-y) = 1. Its two thin arms go on beyond {REACH}."
)


def draw(run: StoredRun) -> style.Figures:
    begun = [p for p in run.points if run.files[p.id] and p.known_sampler().has_diagram]
    diagrams = [(point, mean_diagram(run, point)) for point in spread_over(begun, MOST_PANELS)]
    drawn = [(point, diagram) for point, diagram in diagrams if diagram]
    if not drawn:
        return {}
    points = [point for point, _ in drawn]
    varying = distinguishing(points) if len(points) > 1 else []
    titles = labels(points, varying)
    figure, axes = style.flowing_panels(len(drawn))
    has_limit = False
    for ax, (point, diagram) in zip(axes, drawn, strict=True):
        has_limit |= _draw_diagram(ax, point, diagram)
        style.label(ax, "size / s", "larger parts / s", titles[point.id])
    style.shared_legend(figure)
    fewer = f"Drawn: {len(drawn)} of the {len(begun):,} points." if len(drawn) < len(begun) else ""
    style.heading(figure, about(points, varying), EXPLANATION, VERSHIK if has_limit else "", fewer)
    return {f"{run.manifest.name}_diagram": figure}


def _draw_diagram(ax: Any, point: Point, diagram: MeanDiagram) -> bool:
    """Returns whether a limit shape is known."""
    sampler = point.known_sampler()
    s = scale(sampler.n)
    is_staircase = diagram.sizes[-1] <= FEW_SIZES
    x = (diagram.sizes + (0 if is_staircase else 0.5)) / s  # a height holds up to the next size
    band = {"color": style.LIGHT, "linewidth": 0, "label": f"middle {np.ptp(BAND):.0%} of draws"}
    ax.fill_between(
        x, diagram.low / s, diagram.high / s, step="post" if is_staircase else None, **band
    )
    line = {"color": style.BLUE, "drawstyle": "steps-post" if is_staircase else "default"}
    ax.plot(x, diagram.mean / s, label="mean diagram", **line)
    along = np.geomspace(np.exp(-REACH), REACH, 200)
    limit = sampler.limit_shape(s * along)
    if limit is None:
        ax.set(xlim=(0, x[-1]), ylim=(0, 1.05 * diagram.high[0] / s))
        return False
    ax.plot(along, limit / s, "--", color=style.VERMILION, linewidth=1, label="limit shape")
    ax.set(xlim=(0, REACH), ylim=(0, REACH))
    return True
