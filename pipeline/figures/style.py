"""One look for all figures: a journal's text width, and colour-blind-safe colours."""

import contextlib
import io
import itertools
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pipeline.config.points import Point
from pipeline.experiments.series import caption, pretty
from pipeline.store.files import whole_file
from pipeline.text import printable

BLUE, VERMILION, BLACK, LIGHT, GREY = "#0072B2", "#D55E00", "#000000", "#9CCFEE", "#E2E2E2"
COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", BLACK, "#999999")
WIDTH = 6.85  # inches
DPI = 200
ALARM = {"color": VERMILION, "fillstyle": "none", "ms": 9}  # a ring round a point
MAX_ROWS, MAX_COLUMNS, MAX_PAGES = 6, 3, 8
MAX_LABELS = 20  # in a legend of curves along an axis

LOOK = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-5, 6),
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse the default Type 3 fonts
}

Item = TypeVar("Item")
Figures = dict[str, Figure]  # by the name of the file


class _ShownFigure(Figure):
    """A figure that shows itself in a notebook, even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=120)


@contextlib.contextmanager
def our_look() -> Iterator[None]:
    """Make and save figures in here. Matplotlib's settings are the user's again afterwards."""
    with matplotlib.style.context(LOOK, after_reset=True), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of glyphs missing for users' text
        yield


def plain(text: str) -> str:
    """Users' text, which Matplotlib must neither typeset as mathematics nor hide from a legend."""
    return (" " if text.startswith("_") else "") + printable(text).replace("$", r"\$")


def _wrapped(text: str, width: int) -> str:
    return "\n".join(plain(textwrap.fill(line, width)) for line in text.split("\n") if line)


def label(ax: Any, x: str, y: str, title: str = "") -> None:
    width = int(13.5 * ax.figure.get_figwidth()) // ax.get_gridspec().ncols
    ax.set(xlabel=plain(x), ylabel=_wrapped(y, 34), title=_wrapped(title, width))


def panels(rows: int, columns: int) -> tuple[Figure, Any]:
    size = WIDTH if columns > 1 else 0.7 * WIDTH, 2.15 * rows + (0.8 if rows == 1 else 0.2)
    figure = _ShownFigure(size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def flowing_panels(count: int) -> tuple[Figure, list[Any]]:
    columns = 2 if count == 4 else min(count, MAX_COLUMNS)
    figure, axes = panels(-(-count // columns), columns)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def in_groups(items: Sequence[Item], size: int) -> list[list[Item]]:
    return [list(items[i : i + size]) for i in range(0, len(items), size)]


def numbered(name: str, figures: Sequence[Figure]) -> Figures:
    """A name for each. Past `MAX_PAGES` they are left out, and every figure says so."""
    for figure in figures[:MAX_PAGES] if len(figures) > MAX_PAGES else ():
        remark = f"Only the first {MAX_PAGES} of {len(figures)} such figures are kept."
        figure.suptitle(f"{figure.get_suptitle()}\n{remark}", fontsize=8)
    return {f"{name}_{k + 1}" if k else name: f for k, f in enumerate(figures[:MAX_PAGES])}


def heading(figure: Figure, *lines: str) -> None:
    """Say above a figure what it shows. The figure grows to make room."""
    text = _wrapped("\n".join(lines), int(16 * figure.get_figwidth()))
    figure.suptitle(text, fontsize=8)
    figure.set_figheight(figure.get_figheight() + 0.14 * (1 + text.count("\n")))


def looks() -> Iterator[dict[str, str]]:
    """A colour and a marker for each curve, so that curves differ in grey print too."""
    pairs = zip(itertools.cycle(COLOURS), itertools.cycle("osDv^P*"))
    return ({"color": colour, "marker": marker} for colour, marker in pairs)


def curve_looks(points: Sequence[Point], axis: str | None, telling: list[str]) -> dict[str, Any]:
    """A colour and a label for each point, by its id. Along an axis, colours are in order."""
    if axis is None:
        return {
            point.id: {"color": look["color"], "label": plain(caption(point, telling))}
            for point, look in zip(points, looks(), strict=False)
        }
    values = sorted({point.columns[axis] for point in points})
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(values)))
    labelled = set(np.linspace(0, len(values) - 1, MAX_LABELS).round())  # the rest lie between
    look_of = {
        value: {
            "color": colours[k],
            "label": f"{axis} = {pretty(value)}" if k in labelled else None,
        }
        for k, value in enumerate(values)
    }
    return {point.id: look_of[point.columns[axis]] for point in points}


def log_if_wide(ax: Any, values: Any, axis: str = "y", ratio: float = 100) -> None:
    if len(values) and values.min() > 0 and values.max() >= ratio * values.min():
        ax.set(**{f"{axis}scale": "log"})
        getattr(ax, f"{axis}axis").set_minor_formatter("")  # those labels would overlap
        if values.max() < 100 * values.min() and len(ticks := np.unique(values)) <= 8:
            getattr(ax, f"{axis}axis").set_ticks(ticks, [f"{tick:,g}" for tick in ticks])


def shared_legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if len(entries) > 2 * MAX_LABELS:
        more = {f"and {len(entries) - 2 * MAX_LABELS} more curves": Line2D([], [], linestyle="")}
        entries = dict(itertools.islice(entries.items(), 2 * MAX_LABELS)) | more
    if entries:
        columns = max(1, int(figure.get_figwidth() * 16 / (8 + max(map(len, entries)))))
        figure.set_figheight(figure.get_figheight() + 0.15 * ((len(entries) - 1) // columns))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def warn(figure: Figure, warning: str) -> None:
    """Print a warning across the top."""
    if warning:
        text = "\n".join(filter(None, [warning, figure.get_suptitle()]))
        figure.suptitle(text, color=VERMILION, fontsize=8)


def png(figure: Figure, dpi: int = DPI) -> bytes:
    with our_look(), io.BytesIO() as buffer:
        figure.savefig(buffer, format="png", dpi=dpi)
        return buffer.getvalue()


def save(figure: Figure, path: Path, formats: Sequence[str] = ("png", "pdf")) -> None:
    """Write `path` with each suffix added."""
    with our_look():
        if layout := figure.get_layout_engine():  # left to `savefig`, it costs two more drawings
            figure.set_dpi(DPI)
            layout.execute(figure)
            figure.set_layout_engine(None)
        for suffix in formats:
            with whole_file(path.with_name(f"{path.name}.{suffix}")) as file:
                undated = {"CreationDate": None} if suffix == "pdf" else None
                figure.savefig(file, format=suffix, dpi=DPI, metadata=undated)
