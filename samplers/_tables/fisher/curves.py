"""Positive functions of a count, kept as their logarithms at a few dozen knots.

Between knots the logarithm is linear, so the function is geometric. A product of such curves is
another, and can be summed or drawn from piece by piece. So a cell costs the same whether it holds
a hundred or a trillion.

A curve is an array with a row for each knot. Rows that are not needed have the knot inf.
"""

import math

from samplers._jit.jit import Floats, Words, inline, kernel
from samplers._jit.streams import uniform

KNOT, LOG, SLOPE = range(3)  # the columns of a curve
MASS = 2  # in place of SLOPE, in the pieces of a product: the mass up to the piece's end

NEGLIGIBLE = -60.0  # below the highest logarithm: even 1e12 such terms do not show in a double
LEVEL = 1e-7  # a piece whose logarithm changes by less is taken as flat


@inline
def _locate(curve: Floats, x: float) -> int:
    """The last knot that is at most x, or else the first."""
    low = 0
    high = len(curve) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if curve[middle, KNOT] <= x:
            low = middle
        else:
            high = middle
    return low


@inline
def _from_knot(curve: Floats, k: int, x: float) -> float:
    return curve[k, LOG] + curve[k, SLOPE] * (x - curve[k, KNOT])


@kernel
def log_at(curve: Floats, x: float) -> float:
    return _from_knot(curve, _locate(curve, x), x)


@inline
def length(curve: Floats) -> int:
    return _locate(curve, 1e300) + 1


@kernel
def finish(curve: Floats) -> None:
    """Once its logarithms are in place: scale it to a peak of 1, and work out its slopes."""
    knots = length(curve)
    peak = -math.inf
    for k in range(knots):
        peak = max(peak, curve[k, LOG])
    for k in range(knots):
        curve[k, LOG] -= peak
    for k in range(knots - 1):
        rise = curve[k + 1, LOG] - curve[k, LOG]
        curve[k, SLOPE] = rise / (curve[k + 1, KNOT] - curve[k, KNOT])
    curve[knots - 1, SLOPE] = 0.0


@kernel
def multiply(
    f: Floats, g: Floats, a: float, h: Floats, b: float, low: float, high: float, pieces: Floats
) -> tuple[int, float]:
    """Lay out f(t) g(a - t) h(b - t) for low <= t <= high, which all three must cover.

    Returns the number of pieces, and the logarithm of the sum over t.
    """
    i = _locate(f, low)
    j = _locate(g, a - low)
    k = _locate(h, b - low)
    t = low
    count = 0
    while True:
        pieces[count, KNOT] = t
        pieces[count, LOG] = _from_knot(f, i, t) + _from_knot(g, j, a - t) + _from_knot(h, k, b - t)
        count += 1
        if t >= high:
            return count, _add_up(pieces, count)
        i += f[i + 1, KNOT] <= t
        j -= g[j, KNOT] >= a - t
        k -= h[k, KNOT] >= b - t
        t = min(high, f[i + 1, KNOT], a - g[j, KNOT], b - h[k, KNOT])


@inline
def _add_up(pieces: Floats, count: int) -> float:
    """A piece runs from its knot to just before the next. The last is its knot alone."""
    peak = -math.inf
    for p in range(count):
        peak = max(peak, pieces[p, LOG])
    total = 0.0
    height = math.exp(pieces[0, LOG] - peak)
    for p in range(count - 1):
        log_next = pieces[p + 1, LOG] - peak
        next_height = math.exp(log_next) if log_next > NEGLIGIBLE else 0.0
        width = pieces[p + 1, KNOT] - pieces[p, KNOT]
        rise = pieces[p + 1, LOG] - pieces[p, LOG]
        if width == 1 or abs(rise) < LEVEL or height == next_height:
            total += width * height
        else:
            total += (next_height - height) / math.expm1(rise / width)
        pieces[p, MASS] = total
        height = next_height
    pieces[count - 1, MASS] = total + height
    return peak + math.log(total + height)


@kernel
def draw(rng: Words, pieces: Floats, count: int) -> float:
    """A value of t, in proportion to the product that `multiply` laid out."""
    target = uniform(rng) * pieces[count - 1, MASS]
    p = 0
    while pieces[p, MASS] < target:
        p += 1
    first = pieces[p, KNOT]
    if p == count - 1 or pieces[p + 1, KNOT] == first + 1:
        return first
    width = pieces[p + 1, KNOT] - first
    rise = pieces[p + 1, LOG] - pieces[p, LOG]
    fall = max(abs(rise), LEVEL)
    share = math.log1p((1 - uniform(rng)) * math.expm1(-fall)) / -fall  # from the higher end
    offset = min(math.floor(share * width), width - 1)
    return first + (offset if rise < 0 else width - 1 - offset)


@kernel
def log_convolution(f: Floats, g: Floats, total: float, flat: Floats, pieces: Floats) -> float:
    """The logarithm of the sum of f(t) g(total - t). `flat` is the curve that is 1 everywhere."""
    low = max(f[0, KNOT], total - g[length(g) - 1, KNOT])
    high = min(f[length(f) - 1, KNOT], total - g[0, KNOT])
    return multiply(f, g, total, flat, total, low, high, pieces)[1]
