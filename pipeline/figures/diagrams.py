"""Figures 1, 2 and 6, from the library's own enumeration and transpose."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from pipeline.figures import style
from samplers import Partition
from samplers._trees import SmallTree


def _draw_tree(ax: Any, tree: SmallTree, with_labels: bool) -> None:
    def place(v: int, x: float, y: float) -> None:
        children = tree.children(v)
        for k, child in enumerate(children):
            below = x + k - (len(children) - 1) / 2
            ax.plot([x, below], [y, y - 1], color=style.BLACK, linewidth=0.9)
            place(child, below, y - 1)
        ax.plot(x, y, "o", color=style.BLACK, markersize=5, mfc="white" if v else style.BLACK)
        if with_labels:
            ax.annotate(str(v + 1), (x, y), (4.5, 0), textcoords="offset points", va="center")

    place(0, 0, 0)
    ax.set(xlim=(-1.5, 1.7), ylim=(-3.4, 0.4))
    ax.set_axis_off()


def _forest(trees: Sequence[SmallTree], rows: int, width: float, with_labels: bool) -> Figure:
    figure = Figure((width, 1.25 * rows + 0.2), layout="constrained")
    for ax, tree in zip(figure.subplots(rows, len(trees) // rows).flat, trees, strict=True):
        _draw_tree(ax, tree, with_labels)
    return figure


def labelled() -> Figure:
    return _forest(SmallTree.every(4, labelled=True), 2, style.WIDTH, with_labels=True)


def unlabelled() -> Figure:
    return _forest(SmallTree.every(4, labelled=False), 1, 0.6 * style.WIDTH, with_labels=False)


def young() -> Figure:
    figure = Figure((0.6 * style.WIDTH, 2), layout="constrained")
    partition = Partition([4, 3, 1])
    pair = {"the partition": partition, "its transpose": partition.transpose()}
    for ax, (title, drawn) in zip(figure.subplots(1, 2), pair.items(), strict=True):
        parts = np.repeat(drawn.sizes, drawn.counts)[::-1]
        for row, part in enumerate(parts):
            for column in range(part):
                box = Rectangle((column, -row - 1), 1, 1, fc=style.LIGHT, ec=style.BLACK)
                ax.add_patch(box)
        ax.set(xlim=(-0.1, 4.1), ylim=(-4.1, 0.1), aspect="equal")
        ax.set_title(f"{title}: {' + '.join(map(str, parts))}")
        ax.set_axis_off()
    return figure
