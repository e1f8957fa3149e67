"""Exactly uniform Polya trees, by Nijenhuis and Wilf's recursive method (1978).

The number t(n) of unlabelled rooted trees on n vertices satisfies

    (n - 1) t(n) = sum over s < n of b(s) t(n - s),    where b(s) = sum over d | s of d t(d).

Choose s and then d in proportion to their terms. Take a uniform tree on n - s vertices, and hang
from its root s / d copies of one uniform tree on d vertices. The result is uniform. Nearly all
the weight is at the two ends of the sum, so a search from both ends costs n log n in all.

The counts are doubles, scaled by their rate of growth. That moves each choice by under 1e-12.
"""

import functools
from typing import NamedTuple

import numpy as np

from samplers._jit.jit import Floats, Ints, Words, inline, kernel
from samplers._jit.streams import shuffle, uniform
from samplers._trees.rooted import ChildLists, room_for_lists

# Otter's expansion: t(n) = RHO^-n n^-1.5 (SERIES[0] + SERIES[1] / n + SERIES[2] / n^2 + ...).
RHO = 0.3383218568992076951961126
SERIES = (
    0.4399240125710253,
    0.044169901840103994,
    0.22169280597203681,
    0.86765549082880898,
    4.626830812122921,
    32.324065704560852,
    283.81246978441528,
)
SERIES_FROM = 500  # from here on the series is right to the last bit, and b(s) is s t(s)


class Work(NamedTuple):
    t: Floats  # t(m) RHO^m
    b: Floats  # b(m) RHO^m
    lists: ChildLists  # for `observe`; a draw borrows two of its arrays


@functools.cache
def _small_counts() -> tuple[Floats, Floats]:
    t, b = np.zeros((2, SERIES_FROM))
    for m in range(1, SERIES_FROM):
        t[m] = b[1:m] @ t[m - 1 : 0 : -1] / (m - 1) if m > 1 else RHO
        b[m::m] += m * t[m] * RHO ** np.arange(0, SERIES_FROM - m, m)
    return t, b


def scaled_counts(n: int) -> tuple[Floats, Floats]:
    """t(m) RHO^m and b(m) RHO^m, for m from 0 to at least n."""
    m = np.arange(SERIES_FROM, n + 1.0)
    t = np.zeros_like(m)
    for coefficient in reversed(SERIES):
        t += coefficient
        t /= m
    t /= np.sqrt(m)
    small_t, small_b = _small_counts()
    return np.concatenate([small_t, t]), np.concatenate([small_b, m * t])


def workspace(n: int) -> Work:
    return Work(*scaled_counts(n), room_for_lists(n))


@kernel
def exact_step(rng: Words, parent: Ints, work: Work) -> None:
    above = work.lists.children
    label = work.lists.order
    _draw_shape(rng, above, label, work.t, work.b)
    for v in range(len(label)):
        label[v] = v
    shuffle(rng, label[1:])  # uniform labels, as the Burnside process gives them
    parent[0] = -1
    for v in range(1, len(label)):
        parent[label[v]] = label[above[v]]


@kernel
def _draw_shape(rng: Words, parent: Ints, size: Ints, t: Floats, b: Floats) -> None:
    """Number the vertices depth first, so that a subtree is a run of them and needs no recursion.

    On reaching v, size[v] is how large a tree is to be drawn there. If it is -d, the tree there is
    a copy of the one on the d vertices before it.
    """
    v = 0
    size[0] = len(parent)
    while v < len(parent):
        if size[v] < 0:
            d = -size[v]
            for w in range(v + 1, v + d):
                parent[w] = parent[w - d] + d
            v += d
            continue
        left = size[v]
        while left > 1:
            s = _draw_split(rng, left, t, b)
            d = _draw_divisor(rng, s, t, b)
            left -= s
            for child in range(v + left, v + left + s, d):
                parent[child] = v
                size[child] = -d
            size[v + left] = d
        v += 1


@inline
def _draw_split(rng: Words, n: int, t: Floats, b: Floats) -> int:
    """s, in proportion to b(s) t(n - s)."""
    while True:  # again only if rounding leaves the terms short of their sum
        u = uniform(rng) * (n - 1) * t[n]
        low = 1
        high = n - 1
        while low <= high:
            u -= b[high] * t[n - high]
            if u <= 0:
                return high
            u -= b[low] * t[n - low]
            if u <= 0 and low < high:
                return low
            low = low + 1
            high = high - 1


@inline
def _draw_divisor(rng: Words, s: int, t: Floats, b: Floats) -> int:
    """A divisor d of s, in proportion to d t(d)."""
    u = uniform(rng) * b[s] - s * t[s]
    if u > 0:
        for d in range(s // 2, 0, -1):
            if s % d == 0:
                u -= d * t[d] * RHO ** (s - d)
                if u <= 0:
                    return d
    return s
