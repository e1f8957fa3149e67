"""Runs that outlive a kernel.

A new kernel draws other numbers from the same law. Chains are independent, so finished ones stay,
and the point records which they are. But no chain may be half of one kernel and half of another:
what an earlier kernel left unfinished is set aside, and begun again.
"""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from pipeline.config.points import Origin, Point
from pipeline.store.checkpoints import forget_checkpoints
from pipeline.store.data import Cost, DataFile, Missing, whole_chains, write_rows
from pipeline.store.files import set_aside


def _overlap(a: range, b: range) -> range:
    return range(max(a.start, b.start), min(a.stop, b.stop))


def handed_over(point: Point, files: Sequence[DataFile], stream_version: int) -> Point:
    """The point once its chains that are not whole are left to the kernel of this version."""
    whole = whole_chains(files, point.schedule.rows)
    earlier = tuple(
        Origin(kept.start, kept.stop, origin.stream_version)
        for origin in point.origins
        for chains in whole
        if origin.stream_version != stream_version and (kept := _overlap(origin.chains, chains))
    )
    return dataclasses.replace(point, stream_version=stream_version, earlier=earlier)


def lacks_earlier_rows(point: Point, missing: Missing) -> bool:
    """Whether a damaged file has torn a chain that today's kernel cannot mend."""
    length = point.schedule.rows
    return any(
        _overlap(range(origin.first * length, origin.stop * length), gap)
        for origin in point.earlier
        for gap in missing.get(point.id, [])
    )


def set_aside_torn_chains(folder: Path, old: Point, new: Point, files: Sequence[DataFile]) -> None:
    """Make the files fit `new`. A crash in here loses some rows, which are then redone."""
    if (old.stream_version, old.earlier) == (new.stream_version, new.earlier):
        return
    forget_checkpoints(folder, old)
    length = old.schedule.rows
    whole = [range(c.start * length, c.stop * length) for c in whole_chains(files, length)]
    for file in files:
        kept = next(filter(None, (_overlap(file.rows, rows) for rows in whole)), range(0))
        if kept == file.rows:
            continue
        table, cost = file.read(), file.cost()
        set_aside(file.path, folder / "superseded")
        if kept:
            share, offset = len(kept) / len(file.rows), kept.start - file.rows.start
            cost = Cost(round(cost.steps * share), cost.seconds * share)
            write_rows(folder, old.id, kept.start, table.slice(offset, len(kept)), cost)
