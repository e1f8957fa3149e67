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

from pipeline.experiments.base import Findings
from pipeline.store.files import whole_file
from pipeline.text import printable

BLUE, VERMILION, BLACK, LIGHT, GREY = "#0072B2", "#D55E00", "#000000", "#9CCFEE", "#E2E2E2"
COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", BLACK, "#999999")
WIDTH = 6.85  # inches
MAX_ROWS, MAX_COLUMNS, MAX_PAGES = 6, 3, 8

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


def label(ax: Any, x: str, y: str, title: str = "") -> None:
    width = 100 // ax.get_gridspec().ncols
    ax.set(xlabel=plain(x), ylabel=plain(y), title=plain(textwrap.fill(title, width)))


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


def pages(name: str, items: Sequence[Item], findings: Findings) -> list[tuple[str, Sequence[Item]]]:
    """The items in groups that fit side by side, each with a name for its figure."""
    width = 2 if len(items) == 4 else MAX_COLUMNS
    groups = [items[i : i + width] for i in range(0, len(items), width)]
    if len(groups) > MAX_PAGES:
        findings.notes.append(f"The figures show the first {MAX_PAGES * width} of {len(items)}.")
    return [(f"{name}_{k + 1}" if k else name, g) for k, g in enumerate(groups[:MAX_PAGES])]


def looks() -> Iterator[dict[str, str]]:
    """A colour and a marker for each curve, so that curves differ in grey print too."""
    pairs = zip(itertools.cycle(COLOURS), itertools.cycle("osDv^P*"))
    return ({"color": colour, "marker": marker} for colour, marker in pairs)


def ramp(count: int) -> list[Any]:
    """Colours for curves that have an order."""
    return (
        [BLUE] if count == 1 else list(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count)))
    )


def log_if_wide(ax: Any, values: Any, axis: str = "y", ratio: float = 100) -> None:
    if len(values) and values.min() > 0 and values.max() >= ratio * values.min():
        ax.set(**{f"{axis}scale": "log"})


def shared_legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries := dict(itertools.islice(entries.items(), 24)):
        columns = max(1, int(figure.get_figwidth() * 16 / (8 + max(map(len, entries)))))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def warn(figure: Figure, warning: str) -> None:
    """Print a warning across the top."""
    if warning:
        figure.suptitle(warning, color=VERMILION, fontweight="bold", fontsize=9.6)


def png(figure: Figure, dpi: int = 200) -> bytes:
    with our_look(), io.BytesIO() as buffer:
        figure.savefig(buffer, format="png", dpi=dpi)
        return buffer.getvalue()


def save(figure: Figure, path: Path, formats: Sequence[str] = ("png", "pdf")) -> None:
    """Write `path` with each suffix added."""
    with our_look():
        for suffix in formats:
            with whole_file(path.with_name(f"{path.name}.{suffix}")) as file:
                undated = {"CreationDate": None} if suffix == "pdf" else None
                figure.savefig(file, format=suffix, dpi=200, metadata=undated)
            figure.set_layout_engine("none")  # once is enough, and it is slow
