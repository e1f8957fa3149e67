"""One look for all figures: a journal's text width, and colour-blind-safe colours.

From the top, a figure has a short title, its panels, one legend, and a footnote. Whole sentences
go in the footnote. The figure grows to make room for each, so that panels keep their size.
"""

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
from matplotlib.ticker import LogLocator
from matplotlib.transforms import ScaledTranslation

from pipeline.config.points import Point
from pipeline.experiments.series import distinguishing, labels, pretty, spread_over
from pipeline.store.files import whole_file
from pipeline.store.run import StoredRun
from pipeline.text import printable

# Okabe and Ito's palette, with two tints for fills.
BLUE = "#0072B2"
VERMILION = "#D55E00"
BLACK = "#000000"
LIGHT = "#9CCFEE"
GREY = "#E2E2E2"
DARK_GREY = "#555555"
COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", BLACK, "#999999")
MARKERS = "osDv^P*"  # one fewer than the colours, so that pairs of the two seldom repeat
ALARM = {"color": VERMILION, "fillstyle": "none", "ms": 9}  # a ring round a point

# Lengths, in inches.
WIDTH = 6.85
PANEL_HEIGHT = 2.15
LINE_HEIGHT = 0.14
FOOTNOTE_MARGIN = 0.06

DPI = 200
SMALL = 7  # points: the type of legends, footnotes and remarks
TITLE_LETTERS_PER_INCH = 14
SMALL_LETTERS_PER_INCH = 18
REMARK_LETTERS_PER_INCH = 15  # of a panel's share of the figure, as is the next
TICK_LETTERS_PER_INCH = 10
Y_LABEL_LETTERS = 30

MAX_ROWS = 6
MAX_COLUMNS = 3
MAX_PAGES = 8
MAX_LABELS = 20  # in a legend of curves along an axis
MAX_NAMED_TICKS = 8
FEWEST_TICK_GAPS = 2
MOST_TICK_GAPS = 5
LETTERS_BETWEEN_TICKS = 2
LONGEST_TICK = 1e5  # with more digits, Matplotlib writes a power of ten beside the axis

LOOK = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-5, 6),
    "figure.titlesize": 9,
    "legend.fontsize": SMALL,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # journals refuse the default Type 3 fonts
}
FOOTNOTE = "footnote"  # the id by which a figure's footnote is found again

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


def _wrapped(text: str, letters: float) -> str:
    lines = (textwrap.fill(line, int(letters), break_on_hyphens=False) for line in text.split("\n"))
    return "\n".join(plain(line) for line in lines if line)


def _panel_inches(ax: Any) -> float:
    """A panel's share of the figure's width."""
    return ax.figure.get_figwidth() / ax.get_gridspec().ncols


def label(ax: Any, x: str, y: str, title: str = "") -> None:
    letters = TITLE_LETTERS_PER_INCH * _panel_inches(ax)
    ax.set_xlabel(_wrapped(x, letters))
    ax.set_ylabel(_wrapped(y, Y_LABEL_LETTERS))
    ax.set_title(_wrapped(title, letters))


def name_of(run: StoredRun, column: str) -> str:
    """An observable's name in words. A user's function has only its own name to go by."""
    known = run.columns[column].label
    return known if known and known != column else column.replace("_", " ").strip() or column


def say_instead(ax: Any, text: str) -> None:
    """For a panel that has nothing to draw: why not."""
    ax.text(0.5, 0.5, _wrapped(text, 28), transform=ax.transAxes, ha="center", va="center")
    ax.set_axis_off()


def remark(ax: Any, lines: Sequence[str], is_alarm: bool = False) -> None:
    """Small print between a panel and its title, where it cannot touch what is drawn."""
    if not lines:
        return
    look = {"color": VERMILION, "fontweight": "bold"} if is_alarm else {"color": DARK_GREY}
    place = {"xy": (0.5, 1), "xycoords": "axes fraction", "textcoords": "offset points"}
    text = _wrapped("\n".join(lines), REMARK_LETTERS_PER_INCH * _panel_inches(ax))
    lift = 2 + (SMALL + 4 if _has_a_power_of_ten(ax) else 0)
    ax.annotate(text, xytext=(0, lift), ha="center", va="bottom", fontsize=SMALL, **place, **look)
    height = 1.25 * SMALL * (1 + text.count("\n"))
    ax.set_title(ax.get_title(), y=1, pad=lift + height + 4)


def _has_a_power_of_ten(ax: Any) -> bool:
    """Matplotlib writes one above the vertical axis, if its numbers are very large or small."""
    return ax.get_yscale() == "linear" and not 1e-4 <= max(map(abs, ax.get_ylim())) < 1e6


def panels(rows: int, columns: int) -> tuple[Figure, Any]:
    width = WIDTH if columns > 1 else 0.7 * WIDTH
    height = PANEL_HEIGHT * rows + (0.6 if rows == 1 else 0.2)
    figure = _ShownFigure((width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def flowing_panels(count: int) -> tuple[Figure, list[Any]]:
    """So many panels, in reading order."""
    columns = 2 if count == 4 else min(count, MAX_COLUMNS)
    figure, axes = panels(-(-count // columns), columns)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def in_groups(items: Sequence[Item], size: int) -> list[list[Item]]:
    return [list(items[i : i + size]) for i in range(0, len(items), size)]


def numbered(name: str, figures: Sequence[Figure], out_of: int = 0) -> Figures:
    """A name for each. Past `MAX_PAGES` they are left out, and every figure says so.

    `out_of` is the number of pages, if the caller has not made them all.
    """
    kept = figures[:MAX_PAGES]
    total = max(len(figures), out_of)
    if total > len(kept):
        for figure in kept:
            footnote(figure, f"Only the first {len(kept)} of {total} such figures are kept.")
    return {f"{name}_{k + 1}" if k else name: figure for k, figure in enumerate(kept)}


def heading(figure: Figure, title: str, *sentences: str) -> None:
    """A short title above the figure, and any explanation in its footnote."""
    _add_to_title(figure, title)
    footnote(figure, *sentences)


def warn(figure: Figure, warning: str) -> None:
    """Print a warning across the top."""
    if warning:
        _add_to_title(figure, warning, color=VERMILION)


def _add_to_title(figure: Figure, line: str, **look: Any) -> None:
    text = _wrapped(line, TITLE_LETTERS_PER_INCH * figure.get_figwidth())
    if text:
        figure.suptitle("\n".join(filter(None, [text, figure.get_suptitle()])), **look)
        _grow(figure, LINE_HEIGHT * (1 + text.count("\n")))


def footnote(figure: Figure, *sentences: str) -> None:
    """Add a paragraph of small print at the foot of the figure."""
    paragraph = " ".join(filter(None, sentences))
    text = _wrapped(paragraph, SMALL_LETTERS_PER_INCH * figure.get_figwidth())
    if not text:
        return
    if note := _footnote_of(figure):
        note.set_text(f"{note.get_text()}\n{text}")
    else:
        note = figure.text(FOOTNOTE_MARGIN, FOOTNOTE_MARGIN, text, gid=FOOTNOTE, va="bottom")
        note.set(fontsize=SMALL, color=DARK_GREY, transform=figure.dpi_scale_trans)
    _grow(figure, LINE_HEIGHT * (1 + text.count("\n")))


def _footnote_of(figure: Figure) -> Any:
    return next((text for text in figure.texts if text.get_gid() == FOOTNOTE), None)


def _grow(figure: Figure, inches: float) -> None:
    """Make the figure taller, and stack its footnote, its legend and its panels from the foot."""
    figure.set_figheight(figure.get_figheight() + inches)
    foot = 0.0
    if note := _footnote_of(figure):
        foot = FOOTNOTE_MARGIN + _height(note)
    for legend in figure.legends:
        raised = figure.transFigure + ScaledTranslation(0, foot, figure.dpi_scale_trans)
        legend.set_bbox_to_anchor((0, 0, 1, 1), raised)
        foot += _height(legend)
    layout: Any = figure.get_layout_engine()
    if layout:
        share = foot / figure.get_figheight()
        layout.set(rect=(0, share, 1, 1 - share))


def _height(artist: Any) -> float:
    return artist.get_window_extent().height / artist.figure.dpi


def shared_legend(figure: Figure) -> None:
    """One legend below all the panels, with each label once."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, names = ax.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    most = 2 * MAX_LABELS
    if len(entries) > most:
        rest = {f"and {len(entries) - most} more": Line2D([], [], linestyle="")}
        entries = dict(itertools.islice(entries.items(), most)) | rest
    if not entries:
        return
    entry_letters = 9 + max(map(len, entries))  # with its handle and its gutter
    columns = max(1, int(figure.get_figwidth() * SMALL_LETTERS_PER_INCH / entry_letters))
    legend = figure.legend(entries.values(), entries, loc="lower center", ncols=columns)
    legend.borderaxespad = 0
    _grow(figure, _height(legend))


def looks() -> Iterator[dict[str, str]]:
    """A colour and a marker for each curve, so that curves differ in grey print too."""
    pairs = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    return ({"color": colour, "marker": marker} for colour, marker in pairs)


def curve_looks(points: Sequence[Point], axis: str | None) -> dict[str, Any]:
    """A colour and a label for each point, by its id. Along an axis, colours are in order."""
    if axis is None:
        label_of = labels(points, distinguishing(points))
        return {
            point.id: {"color": look["color"], "label": plain(label_of[point.id])}
            for point, look in zip(points, looks(), strict=False)
        }
    values = sorted({point.columns[axis] for point in points})
    colours = matplotlib.colormaps["viridis"](np.linspace(0.9, 0, len(values)))  # darkest last
    labelled = spread_over(values, MAX_LABELS)  # the rest lie between
    look_of = {
        value: {
            "color": colour,
            "label": plain(f"{axis} = {pretty(value)}") if value in labelled else None,
        }
        for value, colour in zip(values, colours, strict=True)
    }
    return {point.id: look_of[point.columns[axis]] for point in points}


def log_axis(ax: Any, values: Any, axis: str = "y") -> None:
    """A logarithmic axis for these positive values, with ticks that can be read at any range."""
    ax.set(**{f"{axis}scale": "log"})
    ruler = getattr(ax, f"{axis}axis")
    ruler.set_minor_formatter("")  # those labels would overlap
    ratio = values.max() / values.min()
    if ratio >= 100:
        return
    ticks = np.unique(values)
    gaps = np.diff(np.log(ticks))
    if axis == "x" and len(ticks) <= MAX_NAMED_TICKS and (gaps > np.log(ratio) / 9).all():
        ruler.set_ticks(ticks, [pretty(int(t)) if t % 1 == 0 else f"{t:g}" for t in ticks])
    else:
        ruler.set_major_locator(LogLocator(subs=(1, 2, 5) if axis == "y" else (1, 3)))
        ruler.set_major_formatter("{x:,g}")


def few_ticks(ax: Any, is_integer: bool = False) -> None:
    """So few on the horizontal axis that long numbers do not touch."""
    ends = np.clip(ax.get_xlim(), -LONGEST_TICK, LONGEST_TICK)
    letters = max(len(f"{end:.0f}") for end in ends) + LETTERS_BETWEEN_TICKS
    room = TICK_LETTERS_PER_INCH * _panel_inches(ax)
    gaps = int(np.clip(room // letters, FEWEST_TICK_GAPS, MOST_TICK_GAPS))
    ax.locator_params(axis="x", nbins=gaps, integer=is_integer)


def sweep_axis(ax: Any, values: Any, ratio: float = 10) -> None:
    """The horizontal axis for these values of a swept parameter."""
    few_ticks(ax, is_integer=bool((values % 1 == 0).all()))
    log_if_wide(ax, values, "x", ratio)


def log_if_wide(ax: Any, values: Any, axis: str = "y", ratio: float = 100) -> None:
    values = values[np.isfinite(values)]
    if len(values) and values.min() > 0 and values.max() >= ratio * values.min():
        log_axis(ax, values, axis)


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
