"""A partition for people to look at: as a sum, and as a Young diagram in SVG."""

import numpy as np

from samplers._jit.jit import Floats, Ints

MAX_SIZES, MAX_REPEATS = 50, 5  # that are written out
MAX_SIDE = 60  # cells; a diagram that is longer or wider is drawn as an outline
CELL, OUTLINE, CAPTION = 16, 300, 22  # pixels
INK = 'fill="#9CCFEE" stroke="#0072B2"'


def as_sum(sizes: Ints, counts: Ints) -> str:
    """Such as "19 = 4 + 3 + 3 + 1 (9 times)". A sum of many sizes loses its middle."""
    n, length = int(sizes @ counts), int(counts.sum())

    def terms(span: slice) -> str:
        runs = zip(sizes[span][::-1].tolist(), counts[span][::-1].tolist(), strict=True)
        return " + ".join(
            " + ".join([str(size)] * count) if count <= MAX_REPEATS else f"{size} ({count} times)"
            for size, count in runs
        )

    if len(sizes) <= MAX_SIZES:
        return f"{n} = {terms(slice(None))}" if n else "0 (no parts)"
    return f"{n} = {terms(slice(-5, None))} + ... + {terms(slice(2))}, in {length} parts"


def young_diagram(sizes: Ints, counts: Ints) -> str:
    """A row for each part, the largest on top. An outline is stretched to fill a square."""
    n, length, largest = int(sizes @ counts), int(counts.sum()), int(sizes.max(initial=0))
    caption = f"{n:,} in {length:,} part{'s' * (length != 1)}"
    if max(length, largest) <= MAX_SIDE:
        cell = min(CELL, 2 * OUTLINE // max(length, largest, 1))
        width, height = cell * largest, cell * length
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
        f'width="{max(width + 2, 7 * len(caption))}" height="{height + CAPTION}">'
        f"<title>Young diagram of {as_sum(sizes, counts)}</title>"
        f'<path transform="translate(1 1)" d="{path}" {INK}/>'
        f'<text x="1" y="{height + CAPTION - 5}" font-family="sans-serif" font-size="12" '
        f'fill="#777777">{caption}</text></svg>'
    )


def _outline(across: Floats, down: Floats) -> str:
    """The staircase through these outer corners, which are rounded to half a pixel."""
    x, y = (np.rint(2 * OUTLINE * share) / 2 for share in (across, down))
    last_of_its_width = np.append(np.diff(x) != 0, True)
    corners = zip(x[last_of_its_width], y[last_of_its_width], strict=True)
    return "M0 0" + "".join(f"H{right:g}V{bottom:g}" for right, bottom in corners) + "H0z"
