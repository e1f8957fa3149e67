"""A partition for people to look at: as a sum, and as a Young diagram in SVG."""

import numpy as np

from samplers._inputs.words import counted
from samplers._jit.jit import Floats, Ints

MAX_SIZES = 50  # that are written out; of more, only the two ends are
LARGEST_SHOWN = 5
SMALLEST_SHOWN = 2
MAX_REPEATS = 5  # of one size that are written out
MAX_SIDE = 60  # cells; a diagram that is longer or wider is drawn as an outline
CELL = 16  # pixels, like the next three
OUTLINE = 300
CAPTION = 22
LETTER_WIDTH = 7
INK = 'fill="#9CCFEE" stroke="#0072B2"'


def as_sum(sizes: Ints, counts: Ints) -> str:
    """Such as "19 = 4 + 3 + 3 + 1 (9 times)". A sum of many sizes loses its middle."""
    n = int(sizes @ counts)

    def terms(span: slice) -> str:
        runs = zip(sizes[span][::-1].tolist(), counts[span][::-1].tolist(), strict=True)
        return " + ".join(
            " + ".join([str(size)] * count) if count <= MAX_REPEATS else f"{size} ({count} times)"
            for size, count in runs
        )

    if len(sizes) <= MAX_SIZES:
        return f"{n} = {terms(slice(None))}" if n else "0 (no parts)"
    largest = terms(slice(-LARGEST_SHOWN, None))
    smallest = terms(slice(SMALLEST_SHOWN))
    return f"{n} = {largest} + ... + {smallest}, in {counts.sum()} parts"


def young_diagram(sizes: Ints, counts: Ints) -> str:
    """A row for each part, the largest on top. An outline is stretched to fill a square."""
    length = int(counts.sum())
    largest = int(sizes.max(initial=0))
    caption = f"{sizes @ counts:,} in {counted(length, 'part')}"
    if max(length, largest) <= MAX_SIDE:
        cell = min(CELL, 2 * OUTLINE // max(length, largest, 1))
        width = cell * largest
        height = cell * length
        path = "".join(
            f"M{cell * column} {cell * row}h{cell}v{cell}h-{cell}z"
            for row, part in enumerate(np.repeat(sizes, counts)[::-1])
            for column in range(part)
        )
    else:
        width = height = OUTLINE
        path = _outline(sizes[::-1] / largest, np.cumsum(counts[::-1]) / length)
        caption += f" (down), the largest {largest:,} (across)"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" '
        f'width="{max(width + 2, LETTER_WIDTH * len(caption))}" height="{height + CAPTION}">'
        f"<title>Young diagram of {as_sum(sizes, counts)}</title>"
        f'<path transform="translate(1 1)" d="{path}" {INK}/>'
        f'<text x="1" y="{height + CAPTION - 5}" font-family="sans-serif" font-size="12" '
        f'fill="#777777">{caption}</text></svg>'
    )


def _outline(across: Floats, down: Floats) -> str:
    """The staircase through these outer corners, which are rounded to half a pixel."""
    x = np.rint(2 * OUTLINE * across) / 2
    y = np.rint(2 * OUTLINE * down) / 2
    last_of_its_width = np.append(np.diff(x) != 0, True)
    corners = zip(x[last_of_its_width], y[last_of_its_width], strict=True)
    return "M0 0" + "".join(f"H{right:g}V{bottom:g}" for right, bottom in corners) + "H0z"
