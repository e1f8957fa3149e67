"""A column of many chains, step by step: its law, when that settles, and its autocorrelation."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.config.points import Point
from pipeline.experiments.summaries.histogram import MAX_VALUES, Histogram
from pipeline.experiments.summaries.moments import Floats
from pipeline.store.run import StoredRun
from samplers._estimates import precision

HELD_VALUES = 2**22  # in memory at once, whatever the numbers of chains and steps
VALUES_FOR_AUTOCORRELATION = 200_000
LONG_ENOUGH = 10  # autocorrelation times: a shorter chain would understate its own


def laws_by_step(run: StoredRun, point: Point, column: str, first: int = 0) -> Iterator[Histogram]:
    """The law over the finished chains at each recorded step, from the `first` of them.

    The rows are stored chain by chain. So they are read once for each stretch of steps that fits.
    """
    stretch = HELD_VALUES // min(max(point.chains, 1), MAX_VALUES)
    for begin in range(first, point.schedule.rows, stretch):
        end = min(begin + stretch, point.schedule.rows)
        laws = [Histogram() for _ in range(begin, end)]
        for block in _blocks(run, point, column, slice(begin, end)):
            for law, values in zip(laws, block.T, strict=True):
                law.add(values)
        yield from laws


def _blocks(run: StoredRun, point: Point, column: str, steps: slice) -> Iterator[Floats]:
    """A row for each chain. Small files are joined, as a histogram likes large batches."""
    held = []
    size = 0
    for chains in run.whole_chains(point, [column]):
        held.append(chains[:, steps, 0].astype(float))
        size += held[-1].size
        if size >= HELD_VALUES:
            yield np.concatenate(held)
            held = []
            size = 0
    if held:
        yield np.concatenate(held)


def settled_from(distances: Floats, threshold: float, floor: Floats, peak: Floats) -> int | None:
    """The index from which the distances stay below the threshold, or None. NaN is not below.

    Perfect draws would be under `floor` at most steps, and under `peak` at all of them. So a later
    distance above the threshold is forgiven if it is under `peak`, and most are under `floor`.
    A chain may be periodic, so the final stay must also be longer than any earlier one that ended
    in a clear rise.
    """
    is_below = distances < threshold
    is_away = ~is_below & ~(distances <= peak)
    is_ordinary = is_below | (distances <= floor)
    remaining = np.arange(len(distances), 0, -1)
    stays = (_from_here_on(is_away) == 0) & (2 * _from_here_on(is_ordinary) > remaining)
    rises = np.flatnonzero(distances > threshold + peak)
    longest_dip = max((piece.sum() for piece in np.split(is_below, rises)[:-1]), default=0)
    starts = np.flatnonzero(is_below & stays & (remaining > longest_dip))
    return int(starts[0]) if len(starts) else None


def _from_here_on(flags: Any) -> Any:
    """At each index, how many of the flags are set there or later."""
    return np.cumsum(flags[::-1])[::-1]


def autocorrelation_time(run: StoredRun, point: Point, column: str) -> float | None:
    """In steps, from the second halves of the first chains. None if they cannot show it."""
    length = point.schedule.rows - point.schedule.rows // 2
    wanted = -(-VALUES_FOR_AUTOCORRELATION // length)
    halves: list[Floats] = []
    for chains in run.whole_chains(point, [column]):
        halves += list(chains[: wanted - len(halves), -length:, 0])
        if len(halves) == wanted:
            break
    values = np.array(halves)
    if np.isnan(values).any():
        return None
    error, effective, _ = precision(values)
    if not error or effective < LONG_ENOUGH * len(values):
        return None
    return point.schedule.thin * values.size / effective
